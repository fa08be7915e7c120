/* What the gateway does by itself: holds, schedules, learned polls and computed devices. */
#include "fake_line.h"
#include "field/bus/queue.h"

#define WRITES_KEPT 4096

static struct {
    size_t count;
    struct write {
        usec_t at_us;
        uint16_t address, word;
    } items[WRITES_KEPT];
} writes;

static void note_write(struct fake_line *fake, const struct frame *request)
{
    if (pdu_only_reads(&request->pdu))
        return;
    assert_true(writes.count < WRITES_KEPT);
    writes.items[writes.count++] =
        (struct write){fake->clock.simulated_us, get_be16(request->pdu.bytes + 1),
                       get_be16(request->pdu.bytes + 3)};
}

static size_t count_writes(uint16_t address, uint16_t word)
{
    size_t count = 0;

    for (size_t i = 0; i < writes.count; i++)
        count += writes.items[i].address == address && writes.items[i].word == word;
    return count;
}

static struct fake_line *start(struct config *config)
{
    struct fake_line *fake = fake_line_new(config);

    writes.count = 0;
    fake->heard = note_write;
    clock_advance(&fake->clock, 500 * MSEC);
    return fake;
}

static void ended(void *owner, const struct job_result *result)
{
    *(enum job_error *)owner = result->error;
}

static enum job_error job(struct fake_line *fake, const char *name, const char *value)
{
    enum job_error error = JOB_RETAINED;

    device_start_job(fake->plant->devices[0], &(struct job_spec){.is_call = !value,
                                                                 .name = name,
                                                                 .value = {LITERAL_NUMBER, value},
                                                                 .requester = "test",
                                                                 .done = ended,
                                                                 .owner = &error});
    while (error == JOB_RETAINED)
        clock_advance(&fake->clock, MSEC);
    return error;
}

static void ignore_reply(struct request *request UNUSED, enum outcome outcome UNUSED,
                         const struct pdu *reply UNUSED)
{
}

static struct fake_line *start_held(void)
{
    return start(config_of(ONE_DEVICE(
        "writable: true, commands: {stop: {urgent: true, steps: [{write: 30, value: 1}]},"
        "slow: {steps: [{write: 31, value: 1}, {wait: 90s}]}},"
        "points: {limit: {register: 20, access: rw, max: 32,"
        "                 hold: {refresh: 10s, lease: 60s, fallback: 6}}}")));
}

TEST(a_hold_waits_for_a_set_repeats_it_and_ends_with_one_fallback)
{
    struct fake_line *fake = start_held();

    clock_advance(&fake->clock, 200 * SEC);
    assert_int_equal(writes.count, 0);
    assert_int_equal(job(fake, "limit", "16"), JOB_OK);
    clock_advance(&fake->clock, 35 * SEC);
    assert_int_equal(job(fake, "limit", "99"), JOB_BAD_VALUE);
    clock_advance(&fake->clock, 10 * SEC);
    assert_int_equal(count_writes(20, 16), 5);
    assert_int_equal(job(fake, "limit", "10"), JOB_OK);
    clock_advance(&fake->clock, 300 * SEC);
    assert_true(count_writes(20, 16) == 5 && count_writes(20, 10) == 6 && count_writes(20, 6) == 1);
    assert_in_range(writes.items[11].at_us - writes.items[5].at_us, 60 * SEC,
                    60 * SEC + 100 * MSEC);
    fake_line_free(fake);
}

TEST(a_refresh_never_undoes_a_new_set)
{
    for (usec_t offset_us = -40 * MSEC; offset_us < 40 * MSEC; offset_us += MSEC) {
        struct fake_line *fake = start_held();

        job(fake, "limit", "16");
        clock_advance(&fake->clock, 10 * SEC + offset_us);
        job(fake, "limit", "10");
        clock_advance(&fake->clock, SEC);
        assert_int_equal(fake->slaves[1].registers[20], 10);
        fake_line_free(fake);
    }
}

