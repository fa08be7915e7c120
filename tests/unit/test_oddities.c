/* Odd devices and greedy clients, one kind at a time, on a simulated clock and on default settings.
 */
#include "fake_line.h"

#define ROW(last) "points: {'p{n}': {for: {n: 0-" #last "}, register: n, access: rw}}"

struct watcher {
    struct subscriber subscriber;
    const struct fake_line *fake;
    unsigned outages, nulls; /* of points that the slave has */
};

static void count_outages(struct subscriber *subscriber, const struct record *record)
{
    ((struct watcher *)subscriber)->outages += record_health(record) == HEALTH_OFFLINE;
}

static void count_nulls(struct subscriber *subscriber, const struct record *record,
                        enum group group)
{
    struct watcher *watcher = (struct watcher *)subscriber;
    const struct device_config *config = record_config(record);

    for (size_t i = 0; i < config->profile.point_count; i++) {
        const struct point *point = &config->profile.points[i];

        watcher->nulls += point->group == group && record_value(record, point)->quality &&
                          !watcher->fake->slaves[config->address].lacks[point->span.start];
    }
}

static void watch(struct watcher *watcher, struct fake_line *fake)
{
    *watcher = (struct watcher){{.health = count_outages, .values = count_nulls}, .fake = fake};
    store_subscribe(fake->plant->store, &watcher->subscriber);
}

/* -1 for a null. */
static int64_t number_at(const struct fake_line *fake, size_t point)
{
    const struct value *value = value_at(fake->plant->devices[0], point);
    int64_t number = -1;

    assert_true(value->quality || decimal_to_int(value->number, &number));
    return number;
}

static void assert_row(const struct fake_line *fake)
{
    for (unsigned i = 0; i < fake->plant->devices[0]->config.profile.point_count; i++) {
        if (fake->slaves[1].lacks[i])
            assert_ptr_equal(value_at(fake->plant->devices[0], i)->quality, quality_rejected);
        else
            assert_int_equal(number_at(fake, i), fake_register(1, i));
    }
}

static uint64_t exchanges_in(struct fake_line *fake, usec_t span_us)
{
    uint64_t before = fake->exchanges;

    clock_advance(&fake->clock, span_us);
    return fake->exchanges - before;
}

/* Sends its request again, `pause_us` after each answer. */
struct client {
    struct request request;
    struct timer timer;
    struct device *device;
    usec_t pause_us;
    unsigned replies, failures;
};

static void client_answered(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    struct client *client = CONTAINER_OF(request, struct client, request);

    client->replies += reply != NULL;
    client->failures += outcome != OUTCOME_REPLY;
    timer_at(&client->timer, client->pause_us == USEC_NEVER
                                 ? USEC_NEVER
                                 : clock_now(client->timer.clock) + client->pause_us);
}

static void client_asks(void *owner)
{
    struct client *client = owner;
    enum outcome outcome = device_submit(client->device, &client->request);

    if (outcome != OUTCOME_PENDING)
        client_answered(&client->request, outcome, NULL);
}

static void start(struct client *client, struct fake_line *fake, size_t device, const char *pdu,
                  usec_t pause_us)
{
    *client = (struct client){{.requester = pdu, .done = client_answered},
                              .device = fake->plant->devices[device],
                              .pause_us = pause_us};
    client->request.pdu.length = (uint8_t)from_hex(pdu, client->request.pdu.bytes);
    timer_init(&client->timer, &fake->clock, client_asks, client);
    client_asks(client);
}

static void stop(struct client *client)
{
    device_withdraw(&client->request);
    timer_stop(&client->timer);
}

static void ask(struct fake_line *fake, const char *pdu)
{
    struct client client;

    start(&client, fake, 0, pdu, USEC_NEVER);
    while (client.request.station)
        clock_advance(&fake->clock, MSEC);
    assert_int_equal(client.replies, 1);
}

TEST(a_device_that_ignores_an_address_stays_online_and_loses_only_that_point)
{
    for (unsigned lacked = 0; lacked < 12; lacked++) {
        for (usec_t from_us = 0; from_us <= 5 * SEC; from_us += 5 * SEC) {
            struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(ROW(11))));
            struct watcher watcher;

            watch(&watcher, fake);
            if (from_us)
                clock_advance(&fake->clock, from_us);
            fake->slaves[1].manner = IGNORES;
            fake->slaves[1].mute = fake->slaves[1].lacks[lacked] = true;
            clock_advance(&fake->clock, 40 * SEC);
            assert_row(fake);
            watcher.nulls = 0;
            clock_advance(&fake->clock, 3600 * SEC);
            assert_int_equal(watcher.nulls, 0);
            assert_int_equal(watcher.outages, 0);
            fake_line_free(fake);
        }
    }
}

TEST(a_device_that_ignores_long_reads_is_read_in_parts_until_it_takes_them)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(ROW(47))));
    struct watcher watcher;

    watch(&watcher, fake);
    fake->slaves[1].mute = true;
    fake->slaves[1].longest_read = 16;
    clock_advance(&fake->clock, 20 * SEC);
    assert_row(fake);
    watcher.nulls = 0;
    assert_in_range(exchanges_in(fake, 1000 * SEC), 3950, 4030);
    assert_int_equal(watcher.nulls + watcher.outages, 0);
    fake->slaves[1].longest_read = 0;
    clock_advance(&fake->clock, 610 * SEC);
    assert_int_equal(exchanges_in(fake, 100 * SEC), 100);
    assert_int_equal(watcher.nulls, 0);
    fake_line_free(fake);
}

