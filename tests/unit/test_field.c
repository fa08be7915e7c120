/* The real bus, scheduler and device logic against a faulty line, on a simulated clock. */
#include "fake_line.h"

static struct fake_line *eight_devices(const char *interval)
{
    AUTO_BUF devices = {0};

    for (int address = 1; address <= 8; address++)
        buf_printf(&devices,
                   "d%d: {address: %d, interval: %s, writable: true, points: {'p{n}': {for: {n: "
                   "0-9}, register: n}}},",
                   address, address, interval);
    return fake_line_new(
        config_of("{buses: {b: {port: p, timeout: 200ms}}, devices: {%s}}", devices.data));
}

static uint64_t answers_in(struct fake_line *fake, usec_t span_us)
{
    uint64_t count = 0;

    for (size_t i = 0; i < FAKE_SLAVES; i++)
        fake->slaves[i].answered = 0;
    clock_advance(&fake->clock, span_us);
    for (size_t i = 0; i < FAKE_SLAVES; i++)
        count += fake->slaves[i].answered;
    return count;
}

TEST(a_full_line_waits_for_its_silences_and_no_more)
{
    struct fake_line *fake = eight_devices("0");

    /* 8 + 25 characters of 10 bits at 19200 baud, 5 ms, and 3.5 characters: 24.01 ms. */
    assert_in_range(answers_in(fake, 100 * SEC), 4163, 4166);
    assert_int_equal(fake->broken_silences, 0);
    fake_line_free(fake);
}

TEST(dead_devices_take_little_from_the_others_and_are_back_within_ten_seconds)
{
    struct fake_line *fake = eight_devices("0");

    fake->slaves[3].dead = true;
    clock_advance(&fake->clock, 20 * SEC);
    assert_in_range(answers_in(fake, 100 * SEC), 4165 * 97 / 100, 4165);
    for (usec_t wait_us = 0; wait_us < 9 * SEC; wait_us += 700 * MSEC) {
        fake->slaves[3].dead = true;
        clock_advance(&fake->clock, 20 * SEC + wait_us);
        assert_int_equal(fake->plant->devices[2]->station.health, HEALTH_OFFLINE);
        fake->slaves[3].dead = false;
        clock_advance(&fake->clock, 10 * SEC);
        assert_null(value_at(fake->plant->devices[2], 9)->quality);
    }
    for (size_t i = 2; i <= 8; i++)
        fake->slaves[i].dead = true;
    clock_advance(&fake->clock, 30 * SEC);
    assert_in_range(answers_in(fake, 100 * SEC), 4165 * 89 / 100, 4165);
    fake_line_free(fake);
}

TEST(polls_keep_their_rate_beside_a_dead_device_and_never_pile_up)
{
    struct fake_line *fake = eight_devices("1s");

    fake->slaves[3].dead = true;
    clock_advance(&fake->clock, 10 * SEC + 500 * MSEC);
    assert_in_range(answers_in(fake, 1000 * SEC), 6999, 7001);
    fake_line_free(fake);

    fake = eight_devices("50ms");
    clock_advance(&fake->clock, 100 * SEC);
    assert_true(fake->bus->counters.late_rounds > 4000);
    for (size_t i = 1; i <= 8; i++)
        assert_in_range(fake->slaves[i].longest_wait_us, 0, 8 * 24100);
    fake_line_free(fake);
}

static void note_outcome(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    (void)reply;
    request->attempts = outcome;
}

TEST(a_write_waits_only_for_the_exchange_under_way)
{
    struct fake_line *fake = eight_devices("0");

    for (uint16_t value = 1; value < 200; value++) {
        struct request request = {.requester = "test", .done = note_outcome};

        clock_advance(&fake->clock, 100 * MSEC + below(50000));
        pdu_make_write_many(&request.pdu, FAKE_WRITABLE, (uint16_t[]){0, value}, 2);
        assert_int_equal(device_submit(fake->plant->devices[0], &request), OUTCOME_PENDING);

        uint64_t before = fake->exchanges;
        while (fake->slaves[1].written != value)
            clock_advance(&fake->clock, 100);
        assert_int_equal(fake->exchanges, before + 1);
        clock_advance(&fake->clock, 100 * MSEC);
        assert_int_equal(request.attempts, OUTCOME_REPLY);
    }
    fake_line_free(fake);
}

