#include "field/poll/probe.h"

/* One probe in so many is a whole block, for a device that ignores a part of one. No more, since
 * each change of length makes the device's debts harder to clear. */
#define WHOLE_EVERY 16
#define FIRST_WHOLE 2

/* 65536 divided by the golden ratio. Steps of it visit points that are far apart, and in the end
 * all. */
#define GOLDEN_STEP 40503U

enum promise { UNREADABLE, LACKED, UNKNOWN, HAS_WORKED, WORKS };

static enum promise promise_of(const struct poller *poller, size_t point)
{
    if (poller->plan.home[point] == PLAN_NONE)
        return UNREADABLE;

    const struct planned_read *read = &poller->reads[poller->plan.home[point]];
    if (read->health == READ_WORKING)
        return WORKS;
    if (read->health == READ_IGNORED)
        return LACKED;
    return poller->worked[point] ? HAS_WORKED : UNKNOWN;
}

/* Whether `point` may take the place of `first`. In a long outage all probes have one length. */
static bool is_as_good(const struct poller *poller, size_t point, size_t first)
{
    const struct point *points = poller->profile->points;
    enum promise promise = promise_of(poller, point);

    return promise == promise_of(poller, first) &&
           (poller->station->health != HEALTH_OFFLINE || promise == UNKNOWN ||
            (points[point].span.table == points[first].span.table &&
             points[point].span.count == points[first].span.count));
}

struct span probe_choose(struct poller *poller, unsigned failed)
{
    size_t first = poller->probed, count = 0, point = 0;

    for (size_t i = 0; i < poller->profile->point_count; i++)
        if (promise_of(poller, i) > promise_of(poller, first))
            first = i;
    if (failed == 0)
        return poller->profile->points[first].span;
    if (failed % WHOLE_EVERY == FIRST_WHOLE)
        return poller->plan.blocks[poller->plan.home[first]].span;

    for (size_t i = 0; i < poller->profile->point_count; i++)
        count += is_as_good(poller, i, first);
    for (size_t skip = (uint16_t)(failed * GOLDEN_STEP) * count >> 16;
         !is_as_good(poller, point, first) || skip-- > 0;)
        point++;
    poller->probed = point;
    return poller->profile->points[point].span;
}

void probe_learn(struct poller *poller, struct span span)
{
    for (size_t i = 0; i < poller->profile->point_count; i++)
        poller->worked[i] |= span_contains(span, poller->profile->points[i].span);
}