TEST(a_device_that_ignores_its_first_point_is_back_after_a_power_cut_of_any_length)
{
    for (usec_t cut_us = 5 * SEC; cut_us < 5000 * SEC; cut_us += cut_us / 3) {
        struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(ROW(7))));

        fake->slaves[1].mute = fake->slaves[1].lacks[0] = true;
        clock_advance(&fake->clock, 60 * SEC);
        fake->slaves[1].dead = true;
        clock_advance(&fake->clock, cut_us);
        fake->slaves[1].dead = false;
        clock_advance(&fake->clock, 15 * SEC);
        assert_row(fake);
        fake_line_free(fake);
    }
}

TEST(a_device_that_has_never_answered_is_found_by_the_one_point_that_it_has)
{
    for (unsigned had = 0; had < 8; had++) {
        struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(ROW(7))));

        fake->slaves[1].mute = true;
        for (unsigned i = 0; i < 8; i++)
            fake->slaves[1].lacks[i] = i != had;
        clock_advance(&fake->clock, 200 * SEC);
        assert_row(fake);
        fake_line_free(fake);
    }
}

TEST(a_client_that_asks_for_an_ignored_address_harms_nobody_else)
{
    for (const char *const *keys = WORDS(ROW(3), "max_age: 0"); *keys; keys++) {
        struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE("%s"), *keys));
        struct client good, bad;
        struct watcher watcher;

        watch(&watcher, fake);
        fake->slaves[1].mute = fake->slaves[1].lacks[99] = true;
        start(&good, fake, 0, "03 0020 0002", 200 * MSEC);
        clock_advance(&fake->clock, 2 * SEC);
        start(&bad, fake, 0, "03 0063 0001", 10 * MSEC);
        clock_advance(&fake->clock, 600 * SEC);
        assert_int_equal(watcher.outages + watcher.nulls + good.failures + bad.replies, 0);
        assert_in_range(good.replies, 2600, 3000);
        fake->slaves[1].lacks[99] = false;
        clock_advance(&fake->clock, 65 * SEC);
        assert_true(bad.replies > 0);
        stop(&good), stop(&bad);
        fake_line_free(fake);
    }
}

TEST(a_device_with_no_points_returns_though_clients_first_ask_for_what_it_ignores)
{
    for (int has_answered = 0; has_answered <= 1; has_answered++) {
        for (usec_t pause_us = 10 * MSEC; pause_us < 10 * SEC; pause_us *= 3) {
            struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE("max_age: 0")));
            struct client good, bad, worse;

            fake->slaves[1].mute = fake->slaves[1].lacks[98] = fake->slaves[1].lacks[99] = true;
            fake->slaves[1].dead = !has_answered;
            start(&bad, fake, 0, "03 0063 0001", 10 * MSEC);
            start(&worse, fake, 0, "03 0062 0001", 10 * MSEC);
            start(&good, fake, 0, "03 0020 0002", pause_us);
            clock_advance(&fake->clock, 20 * SEC);
            fake->slaves[1].dead = true;
            clock_advance(&fake->clock, 100 * SEC);
            assert_int_equal(record_health(fake->plant->devices[0]->record), HEALTH_OFFLINE);
            good.replies = 0;
            fake->slaves[1].dead = false;
            clock_advance(&fake->clock, 45 * SEC);
            assert_true(good.replies > 0);
            stop(&good), stop(&bad), stop(&worse);
            fake_line_free(fake);
        }
    }
}

TEST(values_stand_through_busy_exceptions_but_not_beyond_their_age)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "points: {a: {register: 10}, scaled: {register: 70, scale: gain}, gain: {register: 90}}")));
    struct watcher watcher;

    fake->slaves[1].registers[FAKE_GAIN] = 2;
    clock_advance(&fake->clock, 1500 * MSEC);
    watch(&watcher, fake);
    fake->slaves[1].busy_percent = 25;
    clock_advance(&fake->clock, 1000 * SEC);
    fake->slaves[1].busy_percent = 100;
    clock_advance(&fake->clock, 2 * SEC);
    assert_int_equal(watcher.nulls, 0);
    clock_advance(&fake->clock, 2 * SEC);
    for (size_t i = 0; i < 3; i++)
        assert_ptr_equal(value_at(fake->plant->devices[0], i)->quality, quality_rejected);
    fake->slaves[1].busy_percent = 0;
    clock_advance(&fake->clock, SEC);
    assert_int_equal(number_at(fake, 1), FAKE_PRODUCT);
    assert_int_equal(watcher.outages, 0);
    fake_line_free(fake);
}

