/* The last exchanges on all buses, in a ring. Each watcher keeps its own place in it, so a slow one
 * misses some, and slows nothing. */
#pragma once

#include "base/timer.h"
#include "field/bus/counters.h"
#include "wire/reply.h"

#define TRAFFIC_KEPT 256
#define TRAFFIC_NAME_SIZE 129

struct traffic_entry {
    char bus[TRAFFIC_NAME_SIZE],
        device[TRAFFIC_NAME_SIZE]; /* copies, since a reload may come between */
    uint8_t address;
    enum exchange_result result;
    bool echoed;
    struct reply_faults faults;
    usec_t wall_us, took_us, delay_us;
    struct pdu request, reply;
};

struct traffic {
    struct clock *clock;
    struct timer *wake;                      /* may be NULL: started after each exchange */
    uint64_t count;                          /* ever; the newest has this number */
    struct traffic_entry ring[TRAFFIC_KEPT]; /* by number, modulo its size */
};

/* `device` may be NULL. */
void traffic_add(struct traffic *traffic, const char *bus, const char *device,
                 const struct exchange *exchange, enum exchange_result result);
