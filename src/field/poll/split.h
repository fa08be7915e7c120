/* A read that the device does not take is halved. The whole is kept in mind, and is tried again now
 * and then while all its parts work. If it works too, the parts are merged again. */
#pragma once

#include "field/poll/poller.h"

/* Replaces the plan. False, with nothing done, if the block is a single value. */
bool split_block(struct poller *poller, size_t block);

/* Sets `poller->trial` if one is due. Returns when the next may be. */
usec_t split_review(struct poller *poller, usec_t now);

/* The trial of `span` has ended. If it has `worked`, the plan is replaced. */
void split_end_trial(struct poller *poller, struct span span, bool worked);

/* The device has changed, so each read that holds `span`, or with NULL any, is worth a trial. */
void split_hasten(struct poller *poller, const struct span *span);

/* The next plan is made with no splits. */
void split_forget(struct poller *poller);
