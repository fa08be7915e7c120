/* Turns the bytes from a master into exchanges, and keeps the timing of the wire.
 *
 * The silence before each request is measured, and a short one must be the master's doing, never
 * that of our own scheduling. So each time errs towards a longer silence:
 * - A request began no later than the moment after we read it.
 * - A reply ended no earlier than the moment before we wrote its last byte.
 * - An unanswered request ended no earlier than its wire time after the port was last seen empty.
 * - A reply that is damaged, mixed with other bytes or much overdue counts as no reply, because
 *   the master may rightly have given up on it. */
#pragma once

#include "sim/line.h"

/* How often a wire's port is to be read even if it has no bytes. That bounds when the next request
 * began. */
#define INTAKE_LOOK_US (10 * MSEC)

/* These are callbacks, and `owner` is the line. */

/* Reads a pty or a connection once. Returns false if the other end has gone. */
bool intake_read(void *owner, int fd, struct input *input);
void intake_datagram(void *owner, struct input *input);
void intake_reply_progressed(void *owner, usec_t wrote_us, usec_t late_us);
