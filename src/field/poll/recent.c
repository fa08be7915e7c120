#include "field/poll/recent.h"

#define RECENT_MAX 64 /* then the oldest is forgotten */

struct recent {
    struct span span;
    usec_t read_us;
    struct pdu reply;
};

static bool is_polled(const struct poller *poller, struct span span)
{
    unsigned end = span.start;

    for (size_t i = 0; i < poller->plan.block_count && end < span_end(span); i++) {
        struct span block = poller->plan.blocks[i].span;

        if (span_contains(block, (struct span){span.table, (uint16_t)end, 1})) {
            end = span_end(block);
            i = SIZE_MAX; /* from the start, since blocks are in order only within a cycle */
        }
    }
    return end >= span_end(span);
}

static bool is_fresh(const struct poller *poller, const struct recent *recent)
{
    return station_now(poller->station) - recent->read_us < poller->station->config->max_age_us;
}

/* Keeps the order, which is the oldest first. */
static void drop(struct poller *poller, size_t index)
{
    memmove(poller->recent + index, poller->recent + index + 1,
            (--poller->recent_count - index) * sizeof(struct recent));
}

void recent_store(struct poller *poller, struct span span, const struct pdu *reply)
{
    if (poller->station->config->max_age_us == 0 || reply->bytes[1] != span_bytes(span) ||
        !(poller->station->unlisted || is_polled(poller, span)))
        return;
    while (poller->recent_count == RECENT_MAX ||
           (poller->recent_count > 0 && !is_fresh(poller, poller->recent)))
        drop(poller, 0);
    poller->recent = xresize(poller->recent, poller->recent_count + 1, sizeof(struct recent));
    poller->recent[poller->recent_count++] =
        (struct recent){span, station_now(poller->station), *reply};
}

bool recent_read(const struct poller *poller, struct span span, uint16_t *words)
{
    uint16_t all[MODBUS_MAX_READ_BITS];

    for (size_t i = poller->recent_count; i-- > 0 && is_fresh(poller, &poller->recent[i]);) {
        const struct recent *recent = &poller->recent[i];

        /* A device that is not known might answer a part of a read otherwise. */
        if (poller->station->unlisted ? span_equal(recent->span, span)
                                      : span_contains(recent->span, span)) {
            pdu_get_read_reply(&recent->reply, recent->span, all);
            memcpy(words, all + (span.start - recent->span.start), span.count * sizeof(*words));
            return true;
        }
    }
    return false;
}

void recent_forget(struct poller *poller, const struct span *span)
{
    for (size_t i = poller->recent_count; i-- > 0;)
        if (!span || span_overlaps(*span, poller->recent[i].span))
            drop(poller, i);
    if (poller->recent_count == 0) {
        free(poller->recent);
        poller->recent = NULL;
    }
}
