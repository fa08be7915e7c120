/* The point store, as those who fill it see it. A producer puts values in as it gets them, and
 * commits a group when they belong together. Only then do the subscribers hear of them. */
#pragma once

#include "base/timer.h"
#include "points/store.h"

struct store *store_new(struct clock *clock);
void store_free(struct store *store);

/* Records are made and freed between these two, and each that there is to be is given its place. */
void store_begin_change(struct store *store);
void store_end_change(struct store *store, struct record *const *records, size_t count);

/* Subscribers never hear of a record whose config has no name. */
struct record *record_new(struct store *store, const struct device_config *config);
void record_free(struct record *record);

/* Its points have new addresses. Each is as if it had never been read. */
void record_restart(struct record *record);

/* Going offline makes each value null, and commits that. */
void record_set_health(struct record *record, enum health health);

/* A value, or with a quality a null. If it is a change, `wall_us` becomes the group's time. */
void record_put(struct record *record, const struct point *point, const struct value *value,
                usec_t wall_us);

/* The point's value held at `read_us`, and is read every `interval_us`. Its freshness follows from
 * these. A `read_us` of 0 makes it stale. */
void record_mark_read(struct record *record, const struct point *point, usec_t read_us,
                      usec_t interval_us);

/* The same for a computed point, which is as old as its oldest input. */
void record_mark_computed(struct record *record, const struct point *point);

/* For a computed device. `changed` is called for each commit of a group, even with no change; and
 * with GROUP_COUNT after a write. A record has one follower, or with NULL none. */
void record_follow(struct record *record, void (*changed)(void *owner, enum group ended),
                   void *owner);

/* Give a link the value and age of the point that it shows; and the time of its last write. */
void record_copy(struct record *record, const struct point *link, const struct record *source,
                 const struct point *point);
void record_copy_written(struct record *record, const struct point *link,
                         const struct record *source, const struct point *point);

/* Dates each group by its oldest link that has a value. */
void record_mark_oldest(struct record *record);

usec_t record_now(const struct record *record);

/* Whether the point has had a value, or a reason for none. */
bool record_has_tried(const struct record *record, const struct point *point);

/* The group's newest read, on both clocks. */
void record_mark_group(struct record *record, enum group group, usec_t read_us, usec_t wall_us);

/* The device is being written to, which may change this point; or with NULL, any. */
void record_mark_written(struct record *record, const struct point *point);

/* Whether at `time_us` the point is too old to be published under its group's time, and so must be
 * made null. `grace_us` allows for a late round. */
bool record_is_expired(const struct record *record, const struct point *point, usec_t time_us,
                       usec_t grace_us);

void record_commit(struct record *record, enum group group);
