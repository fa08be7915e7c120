/* What a job is asked to do, and what comes of it. A job is a `set` of a point or a `call` of a
 * command, from whichever interface. */
#pragma once

#include "model/command.h"
#include "model/look.h"

enum job_error {
    JOB_OK,
    JOB_UNKNOWN,
    JOB_NOT_WRITABLE,
    JOB_BAD_VALUE,
    JOB_OFFLINE,
    JOB_BUSY,
    JOB_EXPIRED,
    JOB_REJECTED,
    JOB_NO_REPLY,
    JOB_RETAINED,
    JOB_CANCELLED,
    JOB_TIMEOUT,
    JOB_DUPLICATE,
    JOB_NOT_READY,
    JOB_INTERRUPTED,
};

extern const char *const job_error_names[];

struct job_reading {
    const struct point *point;
    struct value value;
};

struct job_result {
    enum job_error error;
    const char *message; /* NULL with JOB_OK */
    const struct job_reading *readings;
    size_t reading_count;
};

/* What is asked for. It need not outlive the call that starts the job. */
struct job_spec {
    bool is_call;
    const char *name;     /* of the point or the command */
    struct literal value; /* of a set */
    const struct named_literal *arguments;
    size_t argument_count;
    /* NULL, or what is wrong with the payload. It is then refused, unless it is urgent. */
    const char *malformed;
    const char *id; /* may be NULL; the same one within a minute is refused, unless it is urgent */
    const char *requester; /* who asks, for the log */
    bool routine;          /* a hold or a schedule asks, and is likely to again */
    /* When it was asked for, if that was a while ago, and by when it must be on the wire, if that
     * is sooner than usual; else 0. A stop is never too late. */
    usec_t asked_us, expires_us;
    /* Called exactly once, perhaps before that call returns. */
    void (*done)(void *owner, const struct job_result *result);
    void *owner;
};
