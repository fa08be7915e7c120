/* A read that the device refuses, or ignores while it answers others, is halved until only the
 * points that it lacks are left out. Those are tried again now and then. */
#pragma once

#include "field/poll/poller.h"

/* The block's read has got exception `code`. This may replace the plan. */
void refusal_handle(struct poller *poller, size_t block, uint8_t code);

/* The device is there, so the reads that have just failed were ignored. This may replace the plan.
 */
void refusal_blame_suspects(struct poller *poller);

/* The block, which was not working, has given data. */
void refusal_mended(struct poller *poller, size_t block);

/* Has the absent reads made that are due. Returns when the next is. */
usec_t refusal_review(struct poller *poller, usec_t now);

/* Logs what has been found absent, once all reads have been tried. */
void refusal_report(struct poller *poller);

/* Words what the device lacks, and what to do. False if it lacks nothing. */
bool refusal_diagnose(const struct poller *poller, struct error *out);
