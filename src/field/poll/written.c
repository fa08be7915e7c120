#include "field/poll/written.h"

#include "field/poll/recent.h"
#include "field/poll/round.h"
#include "field/poll/source.h"
#include "field/poll/totals.h"

#define SETTINGS_PAUSE_US (2 * SEC) /* between rounds of settings that writes bring on */

/* A client's write to where it wrote so lately is taken for a heartbeat or a set point. The
 * settings are then read only when such writes have ended. */
#define REPEAT_US (3 * SEC)

/* Some devices show a setting a moment after they take it. The pause doubles each time. */
#define RECHECK_FIRST_US (250 * MSEC)
#define RECHECKS 4

struct search {
    const struct profile *profile;
    struct span span;
    bool found;
};

static void look_at(void *context, struct variable variable)
{
    struct search *search = context;

    search->found |= variable.kind == VARIABLE_POINT &&
                     span_overlaps(search->span, search->profile->points[variable.index].span);
}

/* Whether it holds another point's scale, unit or quality. */
static bool feeds_others(const struct profile *profile, struct span span)
{
    struct search search = {profile, span, false};

    for (size_t i = 0; i < profile->point_count; i++)
        point_visit(&profile->points[i], profile->points, look_at, &search);
    return search.found;
}

/* `span` is NULL for all. */
static void outdate(struct poller *poller, const struct span *span)
{
    const struct profile *profile = poller->profile;

    recent_forget(poller, span);
    if (!span)
        record_mark_written(poller->record, NULL);
    for (size_t i = 0; span && i < profile->point_count; i++)
        if (span_overlaps(*span, profile->points[i].span))
            record_mark_written(poller->record, &profile->points[i]);
    for (size_t i = 0; i < poller->plan.block_count; i++)
        if (!span || span_overlaps(*span, poller->plan.blocks[i].span))
            read_outdate(&poller->reads[i], span);
}

static void expect(struct poller *poller, size_t block, const struct pdu *write,
                   struct span written)
{
    struct planned_read *read = &poller->reads[block];
    struct span span = poller->plan.blocks[block].span;
    uint16_t word;

    if (!read->expected)
        read->expected =
            memset(xalloc(span.count, sizeof(int32_t)), 0xFF, span.count * sizeof(int32_t));
    for (unsigned at = MAX(span.start, written.start); at < MIN(span_end(span), span_end(written));
         at++)
        read->expected[at - span.start] =
            pdu_written_word(write, at - written.start, &word) ? word : -1;
    read->rechecks = 0;
    read->recheck_us = station_now(poller->station) + RECHECK_FIRST_US;
    poller_review_by(poller, read->recheck_us);
}

static void stop_expecting(struct planned_read *read)
{
    free(read->expected);
    read->expected = NULL;
    read->lagging = false;
}

static bool is_repeat(struct poller *poller, struct span span, usec_t now)
{
    struct last_write *place = poller->last_writes;
    bool repeat = false;

    for (size_t i = 0; !repeat && i < ARRAY_SIZE(poller->last_writes); i++) {
        struct last_write *last = &poller->last_writes[i];

        repeat = span_equal(last->span, span) && now - last->at_us < REPEAT_US;
        if (repeat || last->at_us < place->at_us)
            place = last;
    }
    *place = (struct last_write){span, now};
    return repeat;
}

static void hasten_settings(struct poller *poller, usec_t now)
{
    for (size_t i = 0; i < poller->plan.cycle_count; i++) {
        struct round *round = &poller->rounds[i];

        if (poller->plan.cycles[i].group != GROUP_SETTINGS)
            continue;
        if (round->open && round->scheduled)
            round->due_us = now + SETTINGS_PAUSE_US;
        else
            round->due_us = MIN(round->due_us, MAX(now, round->closed_us + SETTINGS_PAUSE_US));
    }
    poller->station->idle_until_us = 0;
}

