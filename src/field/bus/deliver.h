/* What follows an exchange: the log, the counters, the station's health, and the word to whoever
 * asked. Each ends a turn of the bus. */
#pragma once

#include "field/bus/bus.h"

/* The line's `ended` event; `owner` is the bus. */
void deliver_exchange(void *owner, const struct exchange *exchange);

/* The line never fell silent, or cannot be tuned to the device, so `request` was not sent. */
void deliver_unsent(struct bus *bus, size_t slot, const struct frame *request);

/* If the ledger holds the station's polls back, tells its poller for how long. While they are held
 * no round ends, so the poller would not find that its values have grown old. */
void deliver_hold(const struct bus *bus, struct station *station);
