/* One device's holds. Each begins when its point has been set. It repeats that set until its lease
 * runs out, and then sets the fallback. Each of its writes is a job like any other. */
#pragma once

#include "field/job/jobs.h"

struct holds;

/* NULL if the device has none. The others take NULL too. */
struct holds *holds_new(struct jobs *jobs);
void holds_free(struct holds *holds);

/* As `set_ended` in struct jobs_events. */
void holds_note_set(struct holds *holds, const struct job *job);

/* As `took_write` in struct station_events. A write that is no set of a held point takes the point
 * over from its hold. */
void holds_note_write(struct holds *holds, const struct pdu *write, const struct request *request,
                      const char *requester);

/* With no fallback. `by` ends the sentence "ended by". */
void holds_end(struct holds *holds, const char *by);
