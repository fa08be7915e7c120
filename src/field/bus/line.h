/* The exchanges on one line: send a request, await its reply, give up in time. As a rule one is
 * under way at a time; Modbus TCP may have several, each in a slot of its own. The line knows no
 * devices and does no I/O: a port, or a test, carries its bytes. */
#pragma once

#include "base/timer.h"
#include "field/bus/ledger.h"
#include "field/port/port.h"
#include "wire/mbap.h"
#include "wire/reply.h"

/* How an exchange went. */
struct exchange {
    size_t slot;
    const struct frame *request;
    const struct pdu *reply; /* NULL if none came, as after a broadcast */
    bool doubted;            /* a reply came, but it may be an earlier request's; `reply` is NULL */
    bool cut_off;            /* the port was closed under it */
    bool in_company;         /* and under others too */
    struct reply_faults faults;
    unsigned wrong_fields; /* of what came in place of the reply; see reply_wrong_fields() */
    bool echoed; /* the request came back; or, as overheard, that is all that `reply` is */
    usec_t began_us;
    usec_t delay_us; /* from the end of the request to the start of the reply */
    /* Until then its reply may well come, and collide with the next request. */
    usec_t safe_after_us;
};

struct line_events {
    void (*ended)(void *owner, const struct exchange *exchange);
    /* The reply to an exchange that had been given up came after all, and was dropped. */
    void (*came_late)(void *owner, uint8_t address, usec_t delay_us);
    void (*came_up)(void *owner);
    /* It has been parked, or tuned. */
    void (*changed)(void *owner);
};

enum line_state {
    LINE_DOWN,
    LINE_PARKED,  /* its connection is closed until it is needed */
    LINE_TUNING,  /* to another rate or format */
    LINE_CLOSING, /* to drop a request that has not left */
    LINE_UP,
};

struct line {
    const struct bus_config *config;
    const struct line_events *events;
    void *owner;
    struct carrier *carrier;
    struct clock *clock;
    enum line_state state;
    struct line_settings settings; /* that it was last tuned to */
    bool settings_refused;         /* by the driver */
    enum echo echo;
    uint16_t transaction;

    usec_t quiet_since_us;
    int last_address;     /* of the last exchange; -1 if anything else has been heard since */
    uint64_t stray_bytes; /* heard between exchanges */
    uint64_t sent_bytes;

    struct flight *flights; /* by slot */
    size_t busy;            /* how many of them are under way */
    bool hurried;           /* see line_hurry() */
    bool cut_several;       /* when it last went down */
    bool listening;         /* none is, and the first slot's search looks for late replies */
    struct ledger ledger;

    /* With `listen_only`, all bytes go here. */
    struct tap *tap;
    void (*overhear)(struct tap *tap, const uint8_t *bytes, size_t length);

    /* With several slots: the start of a message. */
    uint8_t message[2 * MBAP_MAX];
    size_t message_length;
};

void line_init(struct line *line, struct clock *clock, const struct bus_config *config,
               const struct line_events *events, void *owner);
void line_release(struct line *line);

/* For the carrier. */
void line_up(struct line *line, struct carrier *carrier);
void line_down(struct line *line, bool parked);
void line_receive(struct line *line, const uint8_t *bytes, size_t length);
void line_tuned(struct line *line, bool succeeded);

/* Whether it takes a request: now, or if it is parked, after line_resume(). */
bool line_has_room(const struct line *line);
void line_resume(struct line *line);

/* No exchange may be under way. It has no room until that is done. */
void line_tune(struct line *line, const struct line_settings *settings);

/* While it is hurried, no exchange waits longer because an earlier one has met with silence. */
void line_hurry(struct line *line, bool hurried);

/* Looks once more whether the line is as open and silent as it seemed. */
bool line_still_quiet(struct line *line);

/* The slot that the next request takes. */
size_t line_free_slot(const struct line *line);

/* The line must be up, and have room. A timeout of 0 makes it a broadcast, which ends once it is
 * out. */
void line_send(struct line *line, uint8_t address, const struct pdu *pdu, enum attempt attempt,
               usec_t timeout_us);
