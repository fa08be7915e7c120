#include "sim/lag.h"

struct lag {
    struct span span;
    usec_t until_us;
    uint16_t words[];
};

uint16_t *lags_add(struct lags *lags, struct span span, usec_t until_us)
{
    struct lag *lag = xalloc(1, sizeof(*lag) + span.count * sizeof(uint16_t));

    if (lags->count == LAGS_MAX)
        lags_expire(lags, lags->writes[0]->until_us);
    if (!lags->writes)
        lags->writes = xalloc(LAGS_MAX, sizeof(struct lag *));
    lag->span = span;
    lag->until_us = until_us;
    lags->writes[lags->count++] = lag;
    return lag->words;
}

void lags_expire(struct lags *lags, usec_t now_us)
{
    size_t kept = 0;

    for (size_t i = 0; i < lags->count; i++) {
        if (lags->writes[i]->until_us > now_us)
            lags->writes[kept++] = lags->writes[i];
        else
            free(lags->writes[i]);
    }
    lags->count = kept;
    if (kept == 0) {
        free(lags->writes);
        lags->writes = NULL;
    }
}

const uint16_t *lags_get(const struct lags *lags, enum table table, unsigned address)
{
    for (size_t i = 0; i < lags->count; i++) {
        const struct lag *lag = lags->writes[i];
        if (span_contains(lag->span, (struct span){table, (uint16_t)address, 1}))
            return &lag->words[address - lag->span.start];
    }
    return NULL;
}
