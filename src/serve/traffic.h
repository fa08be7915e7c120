/* The last exchanges on all buses, in a ring. Each watcher keeps its own place in it, so a slow one
 * misses some, and slows nothing. */
#pragma once

#include "field/plant.h"

#define TRAFFIC_KEPT 256

struct traffic {
    struct plant *plant;
    struct observer observer;
    struct traffic_entry *ring;
    uint64_t count;     /* ever; the newest has this number */
    struct timer *wake; /* may be NULL: started after each exchange */
};

void traffic_init(struct traffic *traffic, struct plant *plant);
void traffic_release(struct traffic *traffic);

/* Adds the first exchange behind number `*after` as a JSON object, and steps on to it. False if
 * there is none. */
bool traffic_next(const struct traffic *traffic, uint64_t *after, struct buf *out);
