#include "model/plan.h"
#include "unit.h"

static void assert_reads(const char *keys, const char *expected)
{
    struct config *config = config_of(ONE_DEVICE("%s"), keys);
    AUTO_BUF reads = {0};
    struct plan plan;

    plan_make(&plan, config->devices, NULL);
    for (size_t i = 0; i < plan.block_count; i++)
        buf_printf(&reads, "%s%u+%u", i ? " " : "", plan.blocks[i].span.start,
                   plan.blocks[i].span.count);
    assert_string_equal(buf_text(&reads), expected);
    plan_free(&plan);
    config_free(config);
}

#define RANGE "ranges: [{from: 0, to: 199}], "

TEST(a_gap_is_bridged_only_inside_a_range_and_if_that_is_quicker)
{
    assert_reads("points: {a: {register: 0}, b: {register: 1}, c: {register: 3}}", "0+2 3+1");
    assert_reads(RANGE "points: {a: {register: 0}, b: {register: 3}, c: {register: 100}}",
                 "0+4 100+1");
    assert_reads(RANGE "timing: {reply: 200ms}, points: {a: {register: 0}, c: {register: 100}}",
                 "0+101");
    assert_reads("ranges: [{from: 0, to: 1}, {from: 2, to: 3}], points: {a: {register: 1}, b: "
                 "{register: 2}}",
                 "1+1 2+1");
}

TEST(a_value_never_spans_two_reads)
{
    assert_reads("max_read: 3, points: {a: {register: 0, type: u32}, b: {register: 2, type: u32}}",
                 "0+2 2+2");
}

TEST(a_scale_is_read_with_its_dependents_and_a_setting_rides_along)
{
    assert_reads(RANGE "points: {a: {register: 0, scale: s}, b: {register: 2}, "
                       "r: {register: 1, group: settings}, s: {register: 90, group: settings}, "
                       "t: {register: 91, group: settings}, w: {register: 150, access: w}}",
                 "0+3 90+1 91+1");
}

static bool may_be_read(const struct profile *profile, struct span span)
{
    for (size_t i = 0; i < profile->range_count; i++)
        if (profile->ranges[i].table == span.table && profile->ranges[i].first <= span.start &&
            span_end(span) <= profile->ranges[i].last + 1U)
            return true;
    for (unsigned address = span.start; address < span_end(span); address++) {
        bool is_point = false;

        for (size_t i = 0; i < profile->point_count; i++)
            is_point |= profile->points[i].readable &&
                        span_overlaps(profile->points[i].span,
                                      (struct span){span.table, (uint16_t)address, 1});
        if (!is_point)
            return false;
    }
    return true;
}

static void assert_sound(const struct plan *plan, const struct profile *profile)
{
    for (const struct block *block = plan->blocks; block < plan->blocks + plan->block_count;
         block++) {
        assert_in_range(block->span.count, 1,
                        table_holds_bits(block->span.table) ? profile->max_read_bits
                                                            : profile->max_read);
        assert_true(block->point_count > 0 && may_be_read(profile, block->span));
    }
    for (size_t i = 0; i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];

        assert_int_equal(plan->home[i] != PLAN_NONE, point->readable);
        if (!point->readable)
            continue;
        assert_true(span_contains(plan->blocks[plan->home[i]].span, point->span));
        assert_true(plan->cycles[plan->blocks[plan->home[i]].cycle].interval_us <=
                    point->interval_us);
    }
}

static struct config *random_device(void)
{
    static const char *const kinds[] = {
        "", "type: u32", "type: u64", "bit: 3", "table: coil", "table: input", "access: w"};
    unsigned base = below(2) ? 0 : 65536 - 310, count = 1 + below(60);
    AUTO_BUF keys = {0};

    buf_printf(&keys, "max_read: %u, ranges: [", 4 + below(122));
    for (unsigned at = below(100), left = below(4); left > 0 && at < 200; left--, at += 100)
        buf_printf(&keys, "{from: %u, to: %u, whole: %s},", base + at, base + at + below(100),
                   below(4) ? "no" : "yes");
    buf_printf(&keys, "], points: {p0: {register: %u, group: settings},", base + below(300));
    for (unsigned i = 1; i < count; i++) {
        unsigned kind = below(ARRAY_SIZE(kinds));

        buf_printf(&keys, "p%u: {register: %u, interval: %us, group: %s, %s%s},", i,
                   base + below(300), 1 + below(3), group_names[below(2)],
                   kind < 3 && below(4) == 0 ? "scale: p0, " : "", kinds[kind]);
    }
    return config_of(ONE_DEVICE("%s}"), keys.data);
}

TEST(any_plan_covers_each_point_within_the_devices_limits)
{
    for (int turn = 0; turn < 500; turn++) {
        struct config *config = random_device();
        const struct profile *profile = &config->devices->profile;
        AUTO_FREE bool *cuts = xalloc(profile->point_count, sizeof(*cuts));

        /* And still does as reads are refused and halved. */
        for (int refusals = 0; refusals < 5; refusals++) {
            struct plan plan;

            plan_make(&plan, config->devices, refusals ? cuts : NULL);
            assert_sound(&plan, profile);

            int cut = plan_find_cut(&plan.blocks[below(plan.block_count)], profile, cuts);
            for (size_t i = 0; i < profile->point_count; i++)
                cuts[i] |= profile->points[i].span.start == cut;
            plan_free(&plan);
        }
        config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gap_is_bridged_only_inside_a_range_and_if_that_is_quicker),
        cmocka_unit_test(a_value_never_spans_two_reads),
        cmocka_unit_test(a_scale_is_read_with_its_dependents_and_a_setting_rides_along),
        cmocka_unit_test(any_plan_covers_each_point_within_the_devices_limits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
