/* The poll plan of one device: which reads fetch its points, and how often. */
#pragma once

#include "model/config.h"

#define PLAN_NONE UINT16_MAX

/* In a longer time, someone at the panel can turn a scale and turn it back. */
#define PLAN_TRUST_US (3 * SEC)

/* One read. Indices are into the profile's points and the plan's blocks. */
struct block {
    struct span span;
    uint16_t cycle;
    uint16_t *points, point_count;
    /* The other blocks that hold what its points' scales, units and qualities depend on. They are
     * read after it, and before it too unless that was done within PLAN_TRUST_US. */
    uint16_t *sources, source_count;
    bool is_source;
};

/* The blocks that are polled together, as one round. */
struct cycle {
    enum group group;
    usec_t interval_us;
};

struct plan {
    struct block *blocks; /* by cycle, then table, then address */
    struct cycle *cycles; /* live ones first, then by interval */
    uint16_t *home;       /* for each point, its block; PLAN_NONE if it cannot be read */
    bool *feeds;          /* for each point, whether a point in another block depends on it */
    size_t block_count, cycle_count;
};

/* Merges the points into the reads that take the least wire time. `cuts` is NULL, or has a flag
 * for each point: no read may reach that point from a lower address. */
void plan_make(struct plan *plan, const struct device_config *device, const bool *cuts);
void plan_free(struct plan *plan);

/* Makes the plan with no cuts in `arena`, where it needs no freeing. */
const struct plan *plan_keep(struct arena *arena, const struct device_config *device);

/* The address at which a cut would halve the block; -1 if it is one value. `cuts` may be NULL. */
int plan_find_cut(const struct block *block, const struct profile *profile, const bool *cuts);

/* The silence that the line owes this device before a request. */
usec_t plan_silence_us(const struct device_config *device, bool after_other);

/* Request, usual reply delay and reply, without the silence. */
usec_t plan_exchange_us(const struct device_config *device, struct span span);

/* What to do about a bus whose polls do not fit. */
const char *plan_overload_cure(const struct bus_config *bus);

/* The share of the line's time that the plan takes; above 1 if it cannot be kept. A cycle with an
 * interval of 0 is left out. `shared` says whether the line has other devices. */
double plan_load(const struct plan *plan, const struct device_config *device, bool shared);