TEST(a_stop_or_another_writer_ends_a_hold_with_no_fallback)
{
    for (int kind = 0; kind < 3; kind++) {
        struct fake_line *fake = start_held();
        struct request raw = {.requester = "plc", .done = ignore_reply};

        job(fake, "limit", "16");
        pdu_make_write_one(&raw.pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, kind == 1 ? 30 : 20, 1);
        if (kind == 0)
            job(fake, "stop", NULL);
        else
            device_submit(fake->plant->devices[0], &raw);
        clock_advance(&fake->clock, 200 * SEC);
        assert_int_equal(writes.count, 2);
        fake_line_free(fake);
    }
}

TEST(a_hold_makes_up_for_nothing_after_an_outage)
{
    struct fake_line *fake = start_held();

    job(fake, "limit", "16");
    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 35 * SEC);
    fake->slaves[1].dead = false;
    clock_advance(&fake->clock, 20 * SEC);
    assert_in_range(count_writes(20, 16), 2, 3);
    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 20 * SEC);
    fake->slaves[1].dead = false;
    writes.count = 0;
    clock_advance(&fake->clock, 200 * SEC);
    assert_int_equal(writes.count, 0);
    fake_line_free(fake);
}

TEST(after_a_set_that_fails_neither_value_is_repeated_but_the_fallback_comes)
{
    struct fake_line *fake = start_held();

    job(fake, "limit", "16");
    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 8 * SEC);
    assert_int_equal(job(fake, "limit", "10"), JOB_OFFLINE);
    fake->slaves[1].dead = false;
    clock_advance(&fake->clock, 100 * SEC);
    assert_true(writes.count == 2 && count_writes(20, 6) == 1);
    fake_line_free(fake);
}

TEST(the_fallback_outlasts_a_long_command)
{
    struct fake_line *fake = start_held();

    job(fake, "limit", "16");
    assert_int_equal(job(fake, "slow", NULL), JOB_OK);
    clock_advance(&fake->clock, 100 * SEC);
    assert_true(count_writes(20, 6) == 1 && count_writes(20, 16) == 1);
    fake_line_free(fake);
}

static void refuse_lists(struct fake_line *fake UNUSED, const struct frame *request,
                         struct pdu *reply)
{
    struct span span;

    *reply = request->pdu;
    if (pdu_read_span(&request->pdu, &span))
        pdu_make_read_reply(reply, span, (uint16_t[]){16});
    else if (request->pdu.bytes[0] == MODBUS_FC_WRITE_MULTIPLE_REGISTERS)
        pdu_make_exception(reply, request->pdu.bytes[0], MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS);
}

TEST(a_write_that_the_device_refuses_does_not_end_a_hold)
{
    struct fake_line *fake = start_held();
    struct request raw = {.requester = "plc", .done = ignore_reply};

    fake->serve = refuse_lists;
    job(fake, "limit", "16");
    pdu_make_write_many(&raw.pdu, 19, (uint16_t[]){1, 2}, 2);
    device_submit(fake->plant->devices[0], &raw);
    clock_advance(&fake->clock, 100 * SEC);
    assert_true(count_writes(20, 16) == 6 && count_writes(20, 6) == 1);
    fake_line_free(fake);
}

#define SCHEDULED(every)                                                                           \
    ONE_DEVICE("writable: true, points: {count: {register: 21, total: true}},"                     \
               "commands: {beat: {steps: [{write: 30, value: 1}]},"                                \
               "           configure: {args: {mode: {}}, steps: [{write: 31, value: mode}]}},"     \
               "schedule: [{call: beat, every: " every "},"                                        \
               "           {call: configure, args: {mode: 2}, at: online}]")

TEST(a_schedule_keeps_its_pace_and_makes_up_for_nothing)
{
    struct fake_line *fake = start(config_of(SCHEDULED("5s")));

    clock_advance(&fake->clock, 100 * SEC);
    assert_true(count_writes(30, 1) == 20 && count_writes(31, 2) == 1);
    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 100 * SEC);
    fake->slaves[1].dead = false;
    writes.count = 0;
    clock_advance(&fake->clock, 30 * SEC);
    assert_int_equal(count_writes(31, 2), 1);
    assert_in_range(count_writes(30, 1), 4, 6);
    fake_line_free(fake);
}

