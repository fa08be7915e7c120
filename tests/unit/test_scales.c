/* Values whose scale or unit lies in another read, on a simulated clock. */
#include "fake_line.h"

#define SCALED "scaled: {register: 70, scale: gain}, gain: {register: 90, access: rw}"

static struct fake_line *fake;
static struct device *device;
static struct fake_slave *slave;
static struct subscriber subscriber;
static struct request request;
static unsigned asked, answered;

static const struct point *point_of(const char *name)
{
    return profile_point(&device->station.config->profile, name);
}

/* -1 for null. */
static int64_t number_of(const char *name)
{
    const struct value *value = record_value(device->record, point_of(name));
    int64_t number = -1;

    assert_true(value->quality || decimal_to_int(value->number, &number));
    return number;
}

static void check_scaled(struct subscriber *own, const struct record *record, enum group group)
{
    (void)own, (void)record, (void)group;
    if (point_of("scaled") && number_of("scaled") >= 0)
        assert_int_equal(number_of("scaled"), FAKE_PRODUCT);
}

static void run(usec_t span_us)
{
    clock_advance(&fake->clock, span_us);
}

/* `keys` are those of the one device. Each value of `scaled` that it publishes is checked. */
static void start(const char *keys)
{
    if (fake)
        fake_line_free(fake);
    fake = fake_line_new(config_of("{buses: {b: {port: p, timeout: 50ms, broadcast: true}}, "
                                   "devices: {d: {address: 1, writable: true, %s}}}",
                                   keys));
    device = fake->plant->devices[0];
    slave = &fake->slaves[1];
    slave->registers[FAKE_GAIN] = 1;
    subscriber = (struct subscriber){.values = check_scaled};
    store_subscribe(fake->plant->store, &subscriber);
    asked = answered = 0;
    run(5500 * MSEC);
}

static int stop(void **state)
{
    (void)state;
    fake_line_free(fake);
    return 0;
}

static void count_result(void *owner, const struct job_result *result)
{
    (void)owner, (void)result;
    answered++;
}

static void set(const char *name, const char *value)
{
    asked++;
    device_start_job(device, &(struct job_spec){.name = name,
                                                .value = literal_from_text(value),
                                                .requester = "test",
                                                .done = count_result});
}

static void ignore_outcome(struct request *own, enum outcome outcome, const struct pdu *reply)
{
    (void)own, (void)outcome, (void)reply;
}

/* As a Modbus TCP client does, unless its last write is still under way. */
static void write_raw(struct device *to, uint16_t address, unsigned value)
{
    if (request.station)
        return;
    request = (struct request){.requester = "test", .done = ignore_outcome};
    pdu_make_write_one(&request.pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, address, (uint16_t)value);
    device_submit(to, &request);
}

static bool reads(const struct frame *frame, unsigned address)
{
    return pdu_only_reads(&frame->pdu) && get_be16(frame->pdu.bytes + 1) == address;
}

static void turn_back_at_the_panel(struct fake_line *line, const struct frame *frame)
{
    if (reads(frame, FAKE_SCALED))
        line->slaves[1].registers[FAKE_GAIN] = 1;
}

static void turn_back_by_a_write(struct fake_line *line, const struct frame *frame)
{
    if (reads(frame, FAKE_SCALED) && line->slaves[1].registers[FAKE_GAIN] != 1)
        write_raw(device, FAKE_GAIN, 1);
}

TEST(a_scale_that_is_turned_back_just_after_the_value_is_read_gives_no_spike)
{
    static const struct {
        const char *keys;
        uint8_t scales_lost;
        bool read_back, by_write;
    } cases[] = {
        {.keys = "interval: 10s, points: {" SCALED "}"},
        {"interval: 10s, points: {" SCALED "}", .scales_lost = 2},
        {"interval: 1h, points: {" SCALED ", beside: {register: 71, access: rw}}",
         .read_back = true},
        {.keys = "interval: 10s, points: {first: {register: 10, offset: beside}, beside: "
                 "{register: 71}, " SCALED "}"},
        {"interval: 1s, points: {" SCALED "}", .by_write = true},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        start(cases[i].keys);
        slave->registers[FAKE_GAIN] = 10;
        slave->losses[FAKE_GAIN] = cases[i].scales_lost;
        fake->heard = cases[i].by_write ? turn_back_by_a_write : turn_back_at_the_panel;
        if (cases[i].read_back)
            set("beside", "3");
        run(20 * SEC);
        assert_int_equal(slave->registers[FAKE_GAIN], 1);
        assert_int_equal(number_of("scaled"), FAKE_PRODUCT);
    }
}

TEST(only_slow_rounds_read_a_scale_twice_and_the_prediction_knows_it)
{
    for (unsigned slow = 0; slow <= 1; slow++) {
        usec_t interval_us = slow ? 10 * SEC : 2 * SEC;

        start(slow ? "interval: 10s, points: {" SCALED "}" : "interval: 2s, points: {" SCALED "}");
        slave->answered = 0;
        run(10 * interval_us);
        assert_int_equal(slave->answered, 10 * (2 + slow));

        usec_t read_us =
            plan_exchange_us(device->station.config, device->poller.plan.blocks[0].span) +
            plan_silence_us(device->station.config, false);
        double busy_us =
            plan_load(&device->poller.plan, device->station.config, false) * (double)interval_us;
        assert_in_range((usec_t)busy_us, (2 + slow) * read_us - 1, (2 + slow) * read_us);
    }
}

