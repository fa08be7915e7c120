#include "field/poll/recent.h"

#define RECENT_MAX 32

struct recent {
    struct {
        struct span span;
        usec_t read_us;
        struct pdu reply;
    } reads[RECENT_MAX];
};

void recent_store(struct poller *poller, const struct pdu *request, const struct pdu *reply)
{
    struct span span;
    size_t oldest = 0;

    if (!poller->station->unlisted || poller->station->config->max_age_us == 0 ||
        pdu_exception(reply) || !pdu_read_span(request, &span))
        return;
    if (!poller->recent)
        poller->recent = xalloc(1, sizeof(*poller->recent));

    struct recent *recent = poller->recent;
    for (size_t i = 1; i < RECENT_MAX; i++)
        if (recent->reads[i].read_us < recent->reads[oldest].read_us)
            oldest = i;
    recent->reads[oldest].span = span;
    recent->reads[oldest].read_us = station_now(poller->station);
    recent->reads[oldest].reply = *reply;
}

bool recent_read(const struct poller *poller, struct span span, uint16_t *words)
{
    const struct recent *recent = poller->recent;

    /* Only the very same read: the device might answer a part of it otherwise. */
    for (size_t i = 0; recent && i < RECENT_MAX; i++) {
        if (span_contains(recent->reads[i].span, span) &&
            recent->reads[i].span.count == span.count &&
            station_now(poller->station) - recent->reads[i].read_us <
                poller->station->config->max_age_us) {
            pdu_get_read_reply(&recent->reads[i].reply, span, words);
            return true;
        }
    }
    return false;
}

void recent_forget(struct poller *poller)
{
    free(poller->recent);
    poller->recent = NULL;
}
