/* Prometheus's text format, a piece at a time, so that a large plant does not hold up the loop. */
#pragma once

#include "serve/gateway.h"

/* Where a page that is made in pieces has got to. It starts zeroed. */
struct cursor {
    size_t section, item;
};

/* Adds the next piece. False if there is no more. */
bool metrics_next(struct buf *out, const struct gateway *gateway, struct cursor *cursor);
