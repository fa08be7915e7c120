#include "field/poll/poller.h"

#include "field/poll/cache.h"
#include "field/poll/recent.h"
#include "field/poll/round.h"
#include "field/poll/source.h"

#define SETTINGS_PAUSE_US (2 * SEC) /* between rounds of settings that writes bring on */

/* On a full line, a poll that is due hourly must not wait the hour for its turn. */
#define PATIENCE_US (2 * SEC)

static usec_t offer_rounds(struct poller *poller, usec_t time_us,
                           struct open_round best[GROUP_COUNT])
{
    usec_t next_us = USEC_NEVER;

    for (size_t i = 0; i < poller->plan.cycle_count; i++) {
        const struct round *round = &poller->rounds[i];
        enum group group = poller->plan.cycles[i].group;

        if (!round->scheduled && round->due_us <= time_us)
            round_open(poller, i, time_us);
        if (!round->scheduled)
            next_us = MIN(next_us, round->due_us);

        usec_t deadline_us = MIN(round->deadline_us, round->due_us + PATIENCE_US);
        if (round->open && deadline_us < best[group].deadline_us)
            best[group] = (struct open_round){poller->station, i, deadline_us};
    }
    return next_us;
}

static bool next_read(const struct poller *poller, size_t cycle, struct poll_read *read)
{
    if ((cycle == PLAN_NONE || !round_next(poller, cycle, false, &read->block)) &&
        !round_next(poller, cycle, true, &read->block))
        return false;
    read->span = poller->plan.blocks[read->block].span;
    /* The reply to the last try may be from before a job asked. */
    read->is_retry = poller->reads[read->block].attempts > 0 && !poller->station->has_demand;
    return true;
}

static struct span probe(const struct poller *poller)
{
    return poller->profile->points[poller->plan.blocks[0].points[0]].span;
}

static bool list_reads(const struct poller *poller, size_t *cursor, struct span *span)
{
    while (*cursor < poller->plan.block_count) {
        *span = poller->plan.blocks[*cursor].span;
        if (!read_is_absent(&poller->reads[(*cursor)++]))
            return true;
    }
    return false;
}

static void answered(struct poller *poller, size_t block, const struct pdu *reply)
{
    if (pdu_exception(reply))
        refusal_handle(poller, block, pdu_exception(reply));
    else
        round_end_try(poller, block, GOT_DATA, cache_store(poller, block, reply));
}

static bool missed(struct poller *poller, size_t block)
{
    for (size_t i = 0; i < poller->plan.cycle_count; i++)
        poller->rounds[i].had_failure = true;
    if (poller->reads[block].attempts++ < poller->station->bus->config->retries)
        return false;
    if (!round_miss(poller, block))
        cache_put_nulls(poller, block, quality_offline);
    round_end_try(poller, block, GOT_SILENCE, false);
    return true;
}

/* Makes null what will be too old by then, and says so at once. */
static void held_up(struct poller *poller, usec_t until_us)
{
    for (enum group group = 0; group < GROUP_COUNT; group++) {
        cache_expire(poller, group, until_us, 0);
        round_commit(poller, group);
    }
}

static void went_online(struct poller *poller, bool was_offline)
{
    /* Its rounds have been due all the while, and are not to count as late. */
    for (size_t i = 0; was_offline && i < poller->plan.cycle_count; i++)
        poller->rounds[i].due_us = station_now(poller->station);
    record_set_health(poller->record, HEALTH_ONLINE);
}

void poller_init(struct poller *poller, struct station *station, struct record *record)
{
    static const struct poll_ops ops = {offer_rounds, next_read, probe,        list_reads, answered,
                                        missed,       held_up,   recent_store, went_online};

    *poller = (struct poller){station, record, .profile = &station->config->profile};
    round_start_plan(poller);
    station->poller = poller;
    station->poll_ops = &ops;
    station->has_polls = poller->plan.block_count > 0;
}

void poller_release(struct poller *poller)
{
    recent_forget(poller);
    round_free_plan(poller);
    free(poller->cuts);
    poller->cuts = NULL;
}

void poller_reset(struct poller *poller)
{
    poller_release(poller);
    poller->tries = 0;
    poller->station->has_demand = false;
    round_start_plan(poller);
    record_set_health(poller->record, HEALTH_OFFLINE);
    poller->events->demand_ended(poller->owner, false);
}

void poller_written(struct poller *poller, const struct pdu *request)
{
    usec_t now = station_now(poller->station);
    struct span span;
    bool live = false, known = pdu_write_span(request, &span);

    record_mark_written(poller->record);
    recent_forget(poller);
    if (poller->station->health == HEALTH_OFFLINE)
        return;
    /* A write may change any register, so none of the cache is served until it is read anew. */
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        const struct block *block = &poller->plan.blocks[i];

        read_outdate(&poller->reads[i]);
        if (known && span_overlaps(span, block->span)) {
            source_written(poller, i, span);
            round_want_soon(poller, i);
            live |= poller->plan.cycles[block->cycle].group == GROUP_LIVE;
        }
    }
    /* A setting or a command may change other settings. */
    for (size_t i = 0; !live && i < poller->plan.cycle_count; i++) {
        struct round *round = &poller->rounds[i];

        if (poller->plan.cycles[i].group != GROUP_SETTINGS)
            continue;
        if (round->open && round->scheduled)
            round->due_us = now + SETTINGS_PAUSE_US;
        else
            round->due_us = MIN(round->due_us, MAX(now, round->closed_us + SETTINGS_PAUSE_US));
    }
}

void poller_refresh(struct poller *poller, const struct point *point)
{
    size_t block = poller_block_of(poller, point);

    if (!read_is_pending(&poller->reads[block]))
        round_want_soon(poller, block);
    bus_wake(poller->station->bus);
}

void poller_demand(struct poller *poller, const struct point *point)
{
    size_t block = poller_block_of(poller, point);

    poller->demand_failed &= poller->station->has_demand;
    poller->station->demand_yields = false;
    poller->station->has_demand = poller->reads[block].demanded = true;
    round_want(poller, block);
    bus_wake(poller->station->bus);
}
