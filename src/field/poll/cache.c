/* A device's registers as last polled, and the values that they make. */
#include "field/plant.h"

/* Room for one slow round, so that a line which is merely late makes no nulls. A device that has
 * just failed to answer gets none. */
#define EXPIRY_GRACE_US (10 * SEC)

static const uint16_t *words_in(const struct device *device, size_t block, struct span span)
{
    return device->poll.samples[block].words +
           (span.start - device->poll.plan.blocks[block].span.start);
}

const uint16_t *cache_words(const struct device *device, const struct point *point)
{
    size_t block = device->poll.plan.home[point - device->config->profile.points];
    const struct sample *sample = &device->poll.samples[block];

    return sample->known && !sample->fault ? words_in(device, block, point->span) : NULL;
}

static bool splits_a_point(const struct profile *profile, struct span rest)
{
    for (size_t i = 0; i < profile->point_count; i++) {
        struct span span = profile->points[i].span;

        if (span.start < rest.start && span_overlaps(span, rest))
            return true;
    }
    return false;
}

bool cache_read(const struct device *device, struct span span, uint16_t *words)
{
    const struct poll *poll = &device->poll;
    usec_t oldest_us = device_now(device) - device->config->max_age_us;

    for (bool at_seam = false; span.count > 0; at_seam = true) {
        size_t best = 0, count = 0;

        /* Where blocks overlap, the newest of those that give most. No value may be torn. */
        for (size_t i = 0; i < poll->plan.block_count; i++) {
            const struct sample *sample = &poll->samples[i];
            struct span block = poll->plan.blocks[i].span;

            if (!span_contains(block, (struct span){span.table, span.start, 1}) ||
                !sample->current || sample->read_us <= oldest_us)
                continue;

            size_t given = MIN(span_end(block), span_end(span)) - span.start;
            if (given > count ||
                (given == count && sample->read_us > poll->samples[best].read_us)) {
                best = i;
                count = given;
            }
        }
        if (count == 0 || (at_seam && splits_a_point(&device->config->profile, span)))
            return false;
        memcpy(words, words_in(device, best, span), count * sizeof(*words));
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
static void null_values_in_old_unit(struct device *device, const struct point *changed,
                                    size_t block)
{
    const struct profile *profile = &device->config->profile;

    for (size_t i = 0; i < profile->point_count; i++) {
        size_t home = device->poll.plan.home[i];

        if (home == block || device->values[i].quality ||
            !unit_rests_on(profile, &profile->points[i], changed))
            continue;
        device_update(device, &profile->points[i], &(struct value){.quality = quality_invalid},
                      wall_clock_us());
        device->poll.samples[home].decoded = false;
    }
}

bool cache_store(struct device *device, size_t index, const struct pdu *reply)
{
    const struct block *block = &device->poll.plan.blocks[index];
    struct sample *sample = &device->poll.samples[index];
    uint16_t words[MODBUS_MAX_READ_BITS];
    size_t size = block->span.count * sizeof(*words);
    bool changed = !sample->known;

    pdu_get_read_reply(reply, block->span, words);
    if (!sample->known || memcmp(words, sample->words, size) != 0) {
        for (size_t i = 0; block->is_source && i < block->point_count; i++) {
            const struct point *point = &device->config->profile.points[block->points[i]];
            size_t at = (size_t)(point->span.start - block->span.start);

            if (!device->poll.plan.feeds[block->points[i]] ||
                (sample->known &&
                 value_raw(point, words + at) == value_raw(point, sample->words + at)))
                continue;
            changed = true;
            null_values_in_old_unit(device, point, index);
        }
        memcpy(sample->words, words, size);
        sample->decoded = false;
    }
    sample->known = sample->current = true;
    sample->read_us = device_now(device);
    sample->read_wall_us = wall_clock_us();
    return changed && block->is_source;
}

/* The other points, as the points of one block see them. */
struct view {
    struct environment base;
    const struct device *device;
    size_t block;
};

static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct view *view = (const struct view *)environment;
    const struct poll *poll = &view->device->poll;
    const struct point *point = &view->device->config->profile.points[variable.index];
    size_t block = span_contains(poll->plan.blocks[view->block].span, point->span)
                       ? view->block
                       : poll->plan.home[variable.index];
    struct value value;

    if (poll->samples[block].fault)
        return poll->samples[block].fault;
    value_decode(point, words_in(view->device, block, point->span), environment, &value);
    *out = value.number;
    return value.quality;
}

void cache_decode(struct device *device, size_t index, const char *quality)
{
    const struct block *block = &device->poll.plan.blocks[index];
    struct sample *sample = &device->poll.samples[index];
    struct view view = {{get_point}, device, index};
    usec_t wall_us = quality ? wall_clock_us() : sample->read_wall_us;
    enum group own = device->poll.plan.cycles[block->cycle].group;
    char text[4 * POINT_WORDS_MAX + 1];

    for (size_t i = 0; (quality || !sample->decoded) && i < block->point_count; i++) {
        const struct point *point = &device->config->profile.points[block->points[i]];
        struct value value = {.quality = quality, .text = text};

        if (!quality)
            value_decode(point, words_in(device, index, point->span), &view.base, &value);
        device_update(device, point, &value, wall_us);
    }
    sample->decoded = !quality;

    if (quality)
        return;
    sample->decoded_us = sample->read_us;
    if (own == GROUP_LIVE)
        device->read_us = sample->read_us;
    /* A few settings that ride along with the live points do not make the others any newer. */
    device->groups[own].wall_us = wall_us;
    if (device->poll.plan.cycles[device->poll.plan.cycle_count - 1].group == GROUP_LIVE)
        device->groups[GROUP_SETTINGS].wall_us = wall_us;
}

usec_t cache_max_age_us(const struct device *device, size_t block)
{
    const struct plan *plan = &device->poll.plan;
    usec_t interval_us = plan->cycles[plan->blocks[block].cycle].interval_us;

    return interval_us > device->config->interval_us ? MAX(3 * interval_us, SEC)
                                                     : device->config->max_age_us;
}

static void expire(struct device *device, enum group group, usec_t time_us, usec_t grace_us)
{
    const struct plan *plan = &device->poll.plan;

    for (size_t i = 0; i < plan->block_count; i++) {
        struct cycle cycle = plan->cycles[plan->blocks[i].cycle];
        struct sample *sample = &device->poll.samples[i];

        if (cycle.group == group && sample->decoded_us &&
            time_us - sample->decoded_us >
                MAX(cache_max_age_us(device, i), 3 * cycle.interval_us + grace_us)) {
            sample->decoded_us = 0;
            cache_decode(device, i, quality_offline);
        }
    }
}

void cache_expire(struct device *device, enum group group)
{
    expire(device, group, device_now(device),
           device->last_result <= EXCHANGE_EXCEPTION ? EXPIRY_GRACE_US : 0);
}

void cache_expire_by(struct device *device, usec_t time_us)
{
    for (enum group group = 0; group < GROUP_COUNT; group++) {
        expire(device, group, time_us, 0);
        device_round_ended(device, group);
    }
}