TEST(a_schedule_that_is_too_fast_does_not_pile_up_or_stop_the_polls)
{
    struct fake_line *fake = start(config_of(SCHEDULED("10ms")));

    for (int i = 0; i < 200; i++) {
        clock_advance(&fake->clock, 100 * MSEC);
        assert_true(fake->plant->devices[0]->jobs.lengths[false] <= 1);
    }
    assert_true(count_writes(30, 1) > 500 && fake->bus->counters.rounds >= 20);
    fake_line_free(fake);
}

TEST(a_heartbeat_does_not_lift_the_guard_on_totals)
{
    struct fake_line *fake = start(config_of(SCHEDULED("2s")));

    clock_advance(&fake->clock, 20 * SEC);
    fake->slaves[1].registers[21] = 0;
    clock_advance(&fake->clock, 3 * SEC);
    assert_ptr_equal(value_at(fake->plant->devices[0], 0)->quality, quality_falling);
    fake_line_free(fake);
}

/* As a client's read is served. True if that was from the cache. */
static bool ask(struct fake_line *fake, unsigned unit, uint16_t start_at, uint16_t count)
{
    struct device *device = plant_unit(fake->plant, NULL, (uint8_t)unit);
    struct span span = {TABLE_HOLDING, start_at, count};
    struct request request = {.requester = "scada", .done = ignore_reply};
    uint16_t words[MODBUS_MAX_READ_REGISTERS];

    device_note_read(device, span);
    if (device_read_cached(device, span, words)) {
        assert_int_equal(words[0], fake->slaves[unit].registers[start_at]);
        return true;
    }
    pdu_make_read(&request.pdu, span);
    device_submit(device, &request);
    while (request.station)
        clock_advance(&fake->clock, MSEC);
    return false;
}

static struct fake_line *start_learning(const char *interval)
{
    return start(config_of("{buses: {b: {port: p, transparent: true, learn: true}},"
                           "devices: {d: {address: 1, interval: %s, points: {a: {register: 0}}}}}",
                           interval));
}

static size_t count_learned(const struct fake_line *fake)
{
    struct learned_read reads[LEARNED_MAX];

    return plant_learned(fake->plant, "b", reads);
}

TEST(a_repeated_read_is_polled_ahead_at_its_pace_and_then_forgotten)
{
    static const usec_t paces_us[] = {100 * MSEC, SEC, 5 * SEC, 120 * SEC};

    for (size_t i = 0; i < ARRAY_SIZE(paces_us); i++) {
        struct fake_line *fake = start_learning("1h");
        int forwarded = 0;

        for (int round = 0; round < 40; round++) {
            usec_t began_us = fake->clock.simulated_us;

            forwarded += !ask(fake, 2, 0, 4) + !ask(fake, 3, 10, 4);
            clock_advance(&fake->clock, began_us + paces_us[i] - fake->clock.simulated_us);
        }
        assert_true(forwarded <= 6 && count_learned(fake) == 2);
        assert_true(fake->slaves[2].answered <= (i == 0 ? 42 : 82));
        clock_advance(&fake->clock, 3 * paces_us[i] + 5 * SEC);

        uint64_t exchanges = fake->exchanges;
        clock_advance(&fake->clock, 1000 * SEC);
        assert_true(count_learned(fake) == 0 && fake->exchanges == exchanges);
        fake_line_free(fake);
    }
}

TEST(learned_polls_make_no_configured_poll_wait)
{
    struct fake_line *fake = start_learning("100ms");

    for (int round = 0; round < 200; round++) {
        if (round == 100)
            fake->slaves[1].longest_wait_us = 0;
        for (unsigned unit = 2; unit < FAKE_SLAVES; unit++)
            assert_true(ask(fake, unit, 0, 20) || round < 100);
        clock_advance(&fake->clock, 50 * MSEC);
    }
    assert_in_range(fake->slaves[1].longest_wait_us, 100 * MSEC, 103 * MSEC);
    fake_line_free(fake);
}

