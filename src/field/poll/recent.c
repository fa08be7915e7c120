#include "field/poll/recent.h"

#define RECENT_MAX 32

struct recent {
    struct {
        struct span span;
        usec_t read_us;
        struct pdu reply;
    } reads[RECENT_MAX];
};

void recent_store(struct recent **cache, const struct station *station, const struct pdu *request,
                  const struct pdu *reply)
{
    struct span span;
    size_t oldest = 0;

    if (!station->unlisted || station->config->max_age_us == 0 || pdu_exception(reply) ||
        !pdu_read_span(request, &span))
        return;
    if (!*cache)
        *cache = xalloc(1, sizeof(**cache));

    struct recent *recent = *cache;
    for (size_t i = 1; i < RECENT_MAX; i++)
        if (recent->reads[i].read_us < recent->reads[oldest].read_us)
            oldest = i;
    recent->reads[oldest].span = span;
    recent->reads[oldest].read_us = station_now(station);
    recent->reads[oldest].reply = *reply;
}

bool recent_read(const struct recent *recent, const struct station *station, struct span span,
                 uint16_t *words)
{
    /* Only the very same read: the device might answer a part of it otherwise. */
    for (size_t i = 0; recent && i < RECENT_MAX; i++) {
        if (span_contains(recent->reads[i].span, span) &&
            recent->reads[i].span.count == span.count &&
            station_now(station) - recent->reads[i].read_us < station->config->max_age_us) {
            pdu_get_read_reply(&recent->reads[i].reply, span, words);
            return true;
        }
    }
    return false;
}

void recent_forget(struct recent **cache)
{
    free(*cache);
    *cache = NULL;
}
