/* What the files of the point store share. */
#pragma once

#include "points/producer.h"

struct store {
    struct clock *clock;
    struct subscriber *subscribers[STORE_SUBSCRIBERS_MAX];
    struct record **records, **by_name;
    size_t count;
    bool changing;
};

struct record {
    struct store *store;
    const struct device_config *config;
    size_t index;
    void *contexts[STORE_SUBSCRIBERS_MAX];
    void (*changed)(void *owner, enum group ended);
    void *follower;
    enum health health;
    usec_t read_us, written_us;
    struct group_state {
        size_t public, unread; /* counts of points */
        bool changed;          /* since the last commit */
        usec_t wall_us;
    } groups[GROUP_COUNT];
    struct slot {
        struct value value;
        usec_t read_us, written_us;
        /* Between reads; of a computed point or a link, how long it stays fresh. */
        usec_t interval_us;
    } slots[]; /* by point */
};

static inline size_t index_of(const struct record *record, const struct point *point)
{
    return (size_t)(point - record->config->profile.points);
}

static inline void tell_follower(const struct record *record, enum group ended)
{
    if (record->changed)
        record->changed(record->follower, ended);
}
