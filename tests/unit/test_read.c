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

TEST(a_missing_address_outdates_the_cache_and_a_passing_fault_lets_it_age)
{
    assert_int_equal(judged(READ_WORKING, GOT_SILENCE).cache, CACHE_VALID);
    for (enum read_health health = 0; health < READ_HEALTH_COUNT; health++) {
        assert_int_equal(judged(health, GOT_EXCEPTION).cache, CACHE_VALID);
        assert_int_equal(judged(health, GOT_NO_SUCH_ADDRESS).cache, CACHE_OUTDATED);
        assert_int_equal(judged(health, GOT_IGNORED).cache, CACHE_OUTDATED);
    }
}

TEST(an_absent_read_is_tried_ever_less_often_and_a_silence_leaves_it_absent)
{
    static const int pauses_s[][5] = {[PACE_SLOW] = {5, 40, 320, 600, 600},
                                      [PACE_MEDIUM] = {5, 10, 20, 40, 40},
                                      [PACE_QUICK] = {1, 2, 4, 8, 8}};

    for (enum pace pace = 0; pace < ARRAY_SIZE(pauses_s); pace++) {
        struct planned_read read = {.health = READ_ABSENT, .pace = pace};

        for (size_t i = 0; read.retry_us < 700 * SEC || i < 5; i++) {
            usec_t now = read.retry_us;

            read_judge(&read, i % 2 ? GOT_SILENCE : GOT_NO_SUCH_ADDRESS, now);
            assert_string_equal(read_fault(&read), "rejected");
            assert_true(i >= 5 || read.retry_us - now == pauses_s[pace][i] * SEC);
        }
        assert_int_equal(read_retry_pause_us(read.retries, pace), 600 * SEC);
    }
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
        cmocka_unit_test(a_missing_address_outdates_the_cache_and_a_passing_fault_lets_it_age),
        cmocka_unit_test(an_absent_read_is_tried_ever_less_often_and_a_silence_leaves_it_absent),
        cmocka_unit_test(a_failed_read_never_keeps_its_round_open),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
