#include <assert.h>

#include "field/poll/poll_parts.h"

#define REDOS_MAX 3                 /* of a read whose scale will not hold still */
#define SETTINGS_PAUSE_US (2 * SEC) /* between rounds of settings that writes bring on */
#define LATE_ROUNDS_TOLERATED 3

void poll_start_plan(struct device *device)
{
    struct poll *poll = &device->poll;

    plan_make(&poll->plan, device->config, poll->cuts);
    poll->samples = xalloc(poll->plan.block_count, sizeof(*poll->samples));
    poll->rounds = xalloc(poll->plan.cycle_count, sizeof(*poll->rounds));
    for (size_t i = 0; i < poll->plan.block_count; i++)
        poll->samples[i].words = xalloc(poll->plan.blocks[i].span.count, sizeof(uint16_t));
    for (size_t i = 0; i < poll->plan.cycle_count; i++)
        poll->rounds[i].due_us = device_now(device);
}

void poll_end_plan(struct poll *poll)
{
    for (size_t i = 0; i < poll->plan.block_count; i++)
        free(poll->samples[i].words);
    free(poll->samples);
    free(poll->rounds);
    plan_free(&poll->plan);
}

void poll_init(struct device *device)
{
    device->poll = (struct poll){0};
    poll_start_plan(device);
}

void poll_release(struct device *device)
{
    poll_end_plan(&device->poll);
    free(device->poll.cuts);
}

void poll_reset(struct device *device)
{
    poll_release(device);
    poll_init(device);
}

void poll_want(struct device *device, size_t block)
{
    struct poll *poll = &device->poll;
    struct round *round = &poll->rounds[poll->plan.blocks[block].cycle];

    if (!poll->samples[block].wanted) {
        sources_age(poll, block, device_now(device));
        poll->samples[block].wanted_at_try = poll->tries;
    }
    poll->samples[block].wanted = true;
    poll->samples[block].unconfirmed = poll->samples[block].again = false;
    poll->samples[block].given_up = false;
    if (!round->open) {
        round->open = true;
        round->scheduled = false;
        round->deadline_us = device_now(device);
    }
}

/* Never within the round that is open, or a stream of writes would keep that from ending. */
static void want_soon(struct device *device, size_t block)
{
    struct sample *sample = &device->poll.samples[block];

    if (sample->refused_until_us || sample->wanted)
        return;
    if (device->poll.rounds[device->poll.plan.blocks[block].cycle].open)
        sample->again = true;
    else
        poll_want(device, block);
}

void poll_open_round(struct device *device, size_t cycle, usec_t now)
{
    struct poll *poll = &device->poll;
    struct round *round = &poll->rounds[cycle];

    for (size_t i = 0; i < poll->plan.block_count; i++)
        if (poll->plan.blocks[i].cycle == cycle && poll->samples[i].refused_until_us <= now)
            poll_want(device, i);
    if (!round->open) {
        /* All of it is refused. */
        round->due_us = now + MAX(poll->plan.cycles[cycle].interval_us, SEC);
        return;
    }
    round->scheduled = true;
    round->had_failure = false;
    round->deadline_us = round->due_us + poll->plan.cycles[cycle].interval_us;
}

/* A source is read after what depends on it, so one with no sources of its own comes last. */
static int rank_of(const struct block *block)
{
    return !block->is_source ? 0 : block->source_count > 0 ? 1 : 2;
}

/* Among the blocks of `cycle`, or with PLAN_NONE of any, that are demanded or are not: those that
 * are wanted, sources last; then a source of the one that has waited longest for its sources. */
static bool find_next(const struct poll *poll, size_t cycle, bool demanded, size_t *next)
{
    size_t wanted = PLAN_NONE, waiting = PLAN_NONE;

    for (size_t i = 0; i < poll->plan.block_count; i++) {
        const struct sample *sample = &poll->samples[i];

        if (sample->demanded != demanded ||
            (cycle != PLAN_NONE && poll->plan.blocks[i].cycle != cycle))
            continue;
        if (sample->wanted && (wanted == PLAN_NONE || rank_of(&poll->plan.blocks[wanted]) >
                                                          rank_of(&poll->plan.blocks[i])))
            wanted = i;
        if (sample->unconfirmed &&
            (waiting == PLAN_NONE || sample->last_try < poll->samples[waiting].last_try))
            waiting = i;
    }
    if (wanted == PLAN_NONE)
        return waiting != PLAN_NONE && source_after(poll, waiting, next);
    if (!source_before(poll, wanted, next))
        *next = wanted;
    return true;
}

