/* The cache of an address that is not in the config. Nothing polls it, so all that can be cached is
 * the last few reads that clients have made. They are kept for its bus's max_age. */
#pragma once

#include "field/bus/station.h"

struct recent;

/* `*cache` is NULL while it is empty. */
void recent_store(struct recent **cache, const struct station *station, const struct pdu *request,
                  const struct pdu *reply);
bool recent_read(const struct recent *recent, const struct station *station, struct span span,
                 uint16_t *words);
void recent_forget(struct recent **cache);
