/* A read that the device refuses is halved until only the points that it lacks are left out. */
#include "field/poll/poll_parts.h"

#define REFUSED_RETRY_US (600 * SEC)

static bool same_read(const struct block *a, const struct block *b)
{
    return span_contains(a->span, b->span) && a->span.count == b->span.count &&
           a->point_count == b->point_count && a->points[0] == b->points[0];
}

/* Plans anew around a cut. A read that is the same in both plans carries on as it was. */
static void replan(struct device *device)
{
    struct poll *poll = &device->poll, old = *poll;

    poll_start_plan(device);
    for (size_t i = 0; i < poll->plan.block_count; i++) {
        const struct block *block = &poll->plan.blocks[i];
        size_t was = old.plan.home[block->points[0]];
        struct sample fresh = poll->samples[i];

        poll->rounds[block->cycle].due_us = old.rounds[old.plan.blocks[was].cycle].due_us;
        if (same_read(block, &old.plan.blocks[was])) {
            poll->samples[i] = old.samples[was];
            old.samples[was].words = fresh.words;
        }
        poll->samples[i].decoded = false;
        poll->samples[i].redos = 0;
        for (size_t j = 0; j < block->point_count; j++)
            poll->samples[i].demanded |= old.samples[old.plan.home[block->points[j]]].demanded;
        /* What a command has had read for it may have moved into a new block. */
        poll->samples[i].demanded |= old.demanded && poll->samples[i].last_try == 0;
        if (sample_pending(&poll->samples[i]) || poll->samples[i].again ||
            poll->samples[i].last_try == 0)
            poll_want(device, i);
    }
    /* A round that was under way goes on as one that was due. */
    for (size_t i = 0; i < poll->plan.cycle_count; i++) {
        struct round *round = &poll->rounds[i];

        round->scheduled = round->had_failure = round->open && round->due_us <= device_now(device);
        if (round->scheduled)
            round->deadline_us = round->due_us + poll->plan.cycles[i].interval_us;
    }
    poll_end_plan(&old);
    poll_settle(device);
}

void poll_refused(struct device *device, size_t index, uint8_t code)
{
    struct poll *poll = &device->poll;
    const struct profile *profile = &device->config->profile;
    const struct block *block = &poll->plan.blocks[index];
    struct sample *sample = &poll->samples[index];
    bool lacks = code <= MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

    if (lacks && !sample->refused_until_us) {
        /* The first refusal also ends the reading of ranges whole. */
        bool first = !poll->cuts;

        if (first)
            poll->cuts = xalloc(profile->point_count, sizeof(*poll->cuts));
        if (plan_cut(block, profile, poll->cuts) || first) {
            replan(device);
            return;
        }
    }
    if (sample->fault != quality_rejected)
        log_about(&device->subject, LOG_WARNING,
                  "the read of %s (%s 0x%04X) is refused with %02X, %s; %s",
                  profile->points[block->points[0]].name, table_names[block->span.table],
                  block->span.start, code, pdu_exception_text(code),
                  lacks ? "check its address, or whether that option is fitted" : "trying on");
    sample->refused_until_us = lacks ? device_now(device) + REFUSED_RETRY_US : 0;
    sample->current = false;
    sample->decoded_us = 0;
    cache_decode(device, index, quality_rejected);
    poll_end_try(device, index, quality_rejected, false);
}
