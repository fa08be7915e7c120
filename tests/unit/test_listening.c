/* A bus that is only listened to. */
#include "other_master.h"
#include "unit.h"

static void say(struct other_line *line, const char *hex)
{
    uint8_t bytes[PDU_MAX + 1] = {0};
    size_t length = from_hex(hex, bytes);
    struct frame frame = {.address = bytes[0]};

    pdu_set(&frame.pdu, bytes + 1, length - 1);
    other_line_say(line, &frame);
}

static void exchange(struct other_line *line, const char *request, const char *reply)
{
    say(line, request);
    say(line, reply);
    other_line_wait(line, 150 * MSEC);
}

static struct other_line *line_with(const char *keys)
{
    AUTO_FREE char *device = xprintf("d: {address: 1, %s}", keys);

    return other_line_new("rtu", device);
}

/* The value, or its quality. */
static void assert_shows(const struct other_line *line, const char *name, const char *text)
{
    const struct device *device = line->plant->devices[0];
    const struct value *value =
        record_value(device->record, profile_point(&device->config.profile, name));
    char room[DECIMAL_TEXT_MAX];

    assert_string_equal(value->quality ?: decimal_format(value->number, room), text);
}

static bool is_cached(const struct other_line *line, uint16_t start, uint16_t count)
{
    uint16_t words[16];

    return device_read_cached(line->plant->devices[0], (struct span){TABLE_HOLDING, start, count},
                              words);
}

TEST(a_clean_line_loses_no_exchange_whatever_the_adapter_does)
{
    for (unsigned kind = 0; kind < 3 * ADAPTER_COUNT; kind++) {
        struct other_line *line = other_line_new(kind / ADAPTER_COUNT == 2 ? "ascii" : "rtu", NULL);

        line->roll = below;
        line->adapter = kind % ADAPTER_COUNT;
        line->adds_zeros = kind / ADAPTER_COUNT == 1;
        line->pause_us = 0;
        for (int i = 0; i < 50; i++)
            other_line_cycle(line);
        other_line_wait(line, 500 * MSEC);
        assert_int_equal(line->bus->counters.results[EXCHANGE_OK], 500);
        assert_int_equal(line->wrong_values, 0);
        assert_true(other_line_is_known(line));
        other_line_free(line);
    }
}

TEST(noise_and_lost_and_late_replies_give_no_wrong_value_and_it_recovers)
{
    static const unsigned percents[] = {1, 3, 10};
    uint64_t faults = 0, reads = 0, trusted = 0;

    for (unsigned run = 0; run < 108; run++) {
        struct other_line *line = other_line_new(run % 4 == 3 ? "ascii" : "rtu", NULL);

        line->roll = below;
        line->adapter = below(ADAPTER_COUNT);
        line->adds_zeros = run % 4 == 1;
        line->stalls_in_a_row = true;
        line->pause_us = (usec_t)below(3) * 150 * MSEC;
        line->fault_percent = percents[run % 3];
        for (int i = 0; i < 100; i++)
            other_line_cycle(line);
        faults += line->faults;
        reads += line->reads;
        trusted += line->bus->counters.results[EXCHANGE_OK];
        line->fault_percent = 0;
        for (int i = 0; i < 30; i++)
            other_line_cycle(line);
        assert_int_equal(line->wrong_values, 0);
        assert_true(other_line_is_known(line));
        other_line_free(line);
    }
    assert_true(faults > 20000 && trusted > reads / 5);
}

#define TWO_POINTS "points: {a: {register: 0}, b: {register: 9}}"

TEST(a_late_reply_is_not_taken_for_the_next_ones)
{
    struct other_line *line = line_with(TWO_POINTS);

    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    say(line, "01 03 0000 0001");
    other_line_wait(line, 300 * MSEC);
    exchange(line, "01 03 0009 0001", "01 03 02 0001");
    assert_shows(line, "b", "2");
    say(line, "01 03 02 0002");
    exchange(line, "01 03 0000 0001", "01 03 02 0001");
    assert_shows(line, "a", "1");
    other_line_free(line);
}

TEST(a_start_in_the_middle_of_a_request_is_not_forgotten)
{
    struct other_line *line = line_with(TWO_POINTS);

    other_line_carry(line, (const uint8_t *)"\x84\x0A", 2);
    other_line_wait(line, 300 * MSEC);
    exchange(line, "01 03 0009 0001", "01 03 02 0001");
    assert_false(is_cached(line, 9, 1));
    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    assert_shows(line, "b", "2");
    other_line_free(line);
}

TEST(a_damaged_reply_costs_only_itself_but_a_damaged_request_that_looks_like_one_is_owed)
{
    for (int waits = 0; waits < 2; waits++) {
        struct other_line *line = line_with(TWO_POINTS);

        exchange(line, "01 03 0000 0002", "01 03 04 0001 0000");
        say(line, "01 03 0000 0002");
        other_line_wait(line, 200 * MSEC * waits);
        other_line_carry(line, (const uint8_t *)"\xFF\x01\x03\x04\x01\x00\x02\xC5\x3B", 9);
        other_line_wait(line, 200 * MSEC * waits);
        exchange(line, "01 03 0008 0002", "01 03 04 0000 0002");
        assert_int_equal(is_cached(line, 9, 1), !waits);
        other_line_free(line);
    }
}

