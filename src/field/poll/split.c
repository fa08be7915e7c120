#include "field/poll/split.h"

#include "field/poll/cache.h"
#include "field/poll/round.h"

/* A trial may cost a timeout, so so many lie between one that has failed and the next. */
#define TRIAL_PAUSE_TIMEOUTS 10

/* There is at most one for each point, and one more. */
struct split {
    struct span span;
    int cut; /* the address; -1 if all that was given up is the reading of ranges whole */
    unsigned trials;
    usec_t trial_us;
};

static bool same_read(const struct block *a, const struct block *b)
{
    return span_equal(a->span, b->span) && a->point_count == b->point_count &&
           a->points[0] == b->points[0];
}

static void make_cuts(struct poller *poller)
{
    const struct profile *profile = poller->profile;

    free(poller->cuts);
    poller->cuts = poller->split_count > 0 ? xalloc(profile->point_count, sizeof(bool)) : NULL;
    for (size_t i = 0; i < poller->split_count; i++)
        for (size_t j = 0; j < profile->point_count; j++)
            poller->cuts[j] |= profile->points[j].span.table == poller->splits[i].span.table &&
                               profile->points[j].span.start == poller->splits[i].cut;
}

/* Plans anew around the splits. A read that is the same in both plans carries on as it was. */
static void replan(struct poller *poller, bool values_stand)
{
    struct poller old = *poller;

    make_cuts(poller);
    round_start_plan(poller);
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        const struct block *block = &poller->plan.blocks[i];
        size_t was = old.plan.home[block->points[0]];
        struct planned_read fresh = poller->reads[i];

        poller->rounds[block->cycle].due_us = old.rounds[old.plan.blocks[was].cycle].due_us;
        if (same_read(block, &old.plan.blocks[was])) {
            poller->reads[i] = old.reads[was];
            old.reads[was].words = fresh.words;
        } else if (!values_stand) {
            cache_make_stale(poller, i);
        }
        poller->reads[i].decoded = false;
        poller->reads[i].redos = 0;
        for (size_t j = 0; j < block->point_count; j++)
            poller->reads[i].demanded |= old.reads[old.plan.home[block->points[j]]].demanded;
        /* What a command has had read for it may have moved into a new block. */
        poller->reads[i].demanded |=
            poller->station->has_demand && poller->reads[i].health == READ_UNTRIED;
        if (read_is_pending(&poller->reads[i]) || poller->reads[i].again ||
            poller->reads[i].health == READ_UNTRIED)
            round_want(poller, i);
    }
    /* A round that was under way goes on as one that was due. */
    for (size_t i = 0; i < poller->plan.cycle_count; i++) {
        struct round *round = &poller->rounds[i];

        round->scheduled = round->replanned =
            round->open && round->due_us <= station_now(poller->station);
        if (round->scheduled)
            round->deadline_us = round->due_us + poller->plan.cycles[i].interval_us;
    }
    round_free_plan(&old);
    poller_review_by(poller, 0);
    round_settle(poller);
}

bool split_block(struct poller *poller, size_t index)
{
    const struct block *block = &poller->plan.blocks[index];
    int cut = plan_find_cut(block, poller->profile, poller->cuts);
    bool widened = !poller->cuts;

    /* With any split, ranges are no longer read whole. */
    for (size_t i = 0; i < block->point_count; i++)
        widened &= !span_equal(block->span, poller_point_in(poller, index, i)->span);
    if (cut < 0 && !widened)
        return false;
    poller->splits = xresize(poller->splits, poller->split_count + 1, sizeof(*poller->splits));
    poller->splits[poller->split_count++] = (struct split){
        block->span, cut, 1, station_now(poller->station) + read_retry_pause_us(0, PACE_SLOW)};
    replan(poller, false);
    return true;
}

static bool parts_work(const struct poller *poller, struct span span)
{
    for (size_t i = 0; i < poller->plan.block_count; i++)
        if (span_overlaps(span, poller->plan.blocks[i].span) &&
            poller->reads[i].health != READ_WORKING)
            return false;
    return true;
}

/* The longest goes first, since it takes in those within it. */
usec_t split_review(struct poller *poller, usec_t now)
{
    usec_t next_us = USEC_NEVER;

    if (poller->trial.count > 0)
        return next_us;
    for (size_t i = 0; i < poller->split_count; i++) {
        const struct split *split = &poller->splits[i];
        usec_t due_us = MAX(split->trial_us, poller->trials_after_us);

        if (due_us > now)
            next_us = MIN(next_us, due_us);
        else if (split->span.count > poller->trial.count && parts_work(poller, split->span))
            poller->trial = split->span;
    }
    return next_us;
}

void split_end_trial(struct poller *poller, struct span span, bool worked)
{
    usec_t now = station_now(poller->station);
    size_t kept = 0;

    poller->trial.count = 0;
    poller_review_by(poller, now);
    for (size_t i = 0; i < poller->split_count; i++) {
        struct split split = poller->splits[i];

        if (!worked && span_contains(split.span, span))
            split.trial_us = now + read_retry_pause_us(split.trials++, PACE_SLOW);
        if (!worked || !span_contains(span, split.span))
            poller->splits[kept++] = split;
    }
    poller->split_count = kept;
    if (worked)
        replan(poller, true);
    else if (poller->ignores)
        poller->trials_after_us = now + TRIAL_PAUSE_TIMEOUTS * poller->station->config->timeout_us;
}

void split_hasten(struct poller *poller, const struct span *span)
{
    for (size_t i = 0; i < poller->split_count; i++)
        if (!span || span_overlaps(poller->splits[i].span, *span))
            poller->splits[i].trial_us = poller->splits[i].trials = 0;
    poller_review_by(poller, 0);
}

void split_forget(struct poller *poller)
{
    free(poller->splits);
    poller->splits = NULL;
    poller->split_count = 0;
    make_cuts(poller);
}