TEST(after_a_time_of_refusals_the_values_are_back_in_seconds_and_the_reads_merged)
{
    for (usec_t span_us = 100 * MSEC; span_us < 400 * SEC; span_us += span_us / 2) {
        for (usec_t from_us = 0; from_us <= 5 * SEC; from_us += 5 * SEC) {
            struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(ROW(47))));

            if (from_us)
                clock_advance(&fake->clock, from_us - 50 * MSEC);
            fake->slaves[1].refuses_until_us = clock_now(&fake->clock) + span_us;
            clock_advance(&fake->clock, span_us + 10 * SEC);
            assert_row(fake);
            assert_int_equal(exchanges_in(fake, 20 * SEC), 20);
            fake_line_free(fake);
        }
    }
}

static void assert_total_reads(struct fake_line *fake, uint16_t count, int64_t expected)
{
    fake->slaves[1].registers[10] = count;
    clock_advance(&fake->clock, SEC);
    assert_int_equal(number_at(fake, 0), expected);
    assert_int_equal(number_at(fake, 1), expected < 0 ? -1 : expected + 1020);
    assert_true(expected >= 0 || streq(value_at(fake->plant->devices[0], 0)->quality, "falling"));
}

TEST(a_total_that_falls_is_null_until_it_is_back_or_the_fall_lasts_or_follows_a_write)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "writable: true, points: {total: {register: 10, total: true, invalid: {65535: none}}, "
        "sum: {register: 20, formula: raw + total}}")));

    clock_advance(&fake->clock, 500 * MSEC);
    assert_total_reads(fake, 25000, 25000);
    assert_total_reads(fake, 0, -1);
    assert_total_reads(fake, 25001, 25001);
    assert_total_reads(fake, 90, -1);
    fake->slaves[1].registers[10] = 65535;
    clock_advance(&fake->clock, SEC);
    assert_total_reads(fake, 25002, 25002);

    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 100 * SEC);
    fake->slaves[1].dead = false;
    fake->slaves[1].registers[10] = 0;
    clock_advance(&fake->clock, 12 * SEC);
    assert_total_reads(fake, 0, -1);
    assert_total_reads(fake, 25003, 25003);

    for (int second = 0; second < 60; second++)
        assert_total_reads(fake, 7, -1);
    clock_advance(&fake->clock, SEC);
    assert_total_reads(fake, 7, 7);
    ask(fake, "06 0005 0001");
    assert_total_reads(fake, 3, 3);
    clock_advance(&fake->clock, 6 * SEC);
    assert_total_reads(fake, 2, -1);
    fake_line_free(fake);
}

static void refuse_writes(struct fake_line *fake UNUSED, const struct frame *request,
                          struct pdu *reply)
{
    pdu_make_exception(reply, request->pdu.bytes[0], MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS);
}

TEST(no_fall_is_excused_by_a_refused_write_a_write_before_an_outage_or_a_minute_with_no_reading)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "writable: true, points: {total: {register: 10, total: true, invalid: {65535: none}}, "
        "sum: {register: 20, formula: raw + total}}")));
    struct fake_slave *slave = &fake->slaves[1];

    clock_advance(&fake->clock, 500 * MSEC);
    assert_total_reads(fake, 5000, 5000);
    fake->serve = refuse_writes;
    ask(fake, "06 0005 0001");
    fake->serve = NULL;
    assert_total_reads(fake, 0, -1);
    assert_total_reads(fake, 5000, 5000);

    ask(fake, "06 0005 0001");
    slave->dead = true;
    clock_advance(&fake->clock, 20 * SEC);
    slave->dead = false;
    slave->registers[10] = 0;
    clock_advance(&fake->clock, 12 * SEC);
    assert_total_reads(fake, 0, -1);

    slave->busy_percent = 100;
    clock_advance(&fake->clock, 70 * SEC);
    slave->busy_percent = 0;
    assert_total_reads(fake, 0, -1);
    slave->registers[10] = 65535;
    clock_advance(&fake->clock, 70 * SEC);
    assert_total_reads(fake, 0, -1);
    fake_line_free(fake);
}

static void note_value(void *owner, const struct job_result *result)
{
    assert_int_equal(result->reading_count, 1);
    assert_true(decimal_to_int(result->readings->value.number, owner));
}

static void start_set(struct fake_line *fake, const char *name, const char *number,
                      int64_t *read_back)
{
    device_start_job(fake->plant->devices[0], &(struct job_spec){.name = name,
                                                                 .value = {LITERAL_NUMBER, number},
                                                                 .requester = "test",
                                                                 .done = note_value,
                                                                 .owner = read_back});
}

TEST(a_setting_that_shows_late_is_read_again_and_no_bit_of_it_is_lost)
{
    struct fake_line *fake = fake_line_new(config_of(
        ONE_DEVICE("writable: true, points: {s: {register: 10, group: settings, access: rw}, "
                   "low: {register: 10, bits: 0-3, group: settings, access: rw}}")));
    int64_t read_back = -1;

    fake->slaves[1].lag_us = 400 * MSEC;
    clock_advance(&fake->clock, 5 * SEC);
    start_set(fake, "s", "77", &read_back);
    clock_advance(&fake->clock, SEC);
    assert_int_equal(read_back, 77);

    fake->slaves[1].lag_us = 3 * SEC;
    ask(fake, "06 000A 0100");
    clock_advance(&fake->clock, 4 * SEC);
    assert_int_equal(number_at(fake, 0), 0x100);

    fake->slaves[1].lag_us = 400 * MSEC;
    ask(fake, "06 000A 0200");
    start_set(fake, "low", "5", &read_back);
    clock_advance(&fake->clock, 2 * SEC);
    assert_int_equal(fake->slaves[1].registers[10], 0x205);
    assert_in_range(exchanges_in(fake, 40 * SEC), 0, 2);
    fake_line_free(fake);
}

