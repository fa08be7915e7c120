/* Makes one device's values from the reads and writes that another master makes.
 *
 * A point has a value only if one read holds all of it. If its scale, unit or quality comes from
 * another read, that must have been heard unchanged both before and after, as in polling. */
#pragma once

#include "field/poll/poller.h"

/* The reply is known to be this read's, and has come at `read_us`. */
void hearing_take_read(struct poller *poller, struct span span, const struct pdu *reply,
                       usec_t read_us);

/* `write` is NULL if it is not known what was written. */
void hearing_take_write(struct poller *poller, const struct pdu *write);

/* Makes null what has not been heard for too long. */
void hearing_expire(struct poller *poller);

/* How long the device may go unheard. */
usec_t hearing_patience_us(const struct device_config *device);

/* Words which points have no value for want of a read. False if there are none. */
bool hearing_diagnose(const struct poller *poller, struct error *out);

/* The device is offline, so what has been read of it no longer counts. */
void hearing_restart(struct poller *poller);

void hearing_release(struct poller *poller);
