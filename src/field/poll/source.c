/* A block's sources are the other reads that its scales, units and qualities come from. */
#include "field/poll/poll_parts.h"

bool source_feeds(const struct poll *poll, size_t source, size_t block)
{
    for (size_t i = 0; i < poll->plan.blocks[block].source_count; i++)
        if (poll->plan.blocks[block].sources[i] == source)
            return true;
    return false;
}

void sources_age(struct poll *poll, size_t block, usec_t now)
{
    for (size_t i = 0; i < poll->plan.blocks[block].source_count; i++) {
        struct sample *source = &poll->samples[poll->plan.blocks[block].sources[i]];

        if (now - source->read_us > PLAN_TRUST_US)
            source->trusted_to_try = MIN(source->trusted_to_try, poll->tries);
    }
}

void source_written(struct device *device, size_t source, struct span span)
{
    const struct plan *plan = &device->poll.plan;

    for (size_t i = 0; i < plan->blocks[source].point_count; i++) {
        size_t point = plan->blocks[source].points[i];

        if (plan->feeds[point] && span_overlaps(span, device->config->profile.points[point].span))
            device->poll.samples[source].trusted_to_try = 0;
    }
}

/* One that has not been tried since `last_try`. What was refused stays so. */
static bool find(const struct poll *poll, size_t block, uint64_t last_try, bool even_if_trusted,
                 size_t *source)
{
    for (size_t i = 0; i < poll->plan.blocks[block].source_count; i++) {
        *source = poll->plan.blocks[block].sources[i];

        const struct sample *sample = &poll->samples[*source];
        if (sample->last_try <= last_try && !sample->refused_until_us &&
            (even_if_trusted || sample->trusted_to_try <= poll->tries))
            return true;
    }
    return false;
}

/* Each gets one try. If that is not enough, the reading afterwards has the block read again. */
bool source_before(const struct poll *poll, size_t block, size_t *source)
{
    return find(poll, block, poll->samples[block].wanted_at_try, false, source);
}

bool source_after(const struct poll *poll, size_t block, size_t *source)
{
    return find(poll, block, poll->samples[block].last_try, true, source);
}
