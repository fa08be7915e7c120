#include "field/poll/recent.h"

#include "field/poll/cache.h"

#define OVERHEARD_MAX 256 /* in place of RECENT_MAX */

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
    bool overheard = poller->station->bus->config->listen_only;

    if (poller->station->config->max_age_us == 0 || reply->bytes[1] != span_bytes(span) ||
        !(poller->station->unlisted || overheard || is_polled(poller, span)))
        return;
    for (size_t i = poller->recent_count; i-- > 0;)
        if (span_equal(poller->recent[i].span, span))
            drop(poller, i);
    while (poller->recent_count == (overheard ? OVERHEARD_MAX : RECENT_MAX) ||
           (poller->recent_count > 0 && !is_fresh(poller, poller->recent)))
        drop(poller, 0);
    poller->recent = xresize(poller->recent, poller->recent_count + 1, sizeof(struct recent));
    poller->recent[poller->recent_count++] =
        (struct recent){span, station_now(poller->station), *reply};
}

/* The newest that holds the first `count` of `span`. */
static const struct recent *find(const struct poller *poller, struct span span, uint16_t count)
{
    span.count = count;
    for (size_t i = poller->recent_count; i-- > 0 && is_fresh(poller, &poller->recent[i]);) {
        const struct recent *recent = &poller->recent[i];

        /* A device that is not known might answer a part of a read otherwise. */
        if (poller->station->unlisted ? span_equal(recent->span, span)
                                      : span_contains(recent->span, span))
            return recent;
    }
    return NULL;
}

bool recent_read(const struct poller *poller, struct span span, uint16_t *words)
{
    /* What cannot be forwarded may be put together from several reads. */
    bool joins = poller->station->bus->config->listen_only && !poller->station->unlisted;
    uint16_t all[MODBUS_MAX_READ_BITS];

    while (span.count > 0) {
        const struct recent *recent = find(poller, span, span.count);

        if (!recent && !(joins && (recent = find(poller, span, 1))))
            return false;

        uint16_t count = (uint16_t)(MIN(span_end(recent->span), span_end(span)) - span.start);
        pdu_get_read_reply(&recent->reply, recent->span, all);
        words = mempcpy(words, all + (span.start - recent->span.start), count * sizeof(*words));
        span = (struct span){span.table, (uint16_t)(span.start + count), span.count - count};
        if (span.count > 0 && cache_would_tear(poller->profile, span))
            return false;
    }
    return true;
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
