/* Jobs: a `set` of a point or a `call` of a command, from whichever face, from its checks to its
 * result. One device's jobs run one at a time, in order; an urgent one overtakes and cancels the
 * others. A job that waits does not hold the bus. */
#pragma once

#include "base/list.h"
#include "model/command.h"
#include "model/look.h"

#define JOBS_MAX 32 /* waiting, for each device */

struct device;
struct plant;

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

struct job_argument {
    const char *name;
    struct literal value;
};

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

/* What is asked for. It need not outlive job_start(). */
struct job_spec {
    bool is_call;
    const char *name;     /* of the point or the command */
    struct literal value; /* of a set */
    const struct job_argument *arguments;
    size_t argument_count;
    /* NULL, or what is wrong with the payload. It is then refused, unless it is urgent. */
    const char *malformed;
    const char *id; /* may be NULL; the same one within a minute is refused, unless it is urgent */
    const char *requester; /* who asks, for the log */
    /* When it was asked for, if that was a while ago, and by when it must be on the wire, if that
     * is sooner than usual; else 0. A stop is never too late. */
    usec_t asked_us, expires_us;
    /* Called exactly once, perhaps before job_start() returns. */
    void (*done)(void *owner, const struct job_result *result);
    void *owner;
};

void job_start(struct device *device, const struct job_spec *spec);

/* For a face that refuses an order by itself: logs that, and calls `done`. `device` may be NULL. */
void job_refuse(struct plant *plant, const struct device *device, const struct job_spec *spec,
                enum job_error error, const char *message);

/* What job_start() would refuse the order with before it looks at the device's state. A
 * refusal is logged. */
enum job_error job_check(struct device *device, const struct job_spec *spec);

/* The owner of a job that has not reported has gone: `done` is not called, and the job is dropped
 * unless it has begun to write. It does not wait for the device. */
void job_withdraw(struct device *device, const void *owner);

/* The rest is for src/field. */
struct jobs {
    struct list queues[2]; /* ordinary and urgent; those that are running come first */
    size_t lengths[2];
};

void jobs_init(struct jobs *jobs);
bool jobs_idle(const struct jobs *jobs);

/* The points that were demanded have been read, or could not be. */
void jobs_refreshed(struct device *device, bool fresh);

/* Cancels the ordinary jobs that wait, and with `running` those under way, whose closing steps
 * still run. `by` ends the sentence "cancelled by", and must last as long as the device. */
void jobs_cancel(struct device *device, bool running, const char *by);

/* Cancels all that runs or waits, and the writes that were asked for before `stopped_us`. */
void jobs_cancel_for_stop(struct device *device, const struct command *stop, usec_t stopped_us);

/* By when a stop that is asked for now must be on the wire. */
usec_t jobs_stop_deadline(const struct device *device);

/* Whether a call that is no stop runs or waits. */
bool jobs_have_call(const struct jobs *jobs);

/* A closing write that is being repeated outlives a reload, which may be what brings the device
 * back. jobs_detach() gives NULL if there is none. */
bool jobs_only_repeat(const struct jobs *jobs);
struct job *jobs_detach(struct device *device);
void jobs_attach(struct device *device, struct job *job);

/* Ends them all at once, closing steps or not. */
void jobs_release(struct device *device);
