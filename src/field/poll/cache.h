/* A device's registers as last polled, and the values that they make. */
#pragma once

#include "field/poll/poller.h"

/* Copies out registers that were polled within the device's max_age, if all of them were. */
bool cache_read(const struct poller *poller, struct span span, uint16_t *words);

/* The registers of a readable point, as last read; NULL if that read failed. */
const uint16_t *cache_words(const struct poller *poller, const struct point *point);

/* Whether a readable point has yet to show what was written to it; or, for a bit field, to the rest
 * of its register. */
enum point_part { OWN_BITS, OTHER_BITS };
bool cache_awaits_write(const struct poller *poller, const struct point *point,
                        enum point_part part);

/* Whether a point begins before the registers of `rest`, and ends among them. */
bool cache_would_tear(const struct profile *profile, struct span rest);

/* Makes null the values whose unit rests on the point that has changed. */
void cache_null_old_unit(struct poller *poller, const struct point *changed);

/* Takes in a reply. True if a point that another block depends on has changed. */
bool cache_store(struct poller *poller, size_t block, const struct pdu *reply);

/* Puts the block's values into the point store. */
void cache_decode(struct poller *poller, size_t block);

/* Puts nulls there instead, with this quality. */
void cache_put_nulls(struct poller *poller, size_t block, const char *quality);

/* Whether the block's values in the store are fresh; and making them stale. */
bool cache_is_fresh(const struct poller *poller, size_t block);
void cache_make_stale(struct poller *poller, size_t block);

/* Makes null each of the group's blocks that the store will hold expired at `time_us`. */
void cache_expire(struct poller *poller, enum group group, usec_t time_us, usec_t grace_us);