TEST(a_set_of_a_bit_waits_for_the_last_write_even_if_the_register_was_not_as_cached)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "writable: true, points: {low: {register: 10, bits: 0-3, group: settings, access: rw}}")));
    int64_t read_back = -1;

    for (usec_t lag_us = 100 * MSEC; lag_us < 4 * SEC; lag_us *= 2) {
        fake->slaves[1].lag_us = lag_us;
        clock_advance(&fake->clock, 10 * SEC);
        fake->slaves[1].registers[10] = 0x100;
        ask(fake, "06 000A 0200");
        start_set(fake, "low", "5", &read_back);
        clock_advance(&fake->clock, 5 * SEC);
        assert_int_equal(fake->slaves[1].registers[10], 0x205);
    }
    fake_line_free(fake);
}

static void confirm_writes(struct fake_line *fake UNUSED, const struct frame *request,
                           struct pdu *reply)
{
    *reply = request->pdu;
}

TEST(a_set_before_the_first_read_does_not_report_the_old_value)
{
    struct fake_line *fake = fake_line_new(config_of(
        ONE_DEVICE("writable: true, points: {s: {register: 10, group: settings, access: rw}}")));
    int64_t read_back = -1;

    fake->slaves[1].lag_us = 400 * MSEC;
    start_set(fake, "s", "77", &read_back);
    clock_advance(&fake->clock, 2 * SEC);
    assert_int_equal(read_back, 77);
    fake_line_free(fake);
}

TEST(a_set_of_a_bit_does_not_undo_a_mask_write_that_shows_late)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE(
        "writable: true, points: {low: {register: 10, bits: 0-3, group: settings, access: rw}}")));
    struct fake_slave *slave = &fake->slaves[1];
    int64_t read_back = -1;

    slave->registers[10] = slave->shown[10] = 0x1100;
    clock_advance(&fake->clock, 5 * SEC);
    fake->serve = confirm_writes;
    ask(fake, "16 000A F0FF 0200");
    fake->serve = NULL;
    slave->registers[10] = 0x1200;
    slave->shown_until_us[10] = clock_now(&fake->clock) + SEC;
    start_set(fake, "low", "5", &read_back);
    clock_advance(&fake->clock, 2 * SEC);
    assert_int_equal(slave->registers[10], 0x1205);
    fake_line_free(fake);
}

/* Sets `sv`, which is register 10, just after a client's write that shows 2 s late. */
static void assert_set_lands_after(const char *write, const char *points, uint16_t value)
{
    struct fake_line *fake =
        fake_line_new(config_of(ONE_DEVICE("writable: true, points: {%s}"), points));
    AUTO_FREE char *number = xprintf("%u", value);
    int64_t read_back = -1;

    fake->slaves[1].lag_us = 2 * SEC;
    clock_advance(&fake->clock, 5 * SEC);
    ask(fake, write);
    start_set(fake, "sv", number, &read_back);
    clock_advance(&fake->clock, 5 * SEC);
    assert_int_equal(fake->slaves[1].registers[10], value);
    fake_line_free(fake);
}

TEST(a_set_of_an_eeprom_point_is_not_spared_for_a_value_that_it_only_still_shows)
{
    assert_set_lands_after("06 000A 012C", "sv: {register: 10, access: rw, eeprom: true}", 1010);
}

TEST(a_set_waits_for_the_unit_of_its_limit)
{
    assert_set_lands_after(
        "06 001E 0002",
        "sv: {register: 10, access: rw, min: 0, max: high}, "
        "high: {register: 20, unit_from: k}, k: {register: 30, enum: {1030: V, 2: kV}}",
        5);
}

static void assert_60_or_null(struct subscriber *subscriber UNUSED, const struct record *record,
                              enum group group UNUSED)
{
    const struct value *value = record_value(record, record_config(record)->profile.points);
    int64_t number = 60;

    assert_true(value->quality || decimal_to_int(value->number, &number));
    assert_int_equal(number, 60);
}

TEST(a_scale_that_is_in_force_before_it_shows_gives_no_wrong_value_and_no_wrong_write)
{
    for (const char *const *keys =
             WORDS("register: 11", "register: 30", "register: 30, group: settings");
         *keys; keys++) {
        for (usec_t lag_us = 100 * MSEC; lag_us < 4 * SEC; lag_us *= 2) {
            struct fake_line *fake = fake_line_new(config_of(
                ONE_DEVICE("writable: true, interval: 50ms, points: {sv: {register: 10, scale: k, "
                           "access: rw}, k: {%s}}"),
                *keys));
            struct fake_slave *slave = &fake->slaves[1];
            struct subscriber subscriber = {.values = assert_60_or_null};
            int64_t read_back = -1;

            slave->registers[10] = 6;
            slave->registers[11] = slave->registers[30] = 10;
            clock_advance(&fake->clock, 5 * SEC);
            store_subscribe(fake->plant->store, &subscriber);
            slave->lag_us = lag_us;
            ask(fake, strstr(*keys, "11") ? "06 000B 0001" : "06 001E 0001");
            slave->registers[10] = 60;
            start_set(fake, "sv", "60", &read_back);
            clock_advance(&fake->clock, 5 * SEC);
            assert_int_equal(slave->registers[10], 60);
            assert_int_equal(read_back, 60);
            assert_int_equal(number_at(fake, 0), 60);
            fake_line_free(fake);
        }
    }
}

