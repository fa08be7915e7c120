/* The gateway's state as JSON, for HTTP and the control socket. Each adds one object. */
#pragma once

#include "serve/gateway.h"

/* The gateway, its interfaces, its buses, and each device's health. */
void report_status(struct buf *out, const struct gateway *gateway);

/* Its health and live values; with `whole`, its settings and its meta too. */
void report_device(struct buf *out, const struct device *device, bool whole);

/* traffic_json.c. Adds the first exchange behind number `*after` as an object, and steps on to it.
 * False if there is none. */
bool traffic_json_next(struct plant *plant, uint64_t *after, struct buf *out);
