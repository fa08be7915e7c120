#include "field/poll/source.h"

bool source_feeds(const struct poller *poller, size_t source, size_t block)
{
    for (size_t i = 0; i < poller->plan.blocks[block].source_count; i++)
        if (poller->plan.blocks[block].sources[i] == source)
            return true;
    return false;
}

void sources_age(struct poller *poller, size_t block, usec_t now)
{
    for (size_t i = 0; i < poller->plan.blocks[block].source_count; i++) {
        struct planned_read *source = &poller->reads[poller->plan.blocks[block].sources[i]];

        if (now - source->read_us > PLAN_TRUST_US)
            source->trusted_to_try = MIN(source->trusted_to_try, poller->tries);
    }
}

void source_written(struct poller *poller, size_t source, struct span span)
{
    const struct plan *plan = &poller->plan;

    for (size_t i = 0; i < plan->blocks[source].point_count; i++) {
        size_t point = plan->blocks[source].points[i];

        if (plan->feeds[point] && span_overlaps(span, poller->profile->points[point].span))
            poller->reads[source].trusted_to_try = 0;
    }
}

/* A source that has not been tried since try number `last_try`, and that the device has. */
static bool find(const struct poller *poller, size_t block, uint64_t last_try, bool even_if_trusted,
                 size_t *source)
{
    for (size_t i = 0; i < poller->plan.blocks[block].source_count; i++) {
        *source = poller->plan.blocks[block].sources[i];

        const struct planned_read *read = &poller->reads[*source];
        if (read->last_try <= last_try && !read_is_absent(read) &&
            (even_if_trusted || read->trusted_to_try <= poller->tries))
            return true;
    }
    return false;
}

/* Each gets one try. If that is not enough, the reading afterwards has the block read again. */
bool source_before(const struct poller *poller, size_t block, size_t *source)
{
    return find(poller, block, poller->reads[block].wanted_at_try, false, source);
}

bool source_after(const struct poller *poller, size_t block, size_t *source)
{
    return find(poller, block, poller->reads[block].last_try, true, source);
}