static void note_change(void *owner)
{
    *(bool *)owner = true;
}

#define SCALED(interval)                                                                           \
    ONE_DEVICE("writable: true, interval: " interval                                               \
               ", points: {sv: {register: 10, scale: k}, k: {register: 11}}")

TEST(a_scale_that_has_yet_to_show_stays_in_doubt_through_a_split_a_reload_and_a_second_write)
{
    for (const char *const *event = WORDS("split", "reload", "write"); *event; event++) {
        struct fake_line *fake = fake_line_new(config_of(SCALED("50ms")));
        struct config *next = config_of(SCALED("60ms"));
        struct fake_slave *slave = &fake->slaves[1];
        struct subscriber subscriber = {.values = assert_60_or_null};
        bool reloaded = false;

        slave->registers[10] = 6, slave->registers[11] = 10;
        clock_advance(&fake->clock, 5 * SEC);
        store_subscribe(fake->plant->store, &subscriber);
        slave->lag_us = 3 * SEC;
        ask(fake, "06 000B 0001");
        slave->registers[10] = 60;
        clock_advance(&fake->clock, SEC);
        slave->longest_read = streq(*event, "split");
        if (streq(*event, "reload"))
            plant_change(fake->plant, next, note_change, &reloaded);
        if (streq(*event, "write")) {
            /* Back to the old scale. The one between shows in its own time. */
            ask(fake, "06 000B 000A");
            slave->registers[10] = 6;
            clock_advance(&fake->clock, 2 * SEC);
            slave->shown[11] = 1;
        }
        clock_advance(&fake->clock, 5 * SEC);
        assert_int_equal(number_at(fake, 0), 60);
        assert_int_equal(reloaded, streq(*event, "reload"));
        config_free(next);
        fake_line_free(fake);
    }
}

TEST(values_are_null_only_for_seconds_if_a_written_scale_or_unit_never_shows)
{
    for (const char *const *key = WORDS("scale: k", "unit_from: k"); *key; key++) {
        struct fake_line *fake = fake_line_new(config_of(
            ONE_DEVICE(
                "writable: true, points: {sv: {register: 10, %s, group: settings}, "
                "k: {register: 30, group: settings%s}, run: {register: 31, group: settings}}"),
            *key, **key == 'u' ? ", enum: {1: V, 2: kV}" : ""));

        struct client cyclic;

        fake->slaves[1].registers[30] = 1;
        fake->slaves[1].lag_us = 3600 * SEC;
        clock_advance(&fake->clock, 5 * SEC);
        ask(fake, "06 001E 0002");
        start(&cyclic, fake, 0, "06 001F 0407", 700 * MSEC);
        clock_advance(&fake->clock, SEC);
        assert_ptr_equal(value_at(fake->plant->devices[0], 0)->quality, quality_invalid);
        clock_advance(&fake->clock, 4 * SEC);
        assert_int_equal(number_at(fake, 0), 1010);
        stop(&cyclic);
        fake_line_free(fake);
    }
}

/* Each is polled with one read of 24 ms. */
static struct fake_line *devices(const char *bus_keys, int count, const char *keys)
{
    AUTO_BUF text = {0};

    for (int address = 1; address <= count; address++)
        buf_printf(&text, "d%d: {address: %d, writable: true, %s},", address, address, keys);
    return fake_line_new(config_of("{buses: {b: {%s}}, devices: {%s}}", bus_keys, text.data));
}

TEST(a_dead_device_is_not_taken_for_an_overloaded_line)
{
    struct fake_line *fake = devices("port: p", 8, "interval: 256ms, " ROW(9));

    for (int turn = 0; turn < 20; turn++) {
        clock_advance(&fake->clock, 7 * SEC + below(20 * SEC));
        fake->slaves[1 + turn / 2 % 8].dead ^= true;
    }
    assert_true(fake->bus->counters.late_rounds > 0);
    assert_int_equal(fake->bus->late_said.said, 0);
    assert_int_equal(fake->bus->last_late_us, 0);
    fake_line_free(fake);
}

