#include "field/poll/read.h"

#include "model/value.h"

#define ABSENT_RETRY_US (600 * SEC)

/* clang-format off */
static const enum read_health next_health[READ_HEALTH_COUNT][EVIDENCE_COUNT] = {
    /*                      data          silence             exception     no such address */
    [READ_UNTRIED]       = {READ_WORKING, READ_SILENT,        READ_REFUSED, READ_ABSENT},
    [READ_WORKING]       = {READ_WORKING, READ_SILENT,        READ_REFUSED, READ_ABSENT},
    [READ_SILENT]        = {READ_WORKING, READ_SILENT,        READ_REFUSED, READ_ABSENT},
    [READ_REFUSED]       = {READ_WORKING, READ_SILENT,        READ_REFUSED, READ_ABSENT},
    [READ_ABSENT]        = {READ_WORKING, READ_ABSENT_SILENT, READ_REFUSED, READ_ABSENT},
    [READ_ABSENT_SILENT] = {READ_WORKING, READ_ABSENT_SILENT, READ_REFUSED, READ_ABSENT},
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
    [READ_ABSENT_SILENT] = quality_offline,
};

void read_judge(struct planned_read *read, enum evidence evidence, usec_t now)
{
    read->health = next_health[read->health][evidence];
    if (read->health == READ_ABSENT)
        read->retry_us = now + ABSENT_RETRY_US;
    if (evidence == GOT_DATA)
        read->cache = CACHE_VALID;
    else if (evidence != GOT_SILENCE)
        read_outdate(read);
}

void read_advance(struct planned_read *read, enum progress_event event)
{
    read->progress = next_progress[event][read->progress];
}

void read_outdate(struct planned_read *read)
{
    if (read->cache == CACHE_VALID)
        read->cache = CACHE_OUTDATED;
}

const char *read_fault(const struct planned_read *read)
{
    return faults[read->health];
}
