/* What a client's request means: it is answered from the cache or a map, forwarded, or refused.
 * docs/modbus-tcp.md has the table. A client has one query, for one request at a time. */
#pragma once

#include "base/buf.h"
#include "field/plant.h"

struct query_counters {
    uint64_t cached, forwarded, refused;
};

/* Adds them to an object of the status. */
void query_counters_emit(const struct query_counters *counters, struct buf *out);

struct query {
    struct plant *plant;
    struct query_counters *counters;
    void (*answered)(struct query *query, const struct pdu *reply);
    const char *bus;   /* NULL, or the client has a port for this bus alone */
    bool may_write;    /* the client sets these two before each write */
    usec_t asked_us;   /* when a write arrived */
    usec_t expires_us; /* by when it must be on the wire, if that is sooner than usual; else 0 */

    uint8_t unit;
    struct request request;
    size_t next_bus; /* of a broadcast; else 0 */
    /* For a map: */
    struct timer timer;
    usec_t began_us;
    struct device *setting; /* has our job, or NULL */
    unsigned next_register;
    uint8_t failure;
};

void query_init(struct query *query, struct plant *plant, struct clock *clock,
                struct query_counters *counters, const char *requester,
                void (*answered)(struct query *, const struct pdu *));

/* True if `reply` holds the answer; else `answered` is called later, from the loop. */
bool query_start(struct query *query, uint8_t unit, const struct pdu *request, struct pdu *reply);

void query_withdraw(struct query *query);

/* Whether the request is a stop, which is wanted even if its client has left. */
bool query_is_stop(struct query *query, uint8_t unit, const struct pdu *request);

/* map.c. As query_start(), for a unit that is a map. map_resume() is for the query's timer. */
bool map_start(struct query *query, struct pdu *reply);
void map_resume(void *query);
