/* Polls one device, and puts its values into the point store.
 *
 * The plan (model/plan.h) gives the reads, called blocks, and groups them into cycles by interval.
 * One pass through a cycle is a round. A block's sources are the other blocks that its scales,
 * units and qualities come from. Its values are decoded only once each source has been seen
 * unchanged both before and after the block's own read. */
#pragma once

#include "field/bus/bus.h"
#include "field/poll/read.h"
#include "points/producer.h"

struct round {
    usec_t due_us, deadline_us, closed_us;
    bool open;
    bool scheduled;   /* it opened because it was due, not for a command or a changed scale */
    bool had_failure; /* a read in it failed */
    uint8_t late_in_a_row;
};

struct poller_events {
    void (*round_ended)(void *owner);
    /* All that was demanded has been read, or with `fresh` false could not be. */
    void (*demand_ended)(void *owner, bool fresh);
};

struct poller {
    struct station *station;
    struct record *record;
    const struct profile *profile;
    const struct poller_events *events; /* whoever makes demands sets these two */
    void *owner;

    struct plan plan;
    struct planned_read *reads; /* by block */
    struct round *rounds;       /* by cycle */
    bool *cuts;                 /* as for plan_make(); NULL until a read is refused */
    struct recent *recent;      /* in place of all that, for an address that is not in the config */
    uint64_t tries;
    bool demand_failed;
};

void poller_init(struct poller *poller, struct station *station, struct record *record);
void poller_release(struct poller *poller);

/* The device has gone offline: makes its values null, and forgets all that it has said. */
void poller_reset(struct poller *poller);

/* A write goes out, or a request that may be one. */
void poller_written(struct poller *poller, const struct pdu *request);

/* Has a readable point read anew, in its turn. */
void poller_refresh(struct poller *poller, const struct point *point);

/* Has a readable point read anew, ahead of all polls. `demand_ended` follows. */
void poller_demand(struct poller *poller, const struct point *point);

static inline size_t poller_block_of(const struct poller *poller, const struct point *point)
{
    return poller->plan.home[point - poller->profile->points];
}
