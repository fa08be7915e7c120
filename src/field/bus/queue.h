/* The requests that wait for a bus, in four lanes. */
#pragma once

#include "field/bus/bus.h"

#define QUEUE_READS_MAX 256
#define QUEUE_WRITES_MAX 64

/* For station_submit(). False if its lane is full. */
bool queue_add(struct station *station, struct request *request, usec_t now);

bool request_on_wire(const struct request *request);

/* `done` will not be called. One that is on the wire runs its course unheard. */
void request_withdraw(struct request *request);

void queue_finish(struct request *request, enum outcome outcome, const struct pdu *reply);

/* Answers the read on the wire, and each equal one that waits. */
void queue_share(struct station *station, const struct pdu *asked, enum outcome outcome,
                 const struct pdu *reply);

/* Ends what waits in `lane` for `station`; what must be sent only if `all`. */
void queue_drop(struct station *station, enum lane lane, bool all, enum outcome outcome);

/* Ends what has expired, and returns when the next will. */
usec_t queue_expire(struct bus *bus, usec_t now);