TEST(a_scale_that_scada_rewrites_ten_times_a_second_costs_no_value)
{
    start("points: {moving: {register: 71}, between: {register: 80}, " SCALED "}");
    for (int i = 0; i < 2000; i++) {
        slave->registers[71]++;
        write_raw(device, FAKE_GAIN, 1);
        run(101 * MSEC);
        assert_int_equal(number_of("scaled"), FAKE_PRODUCT);
    }
}

TEST(nor_does_one_rewritten_without_pause_cost_a_value_that_holds_still)
{
    start("points: {" SCALED "}");
    for (int ms = 0; ms < 20000; ms++) {
        write_raw(device, FAKE_GAIN, 1);
        run(MSEC);
        assert_int_equal(number_of("scaled"), FAKE_PRODUCT);
    }
    run(SEC);
}

TEST(scales_that_depend_on_each_others_reads_settle)
{
    start("points: {a: {register: 10, scale: y / 1021 * z / 1031}, x: {register: 11}, "
          "b: {register: 20, scale: x / 1011 * z / 1031}, y: {register: 21}, "
          "c: {register: 30, scale: x / 1011 * y / 1021}, z: {register: 31}}");
    assert_int_equal(number_of("a"), 1010);
    assert_int_equal(number_of("b"), 1020);
    assert_int_equal(number_of("c"), 1030);
    slave->answered = 0;
    run(10 * SEC);
    assert_in_range(slave->answered, 30, 60);
}

static void never_rest(struct fake_line *line, const struct frame *frame)
{
    (void)frame;
    line->slaves[1].registers[21]++;
    line->slaves[1].registers[31]++;
}

TEST(a_source_that_never_rests_holds_up_neither_other_points_nor_the_line)
{
    for (const char *const *keys =
             WORDS("points: {plain: {register: 5}, p: {register: 10, offset: x}, q: {register: 15, "
                   "offset: x}, x: {register: 21}}",
                   "points: {plain: {register: 5}, p: {register: 10, offset: x}, q: {register: 15, "
                   "offset: x, interval: 5s}, x: {register: 21}}",
                   "points: {plain: {register: 5}, p: {register: 20, offset: y}, x: {register: "
                   "21}, q: {register: 30, offset: x}, y: {register: 31}}");
         *keys; keys++) {
        start(*keys);
        fake->heard = never_rest;
        run(3 * SEC);
        slave->losses[15] = 2;
        run(10 * SEC);
        slave->registers[5] = 222;
        slave->answered = 0;
        run(10 * SEC);
        assert_int_equal(number_of("plain"), 222);
        assert_int_equal(number_of("p"), -1);
        assert_in_range(slave->answered, 50, 200);

        fake->heard = NULL;
        run(6 * SEC);
        assert_true(number_of("p") > 0 && number_of("q") > 0);
    }
}

TEST(a_value_is_never_seen_beside_a_unit_that_it_was_not_read_in)
{
    for (uint8_t losses = 0; losses <= 4; losses++) {
        start("points: {t: {register: 10, unit_from: u, interval: 10s}, u: {register: 20, enum: "
              "{1020: C, 1: F}}}");
        slave->registers[10] = 1850;
        slave->registers[20] = 1;
        slave->losses[10] = losses;
        for (int ms = 0; ms < 20000; ms++) {
            run(MSEC);
            if (number_of("t") >= 0)
                assert_string_equal(record_unit(device->record, point_of("t")),
                                    number_of("t") == 1010 ? "C" : "F");
        }
        assert_int_equal(number_of("t"), 1850);
    }
}

static void broadcast_after_the_read(struct fake_line *line, const struct frame *frame)
{
    if (reads(frame, 20)) {
        write_raw(device_of(line->bus->broadcast), 20, 0);
        line->heard = NULL;
    }
}

TEST(a_broadcast_stays_out_from_between_the_read_of_a_bit_and_its_write)
{
    for (const char *const *keys =
             WORDS("interval: 1h, timing: {rest: 10ms}, points: {flag: {register: 20, bit: 0, "
                   "access: rw}}",
                   "interval: 1h, points: {flag: {register: 20, bit: 0, access: rw}, beside: "
                   "{register: 21, scale: gain}, gain: {register: 90}}");
         *keys; keys++) {
        start(*keys);
        fake->heard = broadcast_after_the_read;
        set("flag", "true");
        run(2 * SEC);
        assert_int_equal(answered, 1);
        assert_int_equal(slave->registers[20], 0);
    }
}

static int exchanges_to_go;
static uint16_t gain_seen;

static void turn_while_a_set_prepares(struct fake_line *line, const struct frame *frame)
{
    uint16_t *registers = line->slaves[1].registers;

    if (reads(frame, 20))
        gain_seen = registers[20];
    if (!pdu_only_reads(&frame->pdu))
        assert_int_equal(registers[30] * gain_seen, 10200);
    if (exchanges_to_go-- == 0)
        registers[20] = 10;
}

