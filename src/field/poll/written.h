/* What a write means for a device's polls: which of its registers are outdated, and what is read
 * again. */
#pragma once

#include "field/poll/poller.h"

/* Outdates what a write of `span` may change; with NULL, of what is not known. True if that is only
 * what was written. */
bool written_outdate(struct poller *poller, const struct span *span);

/* A write goes out, or a request that may be one. */
void written_note(struct poller *poller, const struct request *request);

/* It has ended, and the device may have taken it. Its registers are watched until they show it. */
void written_expect(struct poller *poller, const struct pdu *write);

/* Has the reads made that are due after writes. Returns when the next is. */
usec_t written_review(struct poller *poller, usec_t now);
