/* Devices that stall and then answer in order, on a simulated clock and on default settings. */
#include "fake_line.h"

#define FOUR_READS                                                                                 \
    "writable: true, points: {a: {register: 10}, b: {register: 20}, c: {register: 30}, "           \
    "d: {register: 40}}"

struct watcher {
    struct subscriber subscriber;
    uint64_t wrong;
};

static bool is_right(const struct record *record, size_t index)
{
    const struct point *point = &record_config(record)->profile.points[index];
    const struct value *value = record_value(record, point);
    int64_t number;

    return !value->quality && decimal_to_int(value->number, &number) &&
           number == fake_register(1, point->span.start);
}

static void count_wrong(struct subscriber *subscriber, const struct record *record,
                        enum group group)
{
    const struct profile *profile = &record_config(record)->profile;

    (void)group;
    for (size_t i = 0; i < profile->point_count; i++)
        CONTAINER_OF(subscriber, struct watcher, subscriber)->wrong +=
            !record_value(record, &profile->points[i])->quality && !is_right(record, i);
}

static struct fake_line *watched_line(struct watcher *watcher, const char *interval)
{
    struct fake_line *fake =
        fake_line_new(config_of(ONE_DEVICE("interval: %s, " FOUR_READS), interval));

    *watcher = (struct watcher){.subscriber.values = count_wrong};
    store_subscribe(fake->plant->store, &watcher->subscriber);
    clock_advance(&fake->clock, 2 * SEC + below(SEC));
    return fake;
}

static void expect_recovery(struct fake_line *fake, const struct watcher *watcher, usec_t within_us)
{
    const struct device *device = fake->plant->devices[0];

    clock_advance(&fake->clock, within_us);
    assert_int_equal(watcher->wrong, 0);
    assert_false(ledger_has_debts(&fake->bus->line.ledger, 1));
    assert_in_range(record_age_us(device->record), 0, 1100 * MSEC);
    for (size_t i = 0; i < 4; i++)
        assert_true(is_right(device->record, i));
    fake_line_free(fake);
}

static void stall_for(struct fake_line *fake, usec_t span_us)
{
    fake->slaves[1].busy_until_us = clock_now(&fake->clock) + span_us;
}

TEST(a_stall_of_any_length_gives_no_wrong_value_and_passes)
{
    for (usec_t stall_us = 400 * MSEC; stall_us < 3600 * SEC; stall_us += stall_us / 16) {
        for (enum fake_manner manner = MIRRORS; manner <= IGNORES; manner++) {
            struct watcher watcher;
            struct fake_line *fake = watched_line(&watcher, below(2) ? "0" : "1s");

            fake->slaves[1].manner = manner;
            /* Many a device has no room for a second request while it hangs. */
            fake->slaves[1].losses[10 + 10 * below(4)] = (uint8_t)below(3);
            stall_for(fake, stall_us);
            expect_recovery(fake, &watcher, stall_us + stall_us / 100 + 40 * SEC);
        }
    }
}

TEST(a_device_that_takes_many_timeouts_for_each_reply_gives_no_wrong_value)
{
    for (usec_t pace_us = 100 * MSEC; pace_us < 6 * SEC; pace_us += 37 * MSEC) {
        for (enum fake_manner manner = MIRRORS; manner <= IGNORES; manner++) {
            struct watcher watcher;
            struct fake_line *fake = watched_line(&watcher, below(2) ? "0" : "1s");

            fake->slaves[1].manner = manner;
            fake->slaves[1].pace_us = pace_us;
            stall_for(fake, below(5 * SEC));
            clock_advance(&fake->clock, 100 * SEC);
            fake->slaves[1].pace_us = 0;
            expect_recovery(fake, &watcher, 300 * SEC);
        }
    }
}

TEST(a_device_that_was_dead_for_a_day_is_back_within_ten_seconds)
{
    struct watcher watcher;
    struct fake_line *fake = watched_line(&watcher, "1s");

    fake->slaves[1].manner = REFUSES;
    fake->slaves[1].dead = true;
    clock_advance(&fake->clock, 86400 * SEC);
    fake->slaves[1].dead = false;
    expect_recovery(fake, &watcher, 10 * SEC);
}

static void note_done(void *owner)
{
    *(bool *)owner = true;
}

TEST(debts_outlive_a_reload_that_replaces_the_bus)
{
    for (usec_t stall_us = 3 * SEC; stall_us < 8 * SEC; stall_us += 100 * MSEC) {
        struct watcher watcher;
        struct fake_line *fake = watched_line(&watcher, "0");
        struct config *next =
            config_of("{buses: {b: {port: p, timeout: 1s}}, devices: {d: {address: 1, "
                      "interval: 0, " FOUR_READS "}}}");
        bool done = false;

        stall_for(fake, stall_us);
        clock_advance(&fake->clock, SEC);
        plant_change(fake->plant, next, note_done, &done);
        config_free(next);
        while (!done)
            clock_advance(&fake->clock, MSEC);
        fake->bus = fake->plant->devices[0]->station.bus;
        line_up(&fake->bus->line, &fake->carrier);
        expect_recovery(fake, &watcher, 20 * SEC);
    }
}

static void note_outcome(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    (void)reply;
    request->attempts = outcome;
}