TEST(a_connection_is_renewed_when_it_hangs_and_not_for_dead_units)
{
    for (const char *const *bus = WORDS("port: 'tcp://h'", "port: 'tcp://h', in_flight: 4",
                                        "port: 'tcp://h', retries: 0", "port: 'rtu+tcp://h:1'");
         *bus; bus++) {
        for (int count = 1; count <= 8; count++) {
            struct fake_line *fake =
                devices(*bus, count, count % 2 ? ROW(9) : "interval: 20s, " ROW(9));
            struct watcher watcher;

            watch(&watcher, fake);
            clock_advance(&fake->clock, 3 * SEC + below(SEC));
            fake->hangs = true;
            clock_advance(&fake->clock, 60 * SEC);
            assert_int_equal(fake->connections, 1);
            assert_int_equal(watcher.outages, 0);
            assert_row(fake);
            for (int dead = 2; dead <= MIN(count, 3); dead++)
                fake->slaves[dead].dead = true;
            clock_advance(&fake->clock, 100 * SEC);
            assert_int_equal(fake->connections, 1);
            assert_int_equal(watcher.outages, MIN(count, 3) - 1);
            fake_line_free(fake);
        }
    }
}

TEST(a_unit_over_which_the_peer_hangs_up_backs_off_and_the_others_flow)
{
    for (const char *const *bus =
             WORDS("port: 'tcp://h'", "port: 'tcp://h', in_flight: 8, retries: 0");
         *bus; bus++) {
        struct fake_line *fake = devices(*bus, 8, "interval: 100ms, " ROW(9));
        struct watcher watcher;
        struct client client;

        watch(&watcher, fake);
        fake->hangs_up = fake->slaves[2].dead = true;
        start(&client, fake, 0, "03 0020 0002", MSEC);
        clock_advance(&fake->clock, 100 * SEC);
        assert_int_equal(watcher.outages, 1);
        assert_int_equal(watcher.nulls, 10);
        assert_int_equal(client.failures, 0);
        assert_in_range(fake->connections, 10, 25);
        stop(&client);
        fake_line_free(fake);
    }
}

TEST(a_read_over_which_the_peer_hangs_up_is_given_up_though_a_client_reads_between)
{
    for (const char *const *bus = WORDS("port: 'tcp://h'", "port: 'tcp://h', in_flight: 8"); *bus;
         bus++) {
        struct fake_line *fake = devices(*bus, 1, "points: {x: {register: 0}, y: {register: 200}}");
        struct client client;
        struct watcher watcher;

        watch(&watcher, fake);
        clock_advance(&fake->clock, 2 * SEC);
        start(&client, fake, 0, "03 0020 0002", 1);
        fake->hangs_up = fake->slaves[1].mute = fake->slaves[1].lacks[0] = true;
        fake->slaves[1].registers[200] = 7;
        clock_advance(&fake->clock, 15 * SEC);
        assert_int_equal(number_at(fake, 0), -1);
        assert_int_equal(number_at(fake, 1), 7);
        assert_int_equal(watcher.outages + client.failures, 0);
        assert_in_range(fake->connections, 1, 30);
        stop(&client);
        fake_line_free(fake);
    }
}

TEST(dead_units_of_a_peer_that_serves_in_turn_cost_the_others_no_value)
{
    for (unsigned dead = 1; dead <= 6; dead++) {
        struct fake_line *fake = devices("port: 'tcp://h', in_flight: 8", 8,
                                         "points: {'p{n}': {for: {n: 0-2}, register: 2 * n}}");
        struct watcher watcher;

        watch(&watcher, fake);
        fake->dead_costs_us = 400 * MSEC;
        clock_advance(&fake->clock, 2500 * MSEC);
        for (unsigned address = 1; address <= dead; address++) {
            fake->slaves[address].dead = true;
            memset(fake->slaves[address].lacks, true, sizeof(fake->slaves[address].lacks));
        }
        clock_advance(&fake->clock, 100 * SEC);
        assert_int_equal(watcher.outages, dead);
        assert_int_equal(watcher.nulls, 0);
        fake_line_free(fake);
    }
}

TEST(a_stop_waits_for_one_timeout_however_many_reads_are_lost)
{
    for (usec_t after_us = 0; after_us < 3 * SEC; after_us += 250 * MSEC) {
        struct fake_line *fake =
            devices("port: 'tcp://h', in_flight: 16", 1,
                    "interval: 0, points: {'p{n}': {for: {n: 0-19}, register: 2 * n}}, "
                    "commands: {stop: {urgent: true, steps: [{write: 100, value: 0}]}}");

        clock_advance(&fake->clock, SEC);
        memset(fake->slaves[1].losses, 9, 40);
        clock_advance(&fake->clock, after_us);
        device_start_job(fake->plant->devices[0],
                         &(struct job_spec){.is_call = true, .name = "stop", .requester = "test"});
        clock_advance(&fake->clock, 520 * MSEC);
        assert_int_equal(fake->slaves[1].registers[100], 0);
        fake_line_free(fake);
    }
}

TEST(the_reads_of_one_device_are_under_way_together_but_never_beside_its_writes)
{
    struct fake_line *fake =
        devices("port: 'tcp://h', in_flight: 8", 1,
                "interval: 0, points: {'p{n}': {for: {n: 0-19}, register: 2 * n}}");
    struct client one, other, reader;

    /* An exchange takes 7.5 ms. A round of 20 reads takes three turns of them, and not 20. */
    assert_true(exchanges_in(fake, 10 * SEC) > 10 * SEC / 7500 * 5);
    assert_int_equal(fake->most_in_flight, 8);
    start(&one, fake, 0, "06 0064 0001", 0), start(&other, fake, 0, "06 0065 0001", 0);
    start(&reader, fake, 0, "03 0064 0001", 0);
    clock_advance(&fake->clock, 20 * SEC);
    assert_int_equal(fake->overlaps + one.failures + other.failures + reader.failures, 0);
    assert_true(one.replies > 100 && other.replies > 100 && reader.replies > 100);
    assert_in_range(record_age_us(fake->plant->devices[0]->record), 0, 200 * MSEC);
    stop(&one), stop(&other), stop(&reader);
    fake_line_free(fake);
}

