#include "field/poll/computed.h"

#include "field/poll/totals.h"

struct computation {
    struct environment base;
    struct poller *poller;
};

/* It waits for an input that has yet to be read, and for one that is about to be while its own
 * value is still good. */
static bool must_wait(const struct poller *poller, const struct point *point)
{
    bool pending = false, any_null = false;

    for (size_t i = 0; i < point->input_count; i++) {
        const struct point *input = &poller->profile->points[point->inputs[i]];
        size_t block = input->link ? PLAN_NONE : poller_block_of(poller, input);

        if (!record_has_tried(poller->record, input))
            return true;
        pending |= block != PLAN_NONE && read_is_pending(&poller->reads[block]);
        any_null |= record_value(poller->record, input)->quality != NULL;
    }
    return pending && !any_null && record_freshness(poller->record, point, 0) != STALE;
}

static void compute(const struct computation *computation, const struct point *point)
{
    struct poller *poller = computation->poller;
    struct value value;

    if (must_wait(poller, point))
        return;
    value_compute(point, &computation->base, &value);
    value.quality = total_guard(poller, point, value.quality,
                                (struct reading){NULL, value.number, record_now(poller->record)});
    record_put(poller->record, point, &value,
               record_time_us(poller->record, point->group) ?: wall_clock_us());
    record_mark_computed(poller->record, point);
}

static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct computation *computation = (const struct computation *)environment;
    const struct point *point = &computation->poller->profile->points[variable.index];
    const struct value *value = record_value(computation->poller->record, point);

    if (point_is_computed(point))
        compute(computation, point);
    *out = value->number;
    return value->quality;
}

void computed_update(struct poller *poller)
{
    const struct profile *profile = poller->profile;
    struct computation computation = {{get_point}, poller};

    if (!profile->has_computed || record_health(poller->record) != HEALTH_ONLINE)
        return;
    for (size_t i = 0; i < profile->point_count; i++)
        if (point_is_computed(&profile->points[i]))
            compute(&computation, &profile->points[i]);
}
