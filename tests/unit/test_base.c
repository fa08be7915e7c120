#include "base/date.h"
#include "base/net.h"
#include "base/timer.h"
#include "unit.h"

struct probe {
    struct timer timer;
    usec_t rang_us;
};

static void ring(void *owner)
{
    struct probe *probe = owner;

    probe->rang_us = clock_now(probe->timer.clock);
}

TEST(timers_ring_at_their_deadlines_unless_stopped)
{
    /* Past 2^32 microseconds, where a 32-bit count would have wrapped. */
    struct clock clock = {.simulated = true, .simulated_us = INT64_C(1) << 40};
    struct probe probes[500] = {0};
    usec_t expected[ARRAY_SIZE(probes)] = {0};

    for (size_t i = 0; i < ARRAY_SIZE(probes); i++)
        timer_init(&probes[i].timer, &clock, ring, &probes[i]);
    for (int turn = 0; turn < 5000; turn++) {
        size_t i = below(ARRAY_SIZE(probes));

        expected[i] = below(4) ? clock_now(&clock) + below(1000) : 0;
        timer_at(&probes[i].timer, expected[i] ? expected[i] : USEC_NEVER);
    }
    clock_advance(&clock, SEC);
    for (size_t i = 0; i < ARRAY_SIZE(probes); i++)
        assert_true(probes[i].rang_us == expected[i]);
    clock_free(&clock);
}

TEST(dates_are_right_across_leap_years_and_2038)
{
    static const struct {
        int64_t seconds;
        const char *text;
        int parts[6];
    } cases[] = {
        {0, "1970-01-01T00:00:00", {1970, 1, 1, 0, 0, 0}},
        {951868799, "2000-02-29T23:59:59", {2000, 2, 29, 23, 59, 59}},
        {INT64_C(2147483648), "2038-01-19T03:14:08", {2038, 1, 19, 3, 14, 8}},
        {INT64_C(4107542400), "2100-03-01T00:00:00", {2100, 3, 1, 0, 0, 0}},
    };
    char text[DATE_TEXT_MAX];

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_true(date_format(cases[i].seconds, text));
        assert_string_equal(text, cases[i].text);
        assert_true(date_seconds(cases[i].parts) == cases[i].seconds);
    }
}

static bool contains(const char *net, const char *address)
{
    struct subnet outer, inner;

    assert_true(subnet_parse(net, &outer) && subnet_parse(address, &inner));
    return subnet_contains(&outer, &inner.address);
}

TEST(subnets_end_where_their_prefix_says)
{
    struct subnet subnet;

    assert_true(contains("10.0.0.0/9", "10.127.255.255"));
    assert_false(contains("10.0.0.0/9", "10.128.0.0"));
    assert_true(contains("10.0.0.5", "::ffff:10.0.0.5"));
    assert_false(contains("0.0.0.0/0", "::1"));
    assert_true(contains("fd00::/8", "fdff::1"));
    assert_false(subnet_parse("10.0.0.0/33", &subnet) || subnet_parse("10.0.0/8", &subnet));
}

TEST(text_from_outside_stays_on_one_line_whatever_the_sign_of_char)
{
    AUTO_BUF out = {0};

    text_add_printable(&out, "°C\n\033[2J\xFF\xC0\x80");
    assert_string_equal(out.data, "°C\\x0A\\x1B[2J\\xFF\\xC0\\x80");
    assert_int_equal(text_width("m³/h"), 4);
    assert_int_equal(hex_digit((char)0xE1), -1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(timers_ring_at_their_deadlines_unless_stopped),
        cmocka_unit_test(dates_are_right_across_leap_years_and_2038),
        cmocka_unit_test(subnets_end_where_their_prefix_says),
        cmocka_unit_test(text_from_outside_stays_on_one_line_whatever_the_sign_of_char),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