TEST(a_learned_read_that_finds_no_gap_does_not_keep_the_others_from_theirs)
{
    struct fake_line *fake = start_learning("100ms");
    int forwarded = 0;

    for (int round = 0; round < 60; round++) {
        for (unsigned unit = 2; unit < 7; unit++)
            forwarded += !ask(fake, unit, 0, 2) && round >= 10;
        ask(fake, 7, 100, 120);
        clock_advance(&fake->clock, SEC);
    }
    assert_int_equal(forwarded, 0);
    fake_line_free(fake);
}

TEST(what_is_learned_is_bounded_and_a_dead_address_is_not_polled)
{
    struct fake_line *fake = start_learning("1h");

    for (int round = 0; round < 4; round++)
        for (unsigned unit = 2; unit < FAKE_SLAVES; unit++)
            for (uint16_t at = 0; at < 45; at++)
                ask(fake, unit, at, 1);
    assert_int_equal(count_learned(fake), LEARNED_MAX);
    fake_line_free(fake);

    fake = start_learning("1h");
    for (int round = 0; round < 300; round++) {
        fake->slaves[2].dead = round >= 10;
        ask(fake, 2, 0, 1);
        clock_advance(&fake->clock, 100 * MSEC);
    }
    assert_true(fake->bus->counters.results[EXCHANGE_TIMEOUT] < 15);
    fake_line_free(fake);
}

static struct fake_line *start_site(void)
{
    return start(config_of(
        "{buses: {b: {port: p}}, devices: {"
        "fast: {address: 1, interval: 100ms, writable: true, points: {p: {register: 20, access: "
        "rw}}},"
        "rest: {points: {none: {formula: site.load - fast.p - slow-2.p}}},"
        "site: {points: {load: {formula: fast.p + slow-2.p}, twice: {formula: 2 * fast.p}}},"
        "slow-2: {address: 2, interval: 10s, points: {p: {register: 20}}}}}"));
}

static enum freshness freshness_at(const struct device *device, size_t point)
{
    return record_freshness(device->record, &device->config.profile.points[point], USEC_NEVER);
}

static void assert_number(const struct device *device, size_t point, int number)
{
    assert_null(value_at(device, point)->quality);
    assert_int_equal(decimal_compare(value_at(device, point)->number, decimal_from_int(number)), 0);
}

TEST(a_computed_value_is_as_old_as_its_oldest_input_and_null_if_any_is)
{
    struct fake_line *fake = start_site();
    struct device *site = fake->plant->devices[2];

    clock_advance(&fake->clock, 7 * SEC);
    assert_number(site, 0, 1020 + 2020);
    assert_int_equal(record_age_us(site->record), record_age_us(fake->plant->devices[3]->record));
    fake->slaves[2].dead = true;
    clock_advance(&fake->clock, 10 * SEC);
    assert_string_equal(value_at(site, 0)->quality, "offline");
    assert_number(site, 1, 2040);
    assert_int_equal(record_health(site->record), HEALTH_ONLINE);
    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 10 * SEC);
    assert_int_equal(record_health(fake->plant->devices[1]->record), HEALTH_OFFLINE);
    fake->slaves[1].dead = fake->slaves[2].dead = false;
    clock_advance(&fake->clock, 20 * SEC);
    assert_number(site, 0, 3040);
    fake_line_free(fake);
}

TEST(a_computed_total_falls_with_its_input_and_no_later)
{
    struct fake_line *fake = start(config_of(
        "{buses: {b: {port: p}}, devices: {"
        "m: {address: 1, writable: true, points: {e: {register: 20, access: rw, total: true}}},"
        "site: {points: {e: {formula: 2 * m.e, total: true}}}}}"));

    job(fake, "e", "500");
    clock_advance(&fake->clock, 20 * SEC);
    assert_number(fake->plant->devices[1], 0, 1000);
    fake->slaves[1].registers[20] = 3;
    clock_advance(&fake->clock, 30 * SEC);
    assert_ptr_equal(value_at(fake->plant->devices[1], 0)->quality, quality_falling);
    clock_advance(&fake->clock, 33 * SEC);
    assert_number(fake->plant->devices[1], 0, 6);
    fake_line_free(fake);
}

