/* A client's raw write is a stop if it is the very write that an urgent command sends. Some clients
 * write the same registers in every cycle, and those must not take the whole line by it. */
#pragma once

#include "field/bus/request.h"

/* Of one device. Zeroed at first. */
struct raw_stops {
    usec_t last_us;
    usec_t spent_until_us; /* each one that is sent while the device is offline moves this on */
};

bool raw_stop_is(struct device *device, const struct pdu *write);

/* If the request is a stop, marks it so, and cancels what its command would. Call it just before
 * the request is submitted. */
void raw_stop_prepare(struct device *device, struct request *request);

/* Call it before a client's request is withdrawn: a stop that has not gone out is sent all the
 * same. */
void raw_stop_keep(const struct request *request);
