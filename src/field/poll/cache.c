#include "field/poll/cache.h"

#include "field/poll/totals.h"
#include "field/poll/unshown.h"

static const uint16_t *words_in(const struct poller *poller, size_t block, struct span span)
{
    return poller->reads[block].words + (span.start - poller->plan.blocks[block].span.start);
}

const uint16_t *cache_words(const struct poller *poller, const struct point *point)
{
    size_t block = poller_block_of(poller, point);

    return block != PLAN_NONE && poller->reads[block].health == READ_WORKING
               ? words_in(poller, block, point->span)
               : NULL;
}

static bool awaits_write(const struct poller *poller, const struct point *point,
                         const uint16_t *shown, enum point_part part)
{
    uint16_t written[POINT_WORDS_MAX];
    size_t size = point->span.count * sizeof(*shown);

    if (poller->unshown_count == 0)
        return false;
    unshown_overlay(poller, point->span, memcpy(written, shown, size));
    if (point->bit_count == 0)
        return part == OWN_BITS && memcmp(written, shown, size) != 0;
    if (part == OWN_BITS)
        return value_raw(point, written) != value_raw(point, shown);
    value_put_raw(point, value_raw(point, shown), written);
    return memcmp(written, shown, size) != 0;
}

bool cache_awaits_write(const struct poller *poller, const struct point *point,
                        enum point_part part)
{
    return cache_words(poller, point) &&
           awaits_write(poller, point, cache_words(poller, point), part);
}

bool cache_would_tear(const struct profile *profile, struct span rest)
{
    for (size_t i = 0; i < profile->point_count; i++) {
        struct span span = profile->points[i].span;

        if (span.start < rest.start && span_overlaps(span, rest))
            return true;
    }
    return false;
}

bool cache_read(const struct poller *poller, struct span span, uint16_t *words)
{
    usec_t oldest_us = station_now(poller->station) - poller->station->config->max_age_us;

    for (bool at_seam = false; span.count > 0; at_seam = true) {
        size_t best = 0, count = 0;

        /* Where blocks overlap, the newest of those that give most. No value may be torn. */
        for (size_t i = 0; i < poller->plan.block_count; i++) {
            const struct planned_read *read = &poller->reads[i];
            struct span block = poller->plan.blocks[i].span;

            if (!span_contains(block, (struct span){span.table, span.start, 1}) ||
                !read_can_serve(read, span) || read->read_us <= oldest_us)
                continue;

            size_t given = MIN(span_end(block), span_end(span)) - span.start;
            if (given > count || (given == count && read->read_us > poller->reads[best].read_us)) {
                best = i;
                count = given;
            }
        }
        if (count == 0 || (at_seam && cache_would_tear(poller->profile, span)))
            return false;
        memcpy(words, words_in(poller, best, span), count * sizeof(*words));
        words += count;
        span.start = (uint16_t)(span.start + count);
        span.count = (uint16_t)(span.count - count);
    }
    return true;
}

struct search {
    size_t point;
    bool found;
};

static void look_for_point(void *context, struct variable variable)
{
    struct search *search = context;

    search->found |= variable.kind == VARIABLE_POINT && variable.index == search->point;
}

/* Whether the unit of `point` comes from `other`, or from a point that names it. */
static bool unit_rests_on(const struct profile *profile, const struct point *point,
                          const struct point *other)
{
    struct search search = {(size_t)(other - profile->points), point->unit_from == other};

    if (point->unit_from)
        point_visit(point->unit_from, profile->points, look_for_point, &search);
    return search.found;
}

/* A value from before its unit changed must not be seen beside the new one. */
static void null_values_in_old_unit(struct poller *poller, const struct point *changed,
                                    size_t block)
{
    const struct profile *profile = poller->profile;

    for (size_t i = 0; i < profile->point_count; i++) {
        size_t home = poller->plan.home[i];

        if ((home == block && home != PLAN_NONE) ||
            record_value(poller->record, &profile->points[i])->quality ||
            !unit_rests_on(profile, &profile->points[i], changed))
            continue;
        record_put(poller->record, &profile->points[i], &(struct value){.quality = quality_invalid},
                   wall_clock_us());
        if (home != PLAN_NONE)
            poller->reads[home].decoded = false;
    }
}

void cache_null_old_unit(struct poller *poller, const struct point *changed)
{
    null_values_in_old_unit(poller, changed, PLAN_NONE);
}

bool cache_store(struct poller *poller, size_t index, const struct pdu *reply)
{
    const struct block *block = &poller->plan.blocks[index];
    struct planned_read *read = &poller->reads[index];
    uint16_t words[MODBUS_MAX_READ_BITS];
    size_t size = block->span.count * sizeof(*words);
    bool changed = read->cache == CACHE_EMPTY;

    pdu_get_read_reply(reply, block->span, words);
    if (poller->unshown_count > 0)
        unshown_compare(poller, block->span, words,
                        read->cache == CACHE_EMPTY ? NULL : read->words);
    if (read->cache == CACHE_EMPTY || memcmp(words, read->words, size) != 0) {
        for (size_t i = 0; block->is_source && i < block->point_count; i++) {
            const struct point *point = &poller->profile->points[block->points[i]];
            size_t at = (size_t)(point->span.start - block->span.start);

            if (!poller->plan.feeds[block->points[i]] ||
                (read->cache != CACHE_EMPTY &&
                 value_raw(point, words + at) == value_raw(point, read->words + at)))
                continue;
            changed = true;
            null_values_in_old_unit(poller, point, index);
        }
        memcpy(read->words, words, size);
        read->decoded = false;
    }
    read->read_us = station_now(poller->station);
    read->read_wall_us = wall_clock_us();
    return changed && block->is_source;
}

