/* What must hold of a read in each of its states, whichever are added. */
#include "field/poll/read.h"
#include "model/value.h"
#include "unit.h"

static struct planned_read judged(enum read_health health, enum evidence evidence)
{
    struct planned_read read = {.health = health, .cache = CACHE_VALID};

    read_judge(&read, evidence, SEC);
    return read;
}

TEST(data_mends_a_read_and_nothing_else_does)
{
    for (enum read_health health = 0; health < READ_HEALTH_COUNT; health++) {
        for (enum evidence evidence = 0; evidence < EVIDENCE_COUNT; evidence++) {
            struct planned_read read = judged(health, evidence);

            assert_int_equal(read.health == READ_WORKING, evidence == GOT_DATA);
            assert_int_equal(read_fault(&read) == NULL, evidence == GOT_DATA);
        }
    }
}

TEST(a_refusal_outdates_the_cache_and_a_silence_lets_it_age)
{
    for (enum read_health health = 0; health < READ_HEALTH_COUNT; health++) {
        assert_int_equal(judged(health, GOT_SILENCE).cache, CACHE_VALID);
        assert_int_equal(judged(health, GOT_EXCEPTION).cache, CACHE_OUTDATED);
        assert_int_equal(judged(health, GOT_NO_SUCH_ADDRESS).cache, CACHE_OUTDATED);
    }
}

TEST(an_absent_read_is_tried_after_ten_minutes_and_a_silence_leaves_it_absent)
{
    struct planned_read read = judged(READ_WORKING, GOT_NO_SUCH_ADDRESS);

    assert_int_equal(read.retry_us, 601 * SEC);
    assert_string_equal(read_fault(&read), "rejected");
    read_judge(&read, GOT_SILENCE, 601 * SEC);
    assert_true(read_is_absent(&read));
    assert_string_equal(read_fault(&read), "offline");
}

TEST(a_failed_read_never_keeps_its_round_open)
{
    for (enum read_progress progress = 0; progress < READ_PROGRESS_COUNT; progress++) {
        struct planned_read read = {.progress = progress};

        read_advance(&read, ON_FAILURE);
        assert_false(read_is_pending(&read));
        read_advance(&read, ON_WANT);
        assert_true(read_is_pending(&read));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(data_mends_a_read_and_nothing_else_does),
        cmocka_unit_test(a_refusal_outdates_the_cache_and_a_silence_lets_it_age),
        cmocka_unit_test(an_absent_read_is_tried_after_ten_minutes_and_a_silence_leaves_it_absent),
        cmocka_unit_test(a_failed_read_never_keeps_its_round_open),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