TEST(a_damaged_request_is_owed_even_if_a_part_of_it_has_a_good_crc)
{
    /* The middle five bytes of the first, and all of the second, which is cut short. */
    static const char *const damaged[] = {"02 03 0002 0001 8439", "02 03 0000 F19C"};

    for (size_t i = 0; i < ARRAY_SIZE(damaged); i++) {
        struct other_line *line = other_line_new("rtu", "d: {address: 2, " TWO_POINTS "}");
        uint8_t bytes[8];

        exchange(line, "02 03 0000 0001", "02 03 02 0001");
        other_line_carry(line, bytes, from_hex(damaged[i], bytes));
        other_line_wait(line, 200 * MSEC);
        exchange(line, "02 03 0009 0001", "02 03 02 0001");
        assert_false(is_cached(line, 9, 1));
        other_line_free(line);
    }
}

TEST(a_link_that_comes_to_lag_by_a_whole_request_gives_no_value)
{
    struct other_line *line = line_with(TWO_POINTS);

    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    say(line, "01 03 0000 0001");
    for (int i = 0; i < 40; i++) {
        other_line_wait(line, 200 * MSEC);
        say(line, i % 2 ? "01 03 0000 0001" : "01 03 0009 0001");
        other_line_wait(line, 100 * MSEC);
        say(line, i % 2 ? "01 03 02 0002" : "01 03 02 0001");
    }
    assert_shows(line, "a", "unheard");
    assert_shows(line, "b", "unheard");
    other_line_free(line);
}

TEST(each_value_of_a_register_is_heard_even_if_its_reply_begins_like_a_request)
{
    struct other_line *line = line_with("points: {a: {register: 0, type: u32}}");

    for (unsigned value = 0; value < 3000; value++) {
        AUTO_FREE char *reply = xprintf("01 03 04 0000 %04X", value), *text = xprintf("%u", value);

        exchange(line, "01 03 0000 0002", reply);
        assert_shows(line, "a", text);
    }
    other_line_free(line);
}

TEST(a_vendors_function_is_no_noise_and_may_be_a_write)
{
    struct other_line *line = line_with(TWO_POINTS);

    exchange(line, "01 03 0000 0001", "01 03 02 0001");
    exchange(line, "01 41 0102030405", "01 41 0607");
    assert_false(is_cached(line, 0, 1));
    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    assert_shows(line, "b", "2");
    assert_int_equal(line->bus->line.stray_bytes, 0);
    other_line_free(line);
}

TEST(a_write_ages_the_cache_even_if_only_its_reply_is_heard)
{
    struct other_line *line = line_with("write_voids: written, " TWO_POINTS);

    exchange(line, "01 03 0000 0001", "01 03 02 0001");
    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    say(line, "00 06 0009 0005");
    assert_true(is_cached(line, 0, 1) && !is_cached(line, 9, 1));
    other_line_carry(line, (const uint8_t *)"\x01\x10\x00\x00\x00\x01\x02\x00\x07\xFF\xFF", 11);
    say(line, "01 10 0000 0001");
    other_line_wait(line, 150 * MSEC);
    assert_false(is_cached(line, 0, 1));
    other_line_free(line);
}

TEST(a_value_is_never_joined_from_two_reads_but_a_clients_read_is)
{
    struct other_line *line = line_with("points: {a: {register: 1, type: u32}, b: {register: 4}}");

    for (int i = 0; i < 2; i++) {
        exchange(line, "01 03 0000 0002", "01 03 04 0001 0002");
        exchange(line, "01 03 0002 0002", "01 03 04 0003 0004");
        exchange(line, "01 03 0004 0001", "01 03 02 0005");
    }
    assert_shows(line, "a", "unheard");
    assert_true(!is_cached(line, 1, 2) && is_cached(line, 3, 2) && !is_cached(line, 3, 3));
    other_line_free(line);
}

