/* Who speaks next on a bus: stops; writes, and the reads that commands wait for; forwarded reads
 * and polls, turn about; settings; a stream of writes. No rank can shut out those below it for
 * long. Learned reads get only the time that is left. */
#pragma once

#include "field/bus/bus.h"

/* With TURN_NONE, `*wake_us` is lowered to when there may be something to do. */
struct turn schedule_next(struct bus *bus, usec_t now, usec_t *wake_us);
void schedule_taken(struct bus *bus, const struct turn *turn);
void schedule_probe_failed(struct bus *bus, usec_t took_us, usec_t now);
