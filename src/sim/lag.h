/* What a device goes on showing for a while after it has taken a write. No I/O; the time comes as
 * an argument. A zeroed set is empty. */
#pragma once

#include "wire/pdu.h"

/* With more writes than this at once, the oldest shows early. */
#define LAGS_MAX 256

struct lags {
    struct lag **writes; /* oldest first; LAGS_MAX places, or NULL */
    size_t count;
};

/* Returns room for `span.count` words, which the caller fills with the old contents. */
uint16_t *lags_add(struct lags *lags, struct span span, usec_t until_us);

/* Forgets the writes that show by `now_us`; with USEC_NEVER, all. */
void lags_expire(struct lags *lags, usec_t now_us);

/* What the address held before the oldest write that does not show yet, or NULL if it has none. */
const uint16_t *lags_get(const struct lags *lags, enum table table, unsigned address);
