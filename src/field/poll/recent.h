/* The cache of an address that is not in the config. Nothing polls it, so all that can be cached is
 * the last few reads that clients have made. They are kept for its bus's max_age. */
#pragma once

#include "field/poll/poller.h"

void recent_store(struct poller *poller, const struct pdu *request, const struct pdu *reply);
bool recent_read(const struct poller *poller, struct span span, uint16_t *words);
void recent_forget(struct poller *poller);
