/* The rounds of one poller: which block is read next, when its values can be decoded, and when a
 * round or a demand has ended. */
#pragma once

#include "field/poll/poller.h"

/* Makes `plan`, `reads` and `rounds` anew, with each round due; and frees them. */
void round_start_plan(struct poller *poller);
void round_free_plan(struct poller *poller);

/* Has the block read, and opens its round if need be. */
void round_want(struct poller *poller, size_t block);

/* The same, but after an open round: a stream of writes would keep that from ending. */
void round_want_soon(struct poller *poller, size_t block);

/* The cycle is due. Its round stays closed if the device lacks all of it. */
void round_open(struct poller *poller, size_t cycle, usec_t now);

enum among { AMONG_PLAIN, AMONG_DEMANDED, AMONG_AWAITED };

/* The next block of `cycle`, or with PLAN_NONE of any. */
bool round_next(const struct poller *poller, size_t cycle, enum among among, size_t *next);

/* Leaves for the next round the cycle's reads that are not known to work. */
void round_defer_doubtful(struct poller *poller, size_t cycle);

/* There is no new value, so a demand for the block fails. True if its old values may stand. */
bool round_miss(struct poller *poller, size_t block);

/* `changed` is what cache_store() has said. */
void round_end_try(struct poller *poller, size_t block, enum evidence evidence, bool changed);

/* Decodes what is confirmed, and ends the rounds and the demand that are done. */
void round_settle(struct poller *poller);

/* Commits the group's values to the store, and those of any other group with no round open. */
void round_commit(struct poller *poller, enum group ended);