static enum outcome exchange(struct fake_line *fake, struct pdu pdu)
{
    struct request request = {.pdu = pdu, .requester = "test", .done = note_outcome};

    assert_int_equal(device_submit(fake->plant->devices[0], &request), OUTCOME_PENDING);
    while (request.station)
        clock_advance(&fake->clock, MSEC);
    return request.attempts;
}

static struct pdu wide_write(uint16_t value)
{
    struct pdu pdu;

    pdu_make_write_many(&pdu, FAKE_WRITABLE, (uint16_t[]){0, value}, 2);
    return pdu;
}

TEST(a_write_is_not_confirmed_by_the_reply_to_an_earlier_one)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE("writable: true")));

    stall_for(fake, 1200 * MSEC);
    assert_int_equal(exchange(fake, wide_write(1)), OUTCOME_NO_REPLY);
    fake->slaves[1].losses[FAKE_WRITABLE] = 1;
    assert_int_equal(exchange(fake, wide_write(2)), OUTCOME_NO_REPLY);
    assert_int_equal(fake->slaves[1].written, 1);
    /* With nothing to read, it takes three pauses to clear the debt. */
    exchange(fake, wide_write(3));
    exchange(fake, wide_write(4));
    assert_int_equal(exchange(fake, wide_write(5)), OUTCOME_REPLY);
    assert_int_equal(fake->repeated_writes, 0);
    fake_line_free(fake);
}

TEST(one_lost_write_does_not_fail_the_next_on_a_device_that_is_polled)
{
    struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE("interval: 1h, " FOUR_READS)));

    clock_advance(&fake->clock, SEC);
    fake->slaves[1].losses[FAKE_WRITABLE] = 1;
    assert_int_equal(exchange(fake, wide_write(1)), OUTCOME_NO_REPLY);
    assert_int_equal(exchange(fake, wide_write(2)), OUTCOME_REPLY);
    fake_line_free(fake);
}

TEST(an_address_that_is_only_written_recovers_at_any_pace)
{
    for (usec_t period_us = 0; period_us < 60 * SEC; period_us += 330 * MSEC) {
        struct fake_line *fake = fake_line_new(config_of(ONE_DEVICE("writable: true")));
        enum outcome outcome = OUTCOME_PENDING;

        fake->slaves[1].losses[FAKE_WRITABLE] = 1;
        for (uint16_t value = 1; value <= 5; value++) {
            outcome = exchange(fake, wide_write(value));
            clock_advance(&fake->clock, period_us);
        }
        assert_int_equal(outcome, OUTCOME_REPLY);
        fake_line_free(fake);
    }
}

TEST(no_value_outlives_its_age_while_replies_are_doubted)
{
    struct watcher watcher;
    struct fake_line *fake = watched_line(&watcher, "200ms");
    const struct device *device = fake->plant->devices[0];

    fake->slaves[1].manner = IGNORES;
    fake->slaves[1].losses[10] = 1;
    for (int i = 0; i < 1000; i++) {
        clock_advance(&fake->clock, 10 * MSEC);
        /* A second of max_age, and the timeouts that no poll can foresee. */
        assert_true(value_at(device, 0)->quality || record_age_us(device->record) < 2 * SEC);
    }
    assert_true(device->station.counters.results[EXCHANGE_DOUBTED] > 1);
    expect_recovery(fake, &watcher, SEC);
}

TEST(more_kinds_of_debt_than_there_is_room_for_are_all_remembered)
{
    struct ledger ledger = {.framing = &(struct framing){.protocol = PROTOCOL_RTU}};
    struct frame request = {.address = 1}, reply = {.address = 1};
    struct sending sending = {&request, ATTEMPT_FIRST, SEC, 500 * MSEC};

    for (uint16_t count = 1; count <= 100; count++) {
        pdu_make_read(&request.pdu, (struct span){TABLE_HOLDING, 0, count});
        ledger_unanswered(&ledger, &sending);
    }
    for (uint16_t count = 1; count <= 100; count++) {
        struct span span = {TABLE_HOLDING, 500, count};

        pdu_make_read(&request.pdu, span);
        pdu_make_read_reply(&reply.pdu, span, (uint16_t[100]){0});
        assert_false(ledger_answered(&ledger, &sending, &reply, 2 * SEC));
    }
    ledger_release(&ledger);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stall_of_any_length_gives_no_wrong_value_and_passes),
        cmocka_unit_test(a_device_that_takes_many_timeouts_for_each_reply_gives_no_wrong_value),
        cmocka_unit_test(a_device_that_was_dead_for_a_day_is_back_within_ten_seconds),
        cmocka_unit_test(debts_outlive_a_reload_that_replaces_the_bus),
        cmocka_unit_test(a_write_is_not_confirmed_by_the_reply_to_an_earlier_one),
        cmocka_unit_test(one_lost_write_does_not_fail_the_next_on_a_device_that_is_polled),
        cmocka_unit_test(an_address_that_is_only_written_recovers_at_any_pace),
        cmocka_unit_test(no_value_outlives_its_age_while_replies_are_doubted),
        cmocka_unit_test(more_kinds_of_debt_than_there_is_room_for_are_all_remembered),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
