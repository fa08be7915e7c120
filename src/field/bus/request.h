/* A request for one exchange with a device. It lives inside whoever asks, from request_submit()
 * until `done` is called or it is withdrawn. Every face reads and writes through here. */
#pragma once

#include "base/list.h"
#include "wire/pdu.h"

/* Not on the wire by then, a request is dropped: nobody is waiting for it any more. */
#define REQUEST_LIFETIME_US (5 * SEC)

struct device;

enum lane { LANE_STOP, LANE_WRITE, LANE_READ, LANE_COUNT };

enum outcome {
    OUTCOME_PENDING,
    OUTCOME_REPLY,    /* which may be an exception */
    OUTCOME_NO_REPLY, /* it was sent, and may have been carried out */
    /* With these it never reached the wire. */
    OUTCOME_NOT_WRITABLE,
    OUTCOME_UNSUPPORTED, /* the bus's protocol cannot carry it */
    OUTCOME_OFFLINE,
    OUTCOME_BUSY,
    OUTCOME_EXPIRED,
    OUTCOME_CANCELLED,
};

struct request {
    struct pdu pdu;
    const char *requester; /* who asks, for the log */
    usec_t asked_us;   /* if before it is submitted; else 0. A stop since then cancels a write */
    usec_t expires_us; /* 0 for the usual lifetime from then */
    bool urgent;       /* overtakes all else */
    bool must_send;    /* must go, whatever has become of the device; no stop cancels it */
    bool first;        /* follows a read that it depends on, with no other write in between */
    bool from_job;     /* a step of a set or a call, not a client's own request */
    /* `reply` is NULL unless the outcome is OUTCOME_REPLY. */
    void (*done)(struct request *request, enum outcome outcome, const struct pdu *reply);

    /* The bus's own. */
    struct list link;
    struct device *device; /* NULL unless it is pending */
    enum lane lane;
    unsigned attempts;
};

/* OUTCOME_PENDING, and `done` is called later, once; or else why it is refused. A write is sent at
 * most once. */
enum outcome request_submit(struct request *request, struct device *device);

bool request_on_wire(const struct request *request);

/* `done` will not be called. One that is on the wire runs its course unheard. */
void request_withdraw(struct request *request);
