/* Guards the points that only count up. Meters give a 0 or another low count now and then, as while
 * they start. A historian would take the way back up for consumption. */
#pragma once

#include "field/poll/poller.h"

void totals_init(struct poller *poller);

struct reading {
    const uint16_t *words; /* NULL for a computed point */
    struct decimal value;  /* that they decode to */
    usec_t read_us;
};

/* Returns the quality of any point's reading, which has this `quality` or none. For a total that
 * may now be `falling`. Only the second takes note of the reading. */
const char *total_peek(const struct poller *poller, const struct point *point, const char *quality,
                       struct reading reading);
const char *total_guard(struct poller *poller, const struct point *point, const char *quality,
                        struct reading reading);

/* A write has ended that may reset those in `span`, or with NULL any. */
void totals_written(struct poller *poller, const struct span *span);

/* A fall stands until then, of the computed totals that rest on the point at index `input`. */
void totals_excuse(struct poller *poller, size_t input, usec_t until_us);

/* The point has no reading. If it is a total, its count is remembered; but a fall has not been seen
 * to last, and an earlier write no longer explains one. */
void total_interrupt(struct poller *poller, const struct point *point);