TEST(a_closing_write_that_is_the_only_one_outlasts_a_long_silence)
{
    struct fake_line *fake = fake_line_new(config_of(
        ONE_DEVICE("writable: true, commands: {go: {steps: [{write: 5, value: 1, if: 0}], "
                   "finally: [{write: 5, value: 7, repeat: true}]}}")));

    fake->slaves[1].dead = true;
    device_start_job(fake->plant->devices[0],
                     &(struct job_spec){.is_call = true, .name = "go", .requester = "test"});
    clock_advance(&fake->clock, 20 * SEC);
    fake->slaves[1].dead = false;
    clock_advance(&fake->clock, 5 * SEC);
    assert_int_equal(fake->slaves[1].registers[5], 7);
    assert_true(jobs_idle(&fake->plant->devices[0]->jobs));
    fake_line_free(fake);
}

TEST(a_wide_value_is_not_pieced_together_from_the_reads_of_its_halves)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "max_age: 5s, points: {x: {register: 8}, high: {register: 9}, low: {register: 10, "
        "interval: 2s}, "
        "y: {register: 11, interval: 2s}, total: {register: 9, type: u32, interval: 3s}}")));
    uint16_t words[3];

    clock_advance(&fake->clock, 6500 * MSEC);
    assert_true(
        device_read_cached(fake->plant->devices[0], (struct span){TABLE_HOLDING, 9, 2}, words));
    assert_false(
        device_read_cached(fake->plant->devices[0], (struct span){TABLE_HOLDING, 8, 3}, words));
    fake_line_free(fake);
}

TEST(a_register_that_two_reads_hold_is_served_from_the_newer)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "max_age: 1h, ranges: [{from: 0, to: 20}], points: {live: {register: 10}, "
        "below: {register: 9, group: settings}, above: {register: 11, group: settings}}")));
    uint16_t word;

    clock_advance(&fake->clock, 2 * SEC);
    fake->slaves[1].registers[10] = 7;
    clock_advance(&fake->clock, 2 * SEC);
    assert_true(
        device_read_cached(fake->plant->devices[0], (struct span){TABLE_HOLDING, 10, 1}, &word));
    assert_int_equal(word, 7);
    fake_line_free(fake);
}

TEST(while_reads_fail_no_value_outlives_its_age)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "timeout: 1s, points: {fast: {register: 10, interval: 200ms}, slow: {register: 20}}")));
    const struct device *device = fake->plant->devices[0];

    clock_advance(&fake->clock, 5100 * MSEC);
    fake->slaves[1].dead = true;
    while (!value_at(device, 0)->quality)
        clock_advance(&fake->clock, 10 * MSEC);
    assert_int_equal(device->station.health, HEALTH_ONLINE);
    assert_ptr_equal(value_at(device, 1)->quality, quality_offline);
    fake_line_free(fake);
}

struct user {
    struct request request;
    struct device *device;
};

static void write_again(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    (void)reply;
    if (outcome == OUTCOME_REPLY)
        device_submit(CONTAINER_OF(request, struct user, request)->device, request);
}

static void note_result(void *owner, const struct job_result *result)
{
    *(int *)owner = (int)result->error;
}

TEST(a_client_that_writes_without_pause_holds_up_no_command)
{
    struct fake_line *fake = fake_line_new(
        config_of("{buses: {b: {port: p}}, devices: {d1: &d {address: 1, writable: true, points: {"
                  "flag: {register: 20, bit: 0, access: rw}}}, d2: {<<: *d, address: 2}, d3: {<<: "
                  "*d, address: 3, interval: 0}}}"));
    struct user user = {.request = {.requester = "test", .done = write_again},
                        .device = fake->plant->devices[1]};
    int error = -1;

    pdu_make_write_one(&user.request.pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, 5, 1);
    device_submit(user.device, &user.request);
    clock_advance(&fake->clock, 2 * SEC);
    device_start_job(fake->plant->devices[0], &(struct job_spec){.name = "flag",
                                                                 .value = {LITERAL_BOOL, "true"},
                                                                 .requester = "test",
                                                                 .done = note_result,
                                                                 .owner = &error});
    clock_advance(&fake->clock, 200 * MSEC);
    assert_int_equal(error, JOB_OK);
    device_withdraw(&user.request);
    fake_line_free(fake);
}