TEST(a_heartbeat_has_the_settings_read_when_it_begins_and_when_it_ends)
{
    struct fake_line *fake = devices("port: p", 1, "points: {s: {register: 10, group: settings}}");
    struct client heartbeat;

    clock_advance(&fake->clock, 5 * SEC);
    start(&heartbeat, fake, 0, "06 0064 0001", 250 * MSEC);
    assert_int_equal(exchanges_in(fake, 30 * SEC) - heartbeat.replies, 1);
    stop(&heartbeat);
    fake->slaves[1].registers[10] = 7;
    clock_advance(&fake->clock, 4 * SEC);
    assert_int_equal(number_at(fake, 0), 7);
    fake_line_free(fake);
}

static bool is_cached(struct fake_line *fake, uint16_t start, uint16_t count)
{
    uint16_t words[16];

    if (!device_read_cached(fake->plant->devices[0], (struct span){TABLE_HOLDING, start, count},
                            words))
        return false;
    assert_memory_equal(words, fake->slaves[1].registers + start, count * sizeof(*words));
    return true;
}

TEST(after_a_write_a_forwarded_read_of_polled_registers_refills_the_cache)
{
    struct fake_line *fake = devices("port: p", 1, "interval: 10s, " ROW(9));

    clock_advance(&fake->clock, SEC);
    ask(fake, "06 0064 0001");
    assert_false(is_cached(fake, 2, 4));
    ask(fake, "03 0002 0004"), ask(fake, "03 0008 0004");
    assert_true(is_cached(fake, 2, 4) && is_cached(fake, 3, 1));
    assert_false(is_cached(fake, 1, 2) || is_cached(fake, 8, 4));
    ask(fake, "06 0064 0001");
    assert_false(is_cached(fake, 2, 4));
    fake_line_free(fake);
}

TEST(with_write_voids_written_a_write_outdates_only_its_own_registers_unless_they_are_a_scale)
{
    struct fake_line *fake =
        devices("port: p", 1,
                "write_voids: written, interval: 10s, points: {a: {register: 1}, b: {register: 2}, "
                "scaled: {register: 20, scale: k}, k: {register: 30}}");
    const struct record *record = fake->plant->devices[0]->record;
    const struct point *points = record_config(record)->profile.points;

    clock_advance(&fake->clock, SEC);
    ask(fake, "06 0064 0001");
    assert_true(is_cached(fake, 1, 2));
    assert_int_equal(exchanges_in(fake, SEC), 0);
    ask(fake, "06 0002 0007");
    assert_true(is_cached(fake, 1, 1) && !is_cached(fake, 1, 2));
    assert_int_equal(record_freshness(record, &points[0], USEC_NEVER), FRESH);
    assert_int_equal(record_freshness(record, &points[1], USEC_NEVER), OVERWRITTEN);
    clock_advance(&fake->clock, SEC);
    ask(fake, "06 001E 0002");
    assert_int_equal(record_freshness(record, &points[2], USEC_NEVER), OVERWRITTEN);
    fake_line_free(fake);
}

TEST(beside_a_stream_of_writes_polls_keep_their_rate_and_a_single_write_its_place)
{
    for (const char *const *keys = WORDS("interval: 256ms, " ROW(9), "interval: 0, " ROW(9)); *keys;
         keys++) {
        struct fake_line *fake = devices("port: p", 8, *keys);
        struct client stream, single;

        clock_advance(&fake->clock, 100 * SEC);

        uint64_t alone = fake->slaves[2].answered;
        start(&stream, fake, 0, "06 0003 0001", 100);
        clock_advance(&fake->clock, 100 * SEC);
        assert_in_range(fake->slaves[2].answered - alone, alone * 9 / 10, alone);
        assert_true(stream.replies > 400 && stream.failures == 0);
        for (size_t turn = 0; turn < 50; turn++) {
            clock_advance(&fake->clock, 200 * MSEC + below(50 * MSEC));

            uint64_t before = fake->exchanges;
            start(&single, fake, turn % 2, "06 0064 0001", USEC_NEVER);
            while (single.request.station)
                clock_advance(&fake->clock, 100);
            assert_int_equal(fake->exchanges, before + 1);
        }
        stop(&stream);
        fake_line_free(fake);
    }
}

