/* A client's raw write is a stop if it is the very write that an urgent command sends. Some clients
 * write the same registers in every cycle, and those must not take the whole line by it. */
#pragma once

#include "field/job/jobs.h"

/* If the request is a stop, marks it so, and cancels what its command would. Call it just before
 * the request is submitted. */
void raw_stop_prepare(struct jobs *jobs, struct request *request);

/* Call it before a client's pending request is withdrawn: a stop that has not gone out is sent all
 * the same. */
void raw_stop_keep(struct jobs *jobs, const struct request *request);
