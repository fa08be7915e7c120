/* A read that the device refuses is halved until only the points that it lacks are left out. */
#include "field/poll/cache.h"
#include "field/poll/round.h"

static bool same_read(const struct block *a, const struct block *b)
{
    return span_contains(a->span, b->span) && a->span.count == b->span.count &&
           a->point_count == b->point_count && a->points[0] == b->points[0];
}

/* Plans anew around a cut. A read that is the same in both plans carries on as it was. */
static void replan(struct poller *poller)
{
    struct poller old = *poller;

    round_start_plan(poller);
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        const struct block *block = &poller->plan.blocks[i];
        size_t was = old.plan.home[block->points[0]];
        struct planned_read fresh = poller->reads[i];

        poller->rounds[block->cycle].due_us = old.rounds[old.plan.blocks[was].cycle].due_us;
        if (same_read(block, &old.plan.blocks[was])) {
            poller->reads[i] = old.reads[was];
            old.reads[was].words = fresh.words;
        } else {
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

        round->scheduled = round->had_failure =
            round->open && round->due_us <= station_now(poller->station);
        if (round->scheduled)
            round->deadline_us = round->due_us + poller->plan.cycles[i].interval_us;
    }
    round_free_plan(&old);
    round_settle(poller);
}

void refusal_handle(struct poller *poller, size_t index, uint8_t code)
{
    const struct profile *profile = poller->profile;
    const struct block *block = &poller->plan.blocks[index];
    struct planned_read *read = &poller->reads[index];
    bool lacks = code <= MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

    if (lacks && !read_is_absent(read)) {
        /* The first refusal also ends the reading of ranges whole. */
        bool first = !poller->cuts;

        if (first)
            poller->cuts = xalloc(profile->point_count, sizeof(*poller->cuts));
        if (plan_cut(block, profile, poller->cuts) || first) {
            replan(poller);
            return;
        }
    }
    if (read_fault(read) != quality_rejected)
        log_about(&poller->station->subject, LOG_WARNING,
                  "the read of %s (%s 0x%04X) is refused with %02X, %s; %s",
                  profile->points[block->points[0]].name, table_names[block->span.table],
                  block->span.start, code, pdu_exception_text(code),
                  lacks ? "check its address, or whether that option is fitted" : "trying on");
    cache_make_stale(poller, index);
    cache_put_nulls(poller, index, quality_rejected);
    round_end_try(poller, index, lacks ? GOT_NO_SUCH_ADDRESS : GOT_EXCEPTION, false);
}
