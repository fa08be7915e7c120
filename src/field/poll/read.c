#include "field/poll/read.h"

#include "model/value.h"

/* The pause starts at `first_us` and is multiplied by `growth` up to `last_us`. */
static const struct {
    usec_t first_us, last_us;
    unsigned growth, retries;
} paces[] = {
    [PACE_SLOW] = {5 * SEC, 600 * SEC, 8, 0},
    [PACE_MEDIUM] = {5 * SEC, 40 * SEC, 2, 18},
    [PACE_QUICK] = {SEC, 8 * SEC, 2, 78},
};

/* clang-format off */
static const enum read_health next_health[READ_HEALTH_COUNT][EVIDENCE_COUNT] = {
    /*                data          silence       exception     no address   ignored */
    [READ_UNTRIED] = {READ_WORKING, READ_SILENT,  READ_REFUSED, READ_ABSENT, READ_IGNORED},
    [READ_WORKING] = {READ_WORKING, READ_SILENT,  READ_REFUSED, READ_ABSENT, READ_IGNORED},
    [READ_SILENT]  = {READ_WORKING, READ_SILENT,  READ_REFUSED, READ_ABSENT, READ_IGNORED},
    [READ_REFUSED] = {READ_WORKING, READ_SILENT,  READ_REFUSED, READ_ABSENT, READ_IGNORED},
    [READ_ABSENT]  = {READ_WORKING, READ_ABSENT,  READ_REFUSED, READ_ABSENT, READ_IGNORED},
    [READ_IGNORED] = {READ_WORKING, READ_IGNORED, READ_REFUSED, READ_ABSENT, READ_IGNORED},
};

/* A read that is not wanted may be made all the same, as another's source. It then keeps its old
 * values, unless it needs no confirming and so has new ones for free. */
static const enum read_progress next_progress[PROGRESS_EVENT_COUNT][READ_PROGRESS_COUNT] = {
    /*               idle              wanted            unconfirmed       given up */
    [ON_WANT]     = {READ_WANTED,      READ_WANTED,      READ_WANTED,      READ_WANTED},
    [ON_DATA]     = {READ_IDLE,        READ_UNCONFIRMED, READ_UNCONFIRMED, READ_GIVEN_UP},
    [ON_DATA_WITHOUT_SOURCES]
                  = {READ_UNCONFIRMED, READ_UNCONFIRMED, READ_UNCONFIRMED, READ_UNCONFIRMED},
    [ON_FAILURE]  = {READ_IDLE,        READ_IDLE,        READ_IDLE,        READ_GIVEN_UP},
    [ON_CONFIRM]  = {READ_IDLE,        READ_WANTED,      READ_IDLE,        READ_GIVEN_UP},
    [ON_GIVE_UP]  = {READ_GIVEN_UP,    READ_WANTED,      READ_GIVEN_UP,    READ_GIVEN_UP},
};
/* clang-format on */

static const char *const faults[READ_HEALTH_COUNT] = {
    [READ_SILENT] = quality_offline,
    [READ_REFUSED] = quality_rejected,
    [READ_ABSENT] = quality_rejected,
    [READ_IGNORED] = quality_rejected,
};

usec_t read_retry_pause_us(unsigned retries, enum pace pace)
{
    if (retries >= paces[pace].retries)
        pace = PACE_SLOW;

    usec_t pause_us = paces[pace].first_us;
    for (; retries > 0 && pause_us < paces[pace].last_us; retries--)
        pause_us *= paces[pace].growth;
    return MIN(pause_us, paces[pace].last_us);
}

void read_judge(struct planned_read *read, enum evidence evidence, usec_t now)
{
    read->health = next_health[read->health][evidence];
    read->deferred = false;
    read->suspect = read->health == READ_SILENT;
    if (read_is_absent(read)) {
        read->retry_us = now + read_retry_pause_us(read->retries++, read->pace);
        read_outdate(read, NULL);
    } else if (evidence == GOT_DATA) {
        read->cache = CACHE_VALID;
        read->has_worked = true;
        read->retries = read->silences = 0;
    }
}

void read_advance(struct planned_read *read, enum progress_event event)
{
    read->progress = next_progress[event][read->progress];
}

void read_outdate(struct planned_read *read, const struct span *span)
{
    unsigned start = span ? span->start : 0, end = span ? span_end(*span) : UINT16_MAX + 1U;

    if (read->cache == CACHE_EMPTY)
        return;
    if (read->cache == CACHE_VALID) {
        read->outdated_start = start;
        read->outdated_end = end;
    }
    read->outdated_start = MIN(read->outdated_start, start);
    read->outdated_end = MAX(read->outdated_end, end);
    read->cache = CACHE_OUTDATED;
}

const char *read_fault(const struct planned_read *read)
{
    return faults[read->health];
}