TEST(a_set_uses_the_last_scale_that_was_read)
{
    for (int exchanges = 0; exchanges < 6; exchanges++) {
        start("interval: 1h, points: {gain: {register: 20}, m: {register: 21, offset: n}, "
              "limit: {register: 30, access: rw, eeprom: true, scale: gain}, n: {register: 31}}");
        exchanges_to_go = exchanges;
        fake->heard = turn_while_a_set_prepares;
        set("limit", "10200");
        run(2 * SEC);
        assert_int_not_equal(slave->registers[30], 1030);
    }
}

static usec_t turned_us;

static void check_write(struct fake_line *line, const struct frame *frame)
{
    const uint16_t *registers = line->slaves[1].registers;

    /* Nothing can be done about a hand at the panel between the read and the write. */
    if (!pdu_only_reads(&frame->pdu) && frame->pdu.bytes[2] == 72 &&
        clock_now(&line->clock) - turned_us > SEC)
        assert_int_equal(registers[72] * registers[FAKE_GAIN], FAKE_PRODUCT);
}

static void do_something(void)
{
    static const char *const gains[] = {"1", "2", "10"};
    static const uint16_t numbers[] = {1, 2, 10};
    unsigned choice = below(100), gain = below(3);

    if (choice < 20)
        set("limit", "5040");
    else if (choice < 30)
        set("gain", gains[gain]);
    else if (choice < 50)
        write_raw(device, FAKE_GAIN, numbers[gain]);
    else if (choice < 65)
        slave->dead = below(8) == 0;
    else if (choice < 80)
        device_refresh(device, &device->station.config->profile
                                    .points[below(device->station.config->profile.point_count)]);
    else if (clock_now(&fake->clock) - turned_us > 5 * SEC) {
        slave->registers[FAKE_GAIN] = numbers[gain];
        turned_us = clock_now(&fake->clock);
    }
}

TEST(any_mix_of_turns_writes_and_faults_gives_right_values_and_ends)
{
    static const char *const intervals[] = {"0", "100ms", "1s", "5s", "20s"};

    for (int turn = 0; turn < 100; turn++) {
        AUTO_FREE char *keys = xprintf(
            "interval: %s, points: {" SCALED
            ", limit: {register: 72, scale: gain, access: rw}, n: {register: 71}, "
            "other: {register: 20, scale: gain, offset: n, interval: %s}, setting: {register: 40, "
            "scale: gain, group: settings}, "
            "m: {register: 91%s}}",
            intervals[turn % 5], intervals[1 + turn / 5 % 4], turn % 2 ? ", offset: n" : "");

        start(keys);
        turned_us = 0;
        fake->heard = check_write;
        fake->fault_percent = 5;
        for (int step = 0; step < 300; step++) {
            do_something();
            run(below(10) ? below(60 * MSEC) : below(4 * SEC));
        }
        slave->dead = false;
        fake->fault_percent = 0;
        run(80 * SEC);
        assert_int_equal(answered, asked);
        assert_null(request.station);
        for (size_t i = 0; i < device->station.config->profile.point_count; i++)
            assert_null(value_at(device, i)->quality);
    }
}

static void lose_the_scale_after_the_setting(struct fake_line *line, const struct frame *frame)
{
    if (reads(frame, 40)) {
        line->slaves[1].losses[FAKE_GAIN] = 2;
        line->heard = NULL;
    }
}

TEST(a_setting_that_went_without_its_scale_is_read_again_once_that_is_back)
{
    start("points: {" SCALED ", setting: {register: 40, scale: gain, group: settings}}");
    slave->registers[40] = 7;
    fake->heard = lose_the_scale_after_the_setting;
    run(60 * SEC);
    assert_null(fake->heard);
    assert_int_equal(number_of("setting"), 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scale_that_is_turned_back_just_after_the_value_is_read_gives_no_spike),
        cmocka_unit_test(only_slow_rounds_read_a_scale_twice_and_the_prediction_knows_it),
        cmocka_unit_test(a_scale_that_scada_rewrites_ten_times_a_second_costs_no_value),
        cmocka_unit_test(nor_does_one_rewritten_without_pause_cost_a_value_that_holds_still),
        cmocka_unit_test(scales_that_depend_on_each_others_reads_settle),
        cmocka_unit_test(a_source_that_never_rests_holds_up_neither_other_points_nor_the_line),
        cmocka_unit_test(a_value_is_never_seen_beside_a_unit_that_it_was_not_read_in),
        cmocka_unit_test(a_broadcast_stays_out_from_between_the_read_of_a_bit_and_its_write),
        cmocka_unit_test(a_set_uses_the_last_scale_that_was_read),
        cmocka_unit_test(any_mix_of_turns_writes_and_faults_gives_right_values_and_ends),
        cmocka_unit_test(a_setting_that_went_without_its_scale_is_read_again_once_that_is_back),
    };

    return cmocka_run_group_tests(tests, NULL, stop);
}