TEST(an_echo_that_was_learnt_confirms_no_write_after_a_reconnect)
{
    struct fake_line *fake = eight_devices("1h");
    struct request request = {.requester = "test", .done = note_outcome};

    fake->echoes = true;
    clock_advance(&fake->clock, SEC);
    line_down(&fake->bus->line, false);
    line_up(&fake->bus->line, &fake->carrier);
    fake->slaves[1].dead = true;
    pdu_make_write_one(&request.pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, 5, 1);
    device_submit(fake->plant->devices[0], &request);
    clock_advance(&fake->clock, SEC);
    assert_int_equal(request.attempts, OUTCOME_NO_REPLY);
    fake_line_free(fake);
}

TEST(a_stop_outlasts_a_long_timeout)
{
    struct fake_line *fake = fake_line_new(
        config_of(ONE_DEVICE("writable: true, timeout: 4s, interval: 0, points: {a: {register: "
                             "10}}, commands: {stop: {steps: [{write: 5, value: 0}]}}")));
    int error = -1;

    fake->slaves[1].losses[10] = 1;
    clock_advance(&fake->clock, 100 * MSEC);
    device_start_job(fake->plant->devices[0], &(struct job_spec){.is_call = true,
                                                                 .name = "stop",
                                                                 .requester = "test",
                                                                 .done = note_result,
                                                                 .owner = &error});
    clock_advance(&fake->clock, 10 * SEC);
    assert_int_equal(error, JOB_OK);
    fake_line_free(fake);
}

static void note_done(void *owner)
{
    *(bool *)owner = true;
}

TEST(a_bus_that_a_reload_is_to_replace_is_polled_while_a_command_runs)
{
    struct fake_line *fake = fake_line_new(config_of(
        ONE_DEVICE("points: {a: {register: 10}}, commands: {hold: {steps: [{wait: 10s}]}}")));
    struct config *next = config_of("{}");
    bool done = false;

    device_start_job(fake->plant->devices[0],
                     &(struct job_spec){.is_call = true, .name = "hold", .requester = "test"});
    plant_change(fake->plant, next, note_done, &done);
    config_free(next);
    assert_int_equal(answers_in(fake, 9500 * MSEC), 10);
    assert_false(done);
    clock_advance(&fake->clock, SEC);
    assert_true(done);
    fake_line_free(fake);
}

/* A reload may bring such a device while a broadcast is between two buses. */
TEST(a_device_with_unit_id_0_lets_no_broadcast_begin_and_ends_none_halfway)
{
    struct fake_line *fake = fake_line_new(
        config_of("{buses: {b: {port: p, broadcast: true}, c: {port: q, broadcast: true}}, "
                  "devices: {d: {bus: b, address: 1, unit_id: 0}}}"));
    size_t first = 0, second = 1;

    assert_null(plant_broadcast(fake->plant, NULL, &first));
    assert_non_null(plant_broadcast(fake->plant, NULL, &second));
    assert_int_equal(second, 2);
    fake_line_free(fake);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_line_waits_for_its_silences_and_no_more),
        cmocka_unit_test(dead_devices_take_little_from_the_others_and_are_back_within_ten_seconds),
        cmocka_unit_test(polls_keep_their_rate_beside_a_dead_device_and_never_pile_up),
        cmocka_unit_test(a_write_waits_only_for_the_exchange_under_way),
        cmocka_unit_test(a_closing_write_that_is_the_only_one_outlasts_a_long_silence),
        cmocka_unit_test(a_wide_value_is_not_pieced_together_from_the_reads_of_its_halves),
        cmocka_unit_test(while_reads_fail_no_value_outlives_its_age),
        cmocka_unit_test(a_register_that_two_reads_hold_is_served_from_the_newer),
        cmocka_unit_test(a_client_that_writes_without_pause_holds_up_no_command),
        cmocka_unit_test(an_echo_that_was_learnt_confirms_no_write_after_a_reconnect),
        cmocka_unit_test(a_stop_outlasts_a_long_timeout),
        cmocka_unit_test(a_bus_that_a_reload_is_to_replace_is_polled_while_a_command_runs),
        cmocka_unit_test(a_device_with_unit_id_0_lets_no_broadcast_begin_and_ends_none_halfway),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
