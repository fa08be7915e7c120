/* Nothing polls a guest, so what clients have read from it is all that can be cached. */
#include "field/plant.h"

#define RECENT_MAX 32

struct recent {
    struct {
        struct span span;
        usec_t read_us;
        struct pdu reply;
    } reads[RECENT_MAX];
};

void recent_store(struct device *device, const struct pdu *request, const struct pdu *reply)
{
    struct span span;
    size_t oldest = 0;

    if (!device->unlisted || device->config->max_age_us == 0 || pdu_exception(reply) ||
        !pdu_read_span(request, &span))
        return;
    if (!device->recent)
        device->recent = xalloc(1, sizeof(*device->recent));

    struct recent *recent = device->recent;
    for (size_t i = 1; i < RECENT_MAX; i++)
        if (recent->reads[i].read_us < recent->reads[oldest].read_us)
            oldest = i;
    recent->reads[oldest].span = span;
    recent->reads[oldest].read_us = device_now(device);
    recent->reads[oldest].reply = *reply;
}

bool recent_read(const struct device *device, struct span span, uint16_t *words)
{
    const struct recent *recent = device->recent;

    /* Only the very same read: the device might answer a part of it otherwise. */
    for (size_t i = 0; recent && i < RECENT_MAX; i++) {
        if (span_contains(recent->reads[i].span, span) &&
            recent->reads[i].span.count == span.count &&
            device_now(device) - recent->reads[i].read_us < device->config->max_age_us) {
            pdu_get_read_reply(&recent->reads[i].reply, span, words);
            return true;
        }
    }
    return false;
}

void recent_forget(struct device *device)
{
    free(device->recent);
    device->recent = NULL;
}
