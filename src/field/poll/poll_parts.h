/* Private to polling: how its files call each other. */
#pragma once

#include "field/plant.h"

static inline bool sample_pending(const struct sample *sample)
{
    return sample->wanted || sample->unconfirmed;
}

/* poll.c */

void poll_start_plan(struct device *device);
void poll_end_plan(struct poll *poll);

/* Has the block read, and opens its round if need be. */
void poll_want(struct device *device, size_t block);

/* `fault` is the quality that the try has earned, or NULL; `changed` is what cache_store() said. */
void poll_end_try(struct device *device, size_t block, const char *fault, bool changed);

/* Decodes what is confirmed, and ends the rounds and the demand that are done. */
void poll_settle(struct device *device);

/* refusal.c */

void poll_refused(struct device *device, size_t index, uint8_t code);

/* source.c: when a block's sources must be read, for its values to be trusted. */

bool source_feeds(const struct poll *poll, size_t source, size_t block);

/* The block is wanted: sources that were last seen long ago vouch for nothing more. */
void sources_age(struct poll *poll, size_t block, usec_t now);

/* If a write changes a scale, perhaps back again, the reading before it vouches for nothing. */
void source_written(struct device *device, size_t source, struct span span);

/* Each finds a source to read before the wanted block, or after the unconfirmed one. */
bool source_before(const struct poll *poll, size_t block, size_t *source);
bool source_after(const struct poll *poll, size_t block, size_t *source);