TEST(a_write_to_another_device_excuses_no_fall_of_a_computed_total)
{
    struct fake_line *fake = start(
        config_of("{buses: {b: {port: p}}, devices: {"
                  "plc: {address: 1, writable: true, points: {b: {register: 20, access: rw}}},"
                  "m: {address: 2, points: {a: {register: 20}}},"
                  "site: {points: {e: {formula: m.a, total: true}, z: {formula: plc.b}}}}}"));

    job(fake, "b", "5");
    fake->slaves[2].registers[20] = 0;
    clock_advance(&fake->clock, 2 * SEC);
    assert_ptr_equal(value_at(fake->plant->devices[2], 0)->quality, quality_falling);
    fake_line_free(fake);
}

static void check_rest(struct subscriber *subscriber UNUSED, const struct record *record,
                       enum group group UNUSED)
{
    const struct device_config *config = record_config(record);

    if (streq(config->name, "rest"))
        assert_true(decimal_is_zero(record_value(record, config->profile.points)->number));
}

TEST(a_write_outdates_what_is_computed_and_no_step_is_mixed_with_an_old_one)
{
    struct fake_line *fake = start_site();
    struct device *site = fake->plant->devices[2];
    struct subscriber subscriber = {.values = check_rest};
    struct request raw = {.requester = "plc", .done = ignore_reply};

    store_subscribe(fake->plant->store, &subscriber);
    pdu_make_write_one(&raw.pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, 20, 5);
    device_submit(fake->plant->devices[0], &raw);
    while (raw.station)
        clock_advance(&fake->clock, MSEC);
    assert_true(freshness_at(site, 0) == OVERWRITTEN &&
                freshness_at(fake->plant->devices[1], 0) == OVERWRITTEN);
    clock_advance(&fake->clock, 50 * MSEC);
    assert_number(site, 0, 2025);
    assert_true(freshness_at(site, 0) == FRESH &&
                freshness_at(fake->plant->devices[1], 0) == FRESH);
    store_unsubscribe(fake->plant->store, &subscriber);
    fake_line_free(fake);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hold_waits_for_a_set_repeats_it_and_ends_with_one_fallback),
        cmocka_unit_test(a_refresh_never_undoes_a_new_set),
        cmocka_unit_test(a_stop_or_another_writer_ends_a_hold_with_no_fallback),
        cmocka_unit_test(a_hold_makes_up_for_nothing_after_an_outage),
        cmocka_unit_test(after_a_set_that_fails_neither_value_is_repeated_but_the_fallback_comes),
        cmocka_unit_test(the_fallback_outlasts_a_long_command),
        cmocka_unit_test(a_write_that_the_device_refuses_does_not_end_a_hold),
        cmocka_unit_test(a_schedule_keeps_its_pace_and_makes_up_for_nothing),
        cmocka_unit_test(a_schedule_that_is_too_fast_does_not_pile_up_or_stop_the_polls),
        cmocka_unit_test(a_heartbeat_does_not_lift_the_guard_on_totals),
        cmocka_unit_test(a_repeated_read_is_polled_ahead_at_its_pace_and_then_forgotten),
        cmocka_unit_test(learned_polls_make_no_configured_poll_wait),
        cmocka_unit_test(a_learned_read_that_finds_no_gap_does_not_keep_the_others_from_theirs),
        cmocka_unit_test(what_is_learned_is_bounded_and_a_dead_address_is_not_polled),
        cmocka_unit_test(a_computed_value_is_as_old_as_its_oldest_input_and_null_if_any_is),
        cmocka_unit_test(a_computed_total_falls_with_its_input_and_no_later),
        cmocka_unit_test(a_write_to_another_device_excuses_no_fall_of_a_computed_total),
        cmocka_unit_test(a_write_outdates_what_is_computed_and_no_step_is_mixed_with_an_old_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