size_t poll_next(const struct device *device, size_t cycle)
{
    size_t block = 0;
    bool found = find_next(&device->poll, cycle, false, &block) ||
                 find_next(&device->poll, cycle, true, &block);

    assert(found);
    (void)found;
    return block;
}

bool poll_next_demanded(const struct device *device, size_t *block)
{
    return find_next(&device->poll, PLAN_NONE, true, block);
}

struct span poll_probe_span(const struct device *device)
{
    return device->config->profile.points[device->poll.plan.blocks[0].points[0]].span;
}

/* There is no new value, for now. The old ones stand as long as they may. */
static bool may_keep_values(struct device *device, size_t block)
{
    struct sample *sample = &device->poll.samples[block];

    device->poll.demand_failed |= sample->demanded;
    return sample->decoded_us &&
           device_now(device) - sample->decoded_us <= cache_max_age_us(device, block);
}

static void confirm(struct device *device, size_t index)
{
    struct poll *poll = &device->poll;
    const struct block *block = &poll->plan.blocks[index];
    bool source_silent = false;

    poll->samples[index].unconfirmed = false;
    poll->samples[index].source_failed = false;
    for (size_t i = 0; i < block->source_count; i++) {
        const char *fault = poll->samples[block->sources[i]].fault;

        poll->samples[index].source_failed |= fault != NULL;
        source_silent |= fault == quality_offline;
    }
    if (!source_silent || !may_keep_values(device, index))
        cache_decode(device, index, NULL);
}

static void close_round(struct device *device, size_t cycle)
{
    struct round *round = &device->poll.rounds[cycle];
    struct cycle planned = device->poll.plan.cycles[cycle];
    usec_t now = device_now(device);

    round->open = false;
    if (round->scheduled) {
        bool timed = planned.interval_us > 0 && planned.group == GROUP_LIVE;
        usec_t late_us = timed ? MAX(now - round->deadline_us, 0) : 0;

        if (late_us == 0 || round->had_failure)
            round->late_in_a_row = 0;
        else if (round->late_in_a_row <= LATE_ROUNDS_TOLERATED)
            round->late_in_a_row++;
        bus_note_round(device->bus, device, late_us, round->late_in_a_row > LATE_ROUNDS_TOLERATED);
        round->closed_us = now;
        /* A write may have brought the next round forward meanwhile. */
        if (round->due_us <= round->deadline_us - planned.interval_us)
            round->due_us = MAX(round->deadline_us, now);
    }
    round->scheduled = false;
    cache_expire(device, planned.group);
    device_round_ended(device, planned.group);
    for (size_t i = 0; i < device->poll.plan.block_count; i++) {
        if (device->poll.plan.blocks[i].cycle != cycle)
            continue;
        device->poll.samples[i].redos = 0;
        if (device->poll.samples[i].again)
            poll_want(device, i);
    }
}

void poll_settle(struct device *device)
{
    struct poll *poll = &device->poll;
    bool demanded = false, busy = false;
    size_t source;

    for (size_t i = 0; i < poll->plan.block_count; i++) {
        struct sample *sample = &poll->samples[i];

        if (sample->unconfirmed && !source_after(poll, i, &source))
            confirm(device, i);
        demanded |= sample->demanded && sample_pending(sample);
    }
    for (size_t i = 0; i < poll->plan.block_count; i++) {
        size_t cycle = poll->plan.blocks[i].cycle;

        busy |= sample_pending(&poll->samples[i]);
        if (i + 1 < poll->plan.block_count && poll->plan.blocks[i + 1].cycle == cycle)
            continue;
        if (!busy && poll->rounds[cycle].open)
            close_round(device, cycle);
        busy = false;
    }
    if (poll->demanded && !demanded) {
        poll->demanded = false;
        for (size_t i = 0; i < poll->plan.block_count; i++)
            poll->samples[i].demanded = false;
        jobs_refreshed(device, !poll->demand_failed);
    }
}

/* Only so many times a round, so that each round ends, whatever its sources do. */
static void redo(struct device *device, size_t block)
{
    struct sample *sample = &device->poll.samples[block];

    if (sample->wanted || sample->given_up || !sample->known || sample->refused_until_us)
        return;
    if (sample->redos < REDOS_MAX) {
        sample->redos++;
        poll_want(device, block);
    } else {
        sample->unconfirmed = false;
        sample->given_up = true;
        cache_decode(device, block, quality_invalid);
    }
}

