/* One device's `schedule`. A call is left out if the last one has not ended, or the device is
 * offline, and is not made up for. */
#pragma once

#include "field/job/jobs.h"

struct timetable;

/* NULL if the device has no schedule. The others take NULL too. */
struct timetable *timetable_new(struct jobs *jobs);

/* Its jobs must have ended. */
void timetable_free(struct timetable *timetable);

void timetable_went_online(struct timetable *timetable);
