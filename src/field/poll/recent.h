/* The replies to the last reads that clients have made, kept for the device's max_age. They are all
 * the cache of an address that is not in the config, and of a device that is only listened to. For
 * a polled device they stand in for polled registers that a write has outdated, until the next
 * poll. */
#pragma once

#include "field/poll/poller.h"

#define RECENT_MAX 64 /* then the oldest is forgotten */

void recent_store(struct poller *poller, struct span span, const struct pdu *reply);
bool recent_read(const struct poller *poller, struct span span, uint16_t *words);

/* Those that overlap `span`, or with NULL all. */
void recent_forget(struct poller *poller, const struct span *span);
