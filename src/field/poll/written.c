#include "field/poll/written.h"

#include "field/poll/recent.h"
#include "field/poll/round.h"
#include "field/poll/source.h"
#include "field/poll/totals.h"
#include "field/poll/unshown.h"

#define SETTINGS_PAUSE_US (2 * SEC) /* between rounds of settings that writes bring on */

/* A client's write to where it wrote so lately is taken for a heartbeat or a set point. The
 * settings are then read only when such writes have ended. */
#define REPEAT_US (3 * SEC)

#define JUST_READ_US (125 * MSEC) /* such a reading does for a recheck */

struct search {
    const struct profile *profile;
    struct span span;
    bool found;
};

static void look_at(void *context, struct variable variable)
{
    struct search *search = context;

    if (variable.kind != VARIABLE_POINT)
        return;

    const struct point *point = &search->profile->points[variable.index];
    search->found |= span_overlaps(search->span, point->span);
    if (point_is_computed(point))
        point_visit(point, search->profile->points, look_at, search);
}

/* Whether it holds another point's scale, unit or quality. */
static bool feeds_others(const struct profile *profile, struct span span)
{
    struct search search = {profile, span, false};

    for (size_t i = 0; i < profile->point_count; i++)
        if (!point_is_computed(&profile->points[i]))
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

/* The next point from `*index` on that is read at one address, and written by `span` at another. */
static const struct point *next_written_elsewhere(const struct profile *profile, struct span span,
                                                  size_t *index)
{
    while (profile->writes_elsewhere && *index < profile->point_count) {
        const struct point *point = &profile->points[(*index)++];

        if (point->readable && span_overlaps(span, point->write_span) &&
            !span_equal(point->span, point->write_span))
            return point;
    }
    return NULL;
}

/* Has the reads of `span` made again. True if one of them is a live one. */
static bool read_again(struct poller *poller, struct span span, const struct request *request)
{
    bool live = false;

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
    return live;
}

bool written_outdate(struct poller *poller, const struct span *span)
{
    const struct profile *profile = poller->profile;
    const struct point *point;
    bool narrow = span && poller->station->config->write_voids == VOIDS_WRITTEN &&
                  !feeds_others(profile, *span);

    for (size_t i = 0; span && (point = next_written_elsewhere(profile, *span, &i));) {
        narrow = narrow && !feeds_others(profile, point->span);
        outdate(poller, &point->span);
    }
    outdate(poller, narrow ? span : NULL);
    return narrow;
}

void written_note(struct poller *poller, const struct request *request)
{
    const struct profile *profile = poller->profile;
    const struct point *point;
    usec_t now = station_now(poller->station);
    struct span span = {0};
    bool known = pdu_write_span(&request->pdu, &span);
    bool narrow = written_outdate(poller, known ? &span : NULL);

    poller->write_is_narrow =
        known && (request->routine ||
                  (poller->station->config->write_voids == VOIDS_WRITTEN && !request->from_job));
    if (poller->station->health == HEALTH_OFFLINE)
        return;

    bool live = read_again(poller, span, request);
    for (size_t i = 0; (point = next_written_elsewhere(profile, span, &i));)
        live |= read_again(poller, point->span, request);
    /* A setting or a command may change other settings. */
    if (live || narrow || request->routine)
        return;
    if ((!request->from_job && is_repeat(poller, span, now)) || request->streaming) {
        poller->settle_us = now + REPEAT_US;
        poller_review_by(poller, poller->settle_us);
    } else {
        hasten_settings(poller, now);
    }
}

static bool rests_on(const struct poller *poller, size_t dependent, size_t block)
{
    return dependent == block || source_feeds(poller, block, dependent);
}

static struct span common_part(struct span a, struct span b)
{
    uint16_t start = MAX(a.start, b.start);

    return (struct span){a.table, start, (uint16_t)(MIN(span_end(a), span_end(b)) - start)};
}

/* The registers of `span` are to show the words of `write`, from the one at `first` on. */
static void expect(struct poller *poller, const struct pdu *write, unsigned first, struct span span)
{
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        struct span block = poller->plan.blocks[i].span;

        if (!span_overlaps(span, block))
            continue;

        struct span part = common_part(span, block);
        unshown_add(poller, write, first + part.start - span.start, part,
                    poller->reads[i].words + (part.start - block.start));
        for (size_t j = 0; j < poller->plan.block_count; j++)
            poller->reads[j].decoded &= !rests_on(poller, j, i);
    }
}

void written_expect(struct poller *poller, const struct pdu *write)
{
    const struct point *point;
    struct span span = {0};
    bool known = pdu_write_span(write, &span);

    totals_written(poller, poller->write_is_narrow ? &span : NULL);
    if (!known)
        return;
    expect(poller, write, 0, span);
    for (size_t i = 0; (point = next_written_elsewhere(poller->profile, span, &i));) {
        struct span part = common_part(span, point->write_span);
        struct span shown = {point->span.table,
                             (uint16_t)(point->span.start + part.start - point->write_span.start),
                             part.count};

        totals_written(poller, &shown);
        expect(poller, write, (unsigned)(part.start - span.start), shown);
    }
}

static void recheck(struct poller *poller, struct span span, bool last)
{
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        if (!span_overlaps(span, poller->plan.blocks[i].span))
            continue;
        if (station_now(poller->station) - poller->reads[i].read_us >= JUST_READ_US)
            round_want_soon(poller, i);
        /* What was null for the doubt can now have its value. */
        for (size_t j = 0; last && j < poller->plan.block_count; j++)
            if (rests_on(poller, j, i) && !poller->reads[j].decoded)
                round_want_soon(poller, j);
    }
}

usec_t written_review(struct poller *poller, usec_t now)
{
    usec_t next_us = unshown_review(poller, now, recheck);

    if (poller->settle_us && poller->settle_us <= now) {
        poller->settle_us = 0;
        hasten_settings(poller, now);
    }
    return poller->settle_us ? MIN(next_us, poller->settle_us) : next_us;
}
