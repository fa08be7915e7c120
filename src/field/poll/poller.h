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
    bool scheduled; /* it opened because it was due, not for a command or a changed scale */
    bool replanned; /* meanwhile, which takes time */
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
    bool owns_plan;             /* or else it is the profile's */
    struct planned_read *reads; /* by block */
    struct round *rounds;       /* by cycle */
    struct recent *recent;
    size_t recent_count;
    struct hearing *hearing; /* takes the place of the plan on a bus that is only listened to */
    uint64_t tries;
    bool demand_failed;
    bool write_is_narrow; /* the one under way can reset no total but one that it overlaps */
    usec_t review_us;     /* when a retry, a trial or a recheck may next be due */

    /* What has been learnt of the device. It outlasts an outage. */
    bool *worked;  /* by point: it has been read, and not ignored since */
    bool *cuts;    /* as for plan_make(), from the splits; NULL while there are none */
    size_t probed; /* the point of the last probe, which has likely been answered */
    struct split *splits;
    size_t split_count;
    struct total *totals;
    size_t total_count;
    usec_t reset_by_us; /* until then the last write may reset any total, a computed device's too */
    struct unshown *unshown;
    size_t unshown_count;
    bool ignores; /* some of its reads are split or left out because it is silent to them */

    /* A read that was split, to be made whole. Its count is 0 if there is none. */
    struct span trial;
    usec_t trials_after_us;
    bool to_report, said_mostly_refused;

    /* written.c's. */
    struct last_write {
        struct span span;
        usec_t at_us;
    } last_writes[4];
    /* When the settings are read, if a client's repeated writes have ended; or 0. */
    usec_t settle_us;
};

void poller_init(struct poller *poller, struct station *station, struct record *record);
void poller_release(struct poller *poller);

/* The device has gone offline: makes its values null, and forgets its registers. */
void poller_reset(struct poller *poller);

/* The profile's points have new addresses: plans anew. Totals stay guarded. */
void poller_restart(struct poller *poller);

/* Makes null the points of a chain that have no address. */
void poller_null_missing(struct poller *poller);

/* Has a readable point read anew, for a client that waits. */
void poller_refresh(struct poller *poller, const struct point *point);

/* Has a readable point read anew, ahead of all polls. `demand_ended` follows, unless the
 * point rests on no register; then it returns false. */
bool poller_demand(struct poller *poller, const struct point *point);

/* Has the scheduler ask again what is due, and with that has the reads looked over by then. */
static inline void poller_review_by(struct poller *poller, usec_t time_us)
{
    poller->review_us = MIN(poller->review_us, time_us);
    poller->station->idle_until_us = 0;
}

static inline const struct point *poller_point_in(const struct poller *poller, size_t block,
                                                  size_t index)
{
    return &poller->profile->points[poller->plan.blocks[block].points[index]];
}

static inline struct poll_read poller_read_of(const struct poller *poller, size_t index)
{
    const struct block *block = &poller->plan.blocks[index];

    /* The reply to the last try may be from before a job asked. */
    return (struct poll_read){index, block->span,
                              .is_retry =
                                  poller->reads[index].attempts > 0 && !poller->station->has_demand,
                              .ordered = block->is_source || block->source_count > 0};
}

static inline size_t poller_block_of(const struct poller *poller, const struct point *point)
{
    return poller->plan.home[point - poller->profile->points];
}