/* A source has been tried. If it has moved, all that depends on it is read anew; else only what was
 * read while its last reading did not vouch for it, or has gone without it. */
static void update_dependents(struct device *device, size_t source, const char *fault, bool changed)
{
    struct poll *poll = &device->poll;
    struct sample *seen = &poll->samples[source];

    for (size_t i = 0; i < poll->plan.block_count; i++) {
        struct sample *sample = &poll->samples[i];

        if (!source_feeds(poll, source, i))
            continue;
        sample->decoded &= !changed && fault == seen->fault;

        /* Words that have not changed give the values that were confirmed before. */
        bool doubtful = sample->unconfirmed
                            ? sample->last_try > seen->trusted_to_try && !sample->decoded
                            : sample->source_failed && seen->fault;
        if (changed || (doubtful && !fault))
            redo(device, i);
    }
    if (!fault)
        seen->trusted_to_try = UINT64_MAX;
}

void poll_end_try(struct device *device, size_t block, const char *fault, bool changed)
{
    struct sample *sample = &device->poll.samples[block];

    if (device->poll.plan.blocks[block].is_source)
        update_dependents(device, block, fault, changed);
    /* One that was read only for the sake of others keeps its values, unless it can have new ones
     * for free, or they are now known to be old. */
    sample->unconfirmed =
        !fault && (sample_pending(sample) || device->poll.plan.blocks[block].source_count == 0);
    sample->wanted = false;
    sample->attempts = 0;
    sample->fault = fault;
    sample->last_try = ++device->poll.tries;
    if (changed && !sample->unconfirmed)
        redo(device, block);
    poll_settle(device);
}

void poll_answered(struct device *device, size_t block, const struct pdu *reply)
{
    if (pdu_exception(reply)) {
        poll_refused(device, block, pdu_exception(reply));
        return;
    }
    device->poll.samples[block].refused_until_us = 0;
    poll_end_try(device, block, NULL, cache_store(device, block, reply));
}

bool poll_is_retry(const struct device *device, size_t block)
{
    return device->poll.samples[block].attempts > 0 && !device->poll.demanded;
}

bool poll_missed(struct device *device, size_t block)
{
    struct poll *poll = &device->poll;

    for (size_t i = 0; i < poll->plan.cycle_count; i++)
        poll->rounds[i].had_failure = true;
    if (poll->samples[block].attempts++ < device->bus->config->retries)
        return false;
    if (!may_keep_values(device, block))
        cache_decode(device, block, quality_offline);
    poll_end_try(device, block, quality_offline, false);
    return true;
}

void poll_written(struct device *device, const struct pdu *request)
{
    struct poll *poll = &device->poll;
    usec_t now = device_now(device);
    struct span span;
    bool live = false, known = pdu_write_span(request, &span);

    /* Who knows what else a write changes: none of the image is served until it is read anew. */
    for (size_t i = 0; i < poll->plan.block_count; i++) {
        const struct block *block = &poll->plan.blocks[i];

        poll->samples[i].current = false;
        if (known && span_overlaps(span, block->span)) {
            source_written(device, i, span);
            want_soon(device, i);
            live |= poll->plan.cycles[block->cycle].group == GROUP_LIVE;
        }
    }
    /* A setting or a command may change other settings. */
    for (size_t i = 0; !live && i < poll->plan.cycle_count; i++) {
        struct round *round = &poll->rounds[i];

        if (poll->plan.cycles[i].group != GROUP_SETTINGS)
            continue;
        if (round->open && round->scheduled)
            round->due_us = now + SETTINGS_PAUSE_US;
        else
            round->due_us = MIN(round->due_us, MAX(now, round->closed_us + SETTINGS_PAUSE_US));
    }
}

void poll_refresh(struct device *device, const struct point *point)
{
    size_t block = device->poll.plan.home[point - device->config->profile.points];

    if (!sample_pending(&device->poll.samples[block]))
        want_soon(device, block);
    bus_wake(device->bus);
}

void poll_demand(struct device *device, const struct point *point)
{
    struct poll *poll = &device->poll;
    size_t block = poll->plan.home[point - device->config->profile.points];

    poll->demand_failed &= poll->demanded;
    poll->demand_yields = false;
    poll->demanded = poll->samples[block].demanded = true;
    poll_want(device, block);
    bus_wake(device->bus);
}
