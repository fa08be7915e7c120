/* One exchange at a time on one line: send a request, await its reply, give up in time. It knows
 * no devices and does no I/O: a port, or a test, carries its bytes. */
#pragma once

#include "base/timer.h"
#include "field/bus/ledger.h"
#include "field/port/port.h"
#include "wire/reply.h"

/* How an exchange went. */
struct exchange {
    const struct frame *request;
    const struct pdu *reply; /* NULL if none came, as after a broadcast */
    bool doubted;            /* a reply came, but it may be an earlier request's; `reply` is NULL */
    struct reply_faults faults;
    bool echoed;
    usec_t began_us;
    usec_t delay_us; /* from the end of the request to the start of the reply */
    usec_t
        safe_after_us; /* until then its reply may well come, and collide with the next request */
};

struct line_events {
    void (*ended)(void *owner, const struct exchange *exchange);
    /* The reply to an exchange that had been given up came after all, and was dropped. */
    void (*came_late)(void *owner, uint8_t address, usec_t delay_us);
    void (*came_up)(void *owner);
};

enum line_state { LINE_DOWN, LINE_IDLE, LINE_AWAITING, LINE_BROADCASTING };

struct line {
    const struct bus_config *config;
    const struct line_events *events;
    void *owner;
    struct carrier *carrier;
    struct timer timer;
    enum line_state state;
    enum echo echo;
    uint16_t transaction;

    usec_t quiet_since_us;
    int last_address;     /* of the last exchange; -1 if anything else has been heard since */
    uint64_t stray_bytes; /* heard between exchanges */

    struct reply_search search; /* between exchanges too, while replies are owed */
    bool listening;             /* it is used so */
    enum attempt attempt;
    usec_t began_us, sent_us, timeout_us, give_up_us;
    struct ledger ledger;
};

void line_init(struct line *line, struct clock *clock, const struct bus_config *config,
               const struct line_events *events, void *owner);
void line_release(struct line *line);

/* For the carrier. */
void line_up(struct line *line, struct carrier *carrier);
void line_down(struct line *line);
void line_receive(struct line *line, const uint8_t *bytes, size_t length);

/* Looks once more whether the line is as idle and silent as it seemed. */
bool line_still_quiet(struct line *line);

/* The line must be idle. A timeout of 0 makes it a broadcast, which ends once it is out. */
void line_send(struct line *line, uint8_t address, const struct pdu *pdu, enum attempt attempt,
               usec_t timeout_us);