TEST(a_scale_from_another_read_must_hold_before_and_after)
{
    struct other_line *line =
        line_with("points: {pv: {register: 0, scale: 10 ^ -dp}, dp: {register: 9}}");

    exchange(line, "01 03 0009 0001", "01 03 02 0001");
    exchange(line, "01 03 0000 0001", "01 03 02 00FA");
    exchange(line, "01 03 0009 0001", "01 03 02 0001");
    assert_shows(line, "pv", "25");
    /* The point is turned at the panel. */
    exchange(line, "01 03 0000 0001", "01 03 02 09C4");
    assert_shows(line, "pv", "25");
    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    assert_shows(line, "pv", "25");
    exchange(line, "01 03 0000 0001", "01 03 02 0A28");
    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    assert_shows(line, "pv", "26");
    /* It is written, and the device uses that before it shows it. */
    exchange(line, "01 06 0009 0000", "01 06 0009 0000");
    for (int i = 0; i < 3; i++) {
        exchange(line, "01 03 0009 0001", "01 03 02 0002");
        exchange(line, "01 03 0000 0001", "01 03 02 001B");
        assert_shows(line, "pv", "26");
    }
    exchange(line, "01 03 0009 0001", "01 03 02 0000");
    exchange(line, "01 03 0000 0001", "01 03 02 001B");
    exchange(line, "01 03 0009 0001", "01 03 02 0000");
    assert_shows(line, "pv", "27");
    other_line_free(line);
}

TEST(a_setting_that_is_never_read_matters_only_where_it_is_used_and_can_be_stated)
{
    struct other_line *line = line_with(
        "points: {dp: {register: 9}, stated: {register: 8, formula: 1},"
        "         a: {register: 0, quality: {off: raw == 0 and dp == 2}},"
        "         b: {register: 0, scale: 10 ^ -dp}, c: {register: 0, scale: 10 ^ -stated}}");
    struct error why;

    for (int i = 0; i < 2; i++)
        exchange(line, "01 03 0000 0001", "01 03 02 00FA");
    assert_shows(line, "a", "250");
    assert_shows(line, "b", "invalid");
    assert_shows(line, "c", "25");
    assert_true(device_diagnose(line->plant->devices[0], &why));
    assert_non_null(strstr(why.text, "reads b, but seldom or never dp"));
    for (int wrong = 0; wrong < 2; wrong++) {
        say(line, wrong ? "01 06 0008 0002" : "01 06 0008 0001");
        other_line_wait(line, 10 * SEC);
        for (int i = 0; i < 2; i++)
            exchange(line, "01 03 0000 0001", "01 03 02 00FA");
        assert_shows(line, "c", wrong ? "invalid" : "25");
    }
    other_line_free(line);
}

TEST(a_reply_of_three_bytes_of_coils_is_no_request)
{
    struct other_line *line = line_with("points: {a: {register: 16, table: coil}}");

    for (unsigned word = 0; word < 20000; word++)
        other_line_say(
            line, &(struct frame){2, .pdu = {5, {6, 0, 1, (uint8_t)(word >> 8), (uint8_t)word}}});
    exchange(line, "01 01 0000 0018", "01 01 03 01 00 01");
    assert_shows(line, "a", "1");
    other_line_free(line);
}

TEST(what_is_no_longer_read_turns_null_and_a_silent_device_offline)
{
    struct other_line *line = line_with(TWO_POINTS);
    struct error why;

    exchange(line, "01 03 0009 0001", "01 03 02 0002");
    for (int i = 0; i < 22; i++)
        exchange(line, "01 03 0000 0001", "01 03 02 0001");
    assert_shows(line, "a", "1");
    assert_shows(line, "b", "unheard");
    for (int i = 0; i < 4; i++) {
        say(line, "01 03 0000 0001");
        other_line_wait(line, SEC);
    }
    assert_shows(line, "a", "offline");
    assert_true(device_diagnose(line->plant->devices[0], &why));
    assert_non_null(strstr(why.text, "does not answer the other master"));
    exchange(line, "01 03 0000 0001", "01 03 02 0007");
    assert_shows(line, "a", "7");
    other_line_free(line);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clean_line_loses_no_exchange_whatever_the_adapter_does),
        cmocka_unit_test(noise_and_lost_and_late_replies_give_no_wrong_value_and_it_recovers),
        cmocka_unit_test(a_late_reply_is_not_taken_for_the_next_ones),
        cmocka_unit_test(a_start_in_the_middle_of_a_request_is_not_forgotten),
        cmocka_unit_test(
            a_damaged_reply_costs_only_itself_but_a_damaged_request_that_looks_like_one_is_owed),
        cmocka_unit_test(a_damaged_request_is_owed_even_if_a_part_of_it_has_a_good_crc),
        cmocka_unit_test(a_link_that_comes_to_lag_by_a_whole_request_gives_no_value),
        cmocka_unit_test(each_value_of_a_register_is_heard_even_if_its_reply_begins_like_a_request),
        cmocka_unit_test(a_vendors_function_is_no_noise_and_may_be_a_write),
        cmocka_unit_test(a_write_ages_the_cache_even_if_only_its_reply_is_heard),
        cmocka_unit_test(a_value_is_never_joined_from_two_reads_but_a_clients_read_is),
        cmocka_unit_test(a_scale_from_another_read_must_hold_before_and_after),
        cmocka_unit_test(
            a_setting_that_is_never_read_matters_only_where_it_is_used_and_can_be_stated),
        cmocka_unit_test(a_reply_of_three_bytes_of_coils_is_no_request),
        cmocka_unit_test(what_is_no_longer_read_turns_null_and_a_silent_device_offline),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
