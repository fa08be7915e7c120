/* The recent exchanges as JSON, for `rtugate monitor` and the page. */
#pragma once

#include "base/buf.h"
#include "field/plant.h"

/* Adds the first exchange behind number `*after` as an object, and steps on to it. False if there
 * is none. */
bool traffic_json_next(struct plant *plant, uint64_t *after, struct buf *out);