/* The other points, as the points of one block see them. */
struct view {
    struct environment base;
    const struct poller *poller;
    size_t block;
    bool *doubted; /* is set if one of them has yet to show a write */
};

static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct view *view = (const struct view *)environment;
    const struct poller *poller = view->poller;
    const struct point *point = &poller->profile->points[variable.index];
    struct value value = {.quality = quality_not_implemented};

    if (point->span.count == 0) {
        if (point_is_computed(point))
            value_compute(point, environment, &value);
        *out = value.number;
        return total_peek(poller, point, value.quality,
                          (struct reading){NULL, value.number, station_now(poller->station)});
    }

    size_t block = span_contains(poller->plan.blocks[view->block].span, point->span)
                       ? view->block
                       : poller->plan.home[variable.index];
    const uint16_t *words = words_in(poller, block, point->span);

    if (read_fault(&poller->reads[block]))
        return read_fault(&poller->reads[block]);
    /* The device may already use the scale that it does not yet show. */
    if (awaits_write(poller, point, words, OWN_BITS)) {
        *view->doubted = true;
        return quality_invalid;
    }
    value_decode(point, words, environment, &value);
    *out = value.number;
    return total_peek(poller, point, value.quality,
                      (struct reading){words, value.number, poller->reads[block].read_us});
}

static bool unit_is_doubted(struct view view, const struct point *point)
{
    bool doubted = false;

    view.doubted = &doubted;
    if (point->unit_from && view.poller->unshown_count > 0)
        get_point(&view.base,
                  (struct variable){VARIABLE_POINT,
                                    (size_t)(point->unit_from - view.poller->profile->points)},
                  &(struct decimal){0});
    return doubted;
}

void cache_decode(struct poller *poller, size_t block)
{
    const struct plan *plan = &poller->plan;
    struct planned_read *read = &poller->reads[block];
    struct cycle cycle = plan->cycles[plan->blocks[block].cycle];
    char text[4 * POINT_WORDS_MAX + 1];
    bool provisional = false; /* a null that the same words will not always give */
    struct view view = {{get_point}, poller, block, &provisional};

    for (size_t i = 0; i < plan->blocks[block].point_count; i++) {
        const struct point *point = poller_point_in(poller, block, i);

        /* A total is judged by the time too. */
        if (!read->decoded || point->total) {
            const uint16_t *words = words_in(poller, block, point->span);
            struct value value = {.text = text};

            value_decode(point, words, &view.base, &value);
            if (unit_is_doubted(view, point)) {
                value.quality = quality_invalid;
                provisional = true;
            }
            value.quality = total_guard(poller, point, value.quality,
                                        (struct reading){words, value.number, read->read_us});
            provisional |= value.quality == quality_falling;
            record_put(poller->record, point, &value, read->read_wall_us);
        }
        record_mark_read(poller->record, point, read->read_us, cycle.interval_us);
    }
    read->decoded = !provisional;
    record_mark_group(poller->record, cycle.group, read->read_us, read->read_wall_us);
    /* Settings that are read with the live points date their group only if it has no others. */
    if (plan->cycles[plan->cycle_count - 1].group == GROUP_LIVE)
        record_mark_group(poller->record, GROUP_SETTINGS, read->read_us, read->read_wall_us);
}

void cache_put_nulls(struct poller *poller, size_t block, const char *quality)
{
    usec_t wall_us = wall_clock_us();

    for (size_t i = 0; i < poller->plan.blocks[block].point_count; i++) {
        const struct point *point = poller_point_in(poller, block, i);

        total_interrupt(poller, point);
        record_put(poller->record, point, &(struct value){.quality = quality}, wall_us);
    }
    poller->reads[block].decoded = false;
}

/* Its points are always marked together, so the first stands for all. */
bool cache_is_fresh(const struct poller *poller, size_t block)
{
    return record_freshness(poller->record, poller_point_in(poller, block, 0), 0) == FRESH;
}

void cache_make_stale(struct poller *poller, size_t block)
{
    for (size_t i = 0; i < poller->plan.blocks[block].point_count; i++)
        record_mark_read(poller->record, poller_point_in(poller, block, i), 0, 0);
}

void cache_expire(struct poller *poller, enum group group, usec_t time_us, usec_t grace_us)
{
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        if (poller->plan.cycles[poller->plan.blocks[i].cycle].group == group &&
            record_is_expired(poller->record, poller_point_in(poller, i, 0), time_us, grace_us)) {
            cache_make_stale(poller, i);
            cache_put_nulls(poller, i, quality_offline);
        }
    }
}
