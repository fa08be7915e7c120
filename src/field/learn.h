/* A bus with `learn`. The reads that clients repeat of unlisted addresses are polled ahead of them,
 * in the time that all else leaves. */
#pragma once

#include "field/bus/bus.h"
#include "field/plant.h"

void learner_attach(struct bus *bus);
void learner_detach(struct bus *bus);

/* A client has asked for this read of an unlisted station. */
void learner_note(struct station *station, struct span span);

/* Returns their count. */
size_t learner_list(const struct bus *bus, struct learned_read reads[LEARNED_MAX]);