void written_note(struct poller *poller, const struct request *request)
{
    usec_t now = station_now(poller->station);
    struct span span = {0};
    bool live = false, known = pdu_write_span(&request->pdu, &span);
    bool narrow = known && poller->station->config->write_voids == VOIDS_WRITTEN &&
                  !feeds_others(poller->profile, span);

    outdate(poller, narrow ? &span : NULL);
    totals_written(poller, narrow && !request->from_job ? &span : NULL);
    if (poller->station->health == HEALTH_OFFLINE)
        return;
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        const struct block *block = &poller->plan.blocks[i];

        if (!span_overlaps(span, block->span))
            continue;
        source_written(poller, i, span);
        /* After a stream, the recheck reads it. */
        if (!request->streaming)
            round_want_soon(poller, i);
        live |= poller->plan.cycles[block->cycle].group == GROUP_LIVE;
    }
    /* A setting or a command may change other settings. */
    if (live || narrow)
        return;
    if ((!request->from_job && is_repeat(poller, span, now)) || request->streaming) {
        poller->settle_us = now + REPEAT_US;
        poller_review_by(poller, poller->settle_us);
    } else {
        hasten_settings(poller, now);
    }
}

/* Has what rests on the block, or lies in it, decoded anew. With `read_again`, that is soon. */
static void review_dependents(struct poller *poller, size_t block, bool read_again)
{
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        if (i != block && !source_feeds(poller, block, i))
            continue;
        if (read_again && !poller->reads[i].decoded)
            round_want_soon(poller, i);
        poller->reads[i].decoded = false;
    }
}

void written_expect(struct poller *poller, const struct pdu *write)
{
    struct span span;

    if (poller->station->health == HEALTH_OFFLINE || !pdu_write_span(write, &span))
        return;
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        if (span_overlaps(span, poller->plan.blocks[i].span)) {
            expect(poller, i, write, span);
            review_dependents(poller, i, false);
        }
    }
}

void written_compare(struct poller *poller, size_t block, const struct pdu *reply)
{
    struct planned_read *read = &poller->reads[block];
    struct span span = poller->plan.blocks[block].span;
    uint16_t words[MODBUS_MAX_READ_BITS];
    bool differs = false;

    if (!read->expected)
        return;
    pdu_get_read_reply(reply, span, words);
    read->lagging = false;
    for (size_t i = 0; i < span.count; i++) {
        if (read->expected[i] == words[i])
            read->expected[i] = -1;
        differs |= read->expected[i] >= 0;
        read->lagging |= read->expected[i] >= 0 && words[i] == read->words[i];
    }
    if (!differs)
        stop_expecting(read);
}

bool written_lags(const struct poller *poller, const struct point *point)
{
    size_t block = poller_block_of(poller, point);
    const struct planned_read *read = &poller->reads[block];
    bool differs = false;

    for (unsigned at = point->span.start; read->lagging && at < span_end(point->span); at++)
        differs |= read->expected[at - poller->plan.blocks[block].span.start] >= 0;
    return differs;
}

usec_t written_review(struct poller *poller, usec_t now)
{
    usec_t next_us = USEC_NEVER;

    for (size_t i = 0; i < poller->plan.block_count; i++) {
        struct planned_read *read = &poller->reads[i];

        if (read->expected && read->recheck_us <= now) {
            if (now - read->read_us >= RECHECK_FIRST_US / 2)
                round_want_soon(poller, i);
            read->recheck_us = now + (RECHECK_FIRST_US << ++read->rechecks);
            if (read->rechecks == RECHECKS) {
                stop_expecting(read);
                review_dependents(poller, i, true);
            }
        }
        if (read->expected)
            next_us = MIN(next_us, read->recheck_us);
    }
    if (poller->settle_us && poller->settle_us <= now) {
        poller->settle_us = 0;
        hasten_settings(poller, now);
    }
    return poller->settle_us ? MIN(next_us, poller->settle_us) : next_us;
}
