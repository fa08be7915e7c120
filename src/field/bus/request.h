/* A request for one exchange with a device. It lives inside whoever asks, from when it is submitted
 * until `done` is called or it is withdrawn. */
#pragma once

#include "base/list.h"
#include "wire/pdu.h"

/* Not on the wire by then, a request is dropped: nobody is waiting for it any more. */
#define REQUEST_LIFETIME_US (5 * SEC)

enum lane { LANE_STOP, LANE_WRITE, LANE_READ, LANE_LEARNED, LANE_COUNT };

enum outcome {
    OUTCOME_PENDING,
    OUTCOME_REPLY,    /* which may be an exception */
    OUTCOME_NO_REPLY, /* it was sent, and may have been carried out */
    OUTCOME_NOT_WRITABLE,
    OUTCOME_UNSUPPORTED, /* the bus's protocol cannot carry it */
    OUTCOME_OFFLINE,
    OUTCOME_BUSY,
    OUTCOME_EXPIRED,
    OUTCOME_CANCELLED,
};

/* With any other outcome it has never reached the wire. */
static inline bool outcome_was_sent(enum outcome outcome)
{
    return outcome == OUTCOME_REPLY || outcome == OUTCOME_NO_REPLY;
}

struct request {
    struct pdu pdu;
    const char *requester; /* who asks, for the log */
    usec_t asked_us;   /* if before it is submitted; else 0. A stop since then cancels a write */
    usec_t expires_us; /* 0 for the usual lifetime from then */
    bool urgent;       /* overtakes all else */
    bool must_send;    /* even to a device that is offline; no stop cancels it */
    bool first;        /* follows a read that it depends on, with no other write in between */
    bool from_job;     /* a step of a set or a call, not a client's own request */
    bool routine;      /* a step of a hold or a schedule, which repeats an earlier one */
    bool learned;      /* a read that no client waits for; it takes only spare time */
    bool continues;    /* a step of a job that has sent others before it */
    /* `reply` is NULL unless the outcome is OUTCOME_REPLY. */
    void (*done)(struct request *request, enum outcome outcome, const struct pdu *reply);

    /* The bus's own. */
    struct list link;
    struct station *station; /* NULL unless it is pending */
    enum lane lane;
    unsigned attempts;
    usec_t queued_us;
    bool streaming; /* a write from someone who writes without pause; see writers.h */
};
