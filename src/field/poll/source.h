/* When a block's sources must be read, for its values to be trusted. poller.h gives the rule. */
#pragma once

#include "field/poll/poller.h"

bool source_feeds(const struct poller *poller, size_t source, size_t block);

/* The block is wanted. A source that was last read long ago must be read again before it. */
void sources_age(struct poller *poller, size_t block, usec_t now);

/* So must one whose scale is written, since a second write could change that back unseen. */
void source_written(struct poller *poller, size_t source, struct span span);

/* Each finds a source to read before the wanted block, or after the unconfirmed one. */
bool source_before(const struct poller *poller, size_t block, size_t *source);
bool source_after(const struct poller *poller, size_t block, size_t *source);