TEST(dead_devices_with_no_points_back_off_as_others_do)
{
    for (const char *const *pdu = WORDS("03 0000 0001", "06 0000 0001"); *pdu; pdu++) {
        struct fake_line *fake = fake_line_new(
            config_of("{buses: {b: {port: p}}, devices: {d1: {address: 1, interval: 100ms, " ROW(
                9) "}, "
                   "d2: {address: 2, writable: true}, d3: {address: 3, writable: true}}}"));
        struct client two, three;

        start(&two, fake, 1, *pdu, 50 * MSEC), start(&three, fake, 2, *pdu, 50 * MSEC);
        clock_advance(&fake->clock, 5 * SEC);
        fake->slaves[2].dead = fake->slaves[3].dead = true;
        clock_advance(&fake->clock, 30 * SEC);
        fake->slaves[1].answered = 0;
        clock_advance(&fake->clock, 100 * SEC);
        assert_in_range(fake->slaves[1].answered, 850, 1000);
        fake->slaves[2].dead = false;
        two.replies = 0;
        clock_advance(&fake->clock, 10 * SEC);
        assert_true(two.replies > 0);
        stop(&two), stop(&three);
        fake_line_free(fake);
    }
}

static void note_done(void *owner)
{
    *(bool *)owner = true;
}

TEST(a_device_that_reloads_leave_alone_keeps_no_old_config_alive)
{
    struct fake_line *fake = devices("port: p", 2, ROW(9));
    struct config *first = config_hold(plant_config(fake->plant));
    struct config *next = config_of(
        "{buses: {b: {port: p}}, devices: {d1: {address: 1, writable: true, " ROW(9) "}}}");
    const struct device *device = fake->plant->devices[0];
    bool done = false;

    plant_change(fake->plant, next, note_done, &done);
    config_free(next);
    clock_advance(&fake->clock, SEC);
    assert_true(done && fake->plant->devices[0] == device);
    assert_int_equal(first->holders, 1);
    config_free(first);
    clock_advance(&fake->clock, 2 * SEC);
    assert_row(fake);
    fake_line_free(fake);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_device_that_ignores_an_address_stays_online_and_loses_only_that_point),
        cmocka_unit_test(a_device_that_ignores_long_reads_is_read_in_parts_until_it_takes_them),
        cmocka_unit_test(
            a_device_that_ignores_its_first_point_is_back_after_a_power_cut_of_any_length),
        cmocka_unit_test(a_device_that_has_never_answered_is_found_by_the_one_point_that_it_has),
        cmocka_unit_test(a_client_that_asks_for_an_ignored_address_harms_nobody_else),
        cmocka_unit_test(
            a_device_with_no_points_returns_though_clients_first_ask_for_what_it_ignores),
        cmocka_unit_test(values_stand_through_busy_exceptions_but_not_beyond_their_age),
        cmocka_unit_test(
            after_a_time_of_refusals_the_values_are_back_in_seconds_and_the_reads_merged),
        cmocka_unit_test(
            a_total_that_falls_is_null_until_it_is_back_or_the_fall_lasts_or_follows_a_write),
        cmocka_unit_test(
            no_fall_is_excused_by_a_refused_write_a_write_before_an_outage_or_a_minute_with_no_reading),
        cmocka_unit_test(a_setting_that_shows_late_is_read_again_and_no_bit_of_it_is_lost),
        cmocka_unit_test(
            a_set_of_a_bit_waits_for_the_last_write_even_if_the_register_was_not_as_cached),
        cmocka_unit_test(a_set_before_the_first_read_does_not_report_the_old_value),
        cmocka_unit_test(a_set_of_a_bit_does_not_undo_a_mask_write_that_shows_late),
        cmocka_unit_test(
            a_set_of_an_eeprom_point_is_not_spared_for_a_value_that_it_only_still_shows),
        cmocka_unit_test(a_set_waits_for_the_unit_of_its_limit),
        cmocka_unit_test(
            a_scale_that_is_in_force_before_it_shows_gives_no_wrong_value_and_no_wrong_write),
        cmocka_unit_test(
            a_scale_that_has_yet_to_show_stays_in_doubt_through_a_split_a_reload_and_a_second_write),
        cmocka_unit_test(values_are_null_only_for_seconds_if_a_written_scale_or_unit_never_shows),
        cmocka_unit_test(a_dead_device_is_not_taken_for_an_overloaded_line),
        cmocka_unit_test(a_connection_is_renewed_when_it_hangs_and_not_for_dead_units),
        cmocka_unit_test(a_unit_over_which_the_peer_hangs_up_backs_off_and_the_others_flow),
        cmocka_unit_test(
            a_read_over_which_the_peer_hangs_up_is_given_up_though_a_client_reads_between),
        cmocka_unit_test(dead_units_of_a_peer_that_serves_in_turn_cost_the_others_no_value),
        cmocka_unit_test(a_stop_waits_for_one_timeout_however_many_reads_are_lost),
        cmocka_unit_test(
            the_reads_of_one_device_are_under_way_together_but_never_beside_its_writes),
        cmocka_unit_test(a_heartbeat_has_the_settings_read_when_it_begins_and_when_it_ends),
        cmocka_unit_test(after_a_write_a_forwarded_read_of_polled_registers_refills_the_cache),
        cmocka_unit_test(
            with_write_voids_written_a_write_outdates_only_its_own_registers_unless_they_are_a_scale),
        cmocka_unit_test(
            beside_a_stream_of_writes_polls_keep_their_rate_and_a_single_write_its_place),
        cmocka_unit_test(dead_devices_with_no_points_back_off_as_others_do),
        cmocka_unit_test(a_device_that_reloads_leave_alone_keeps_no_old_config_alive),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
