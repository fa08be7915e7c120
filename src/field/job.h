/* Jobs: a `set` of a point or a `call` of a command, from whichever face, from its checks to its
 * result. One device's jobs run one at a time, in order; an urgent one overtakes and cancels the
 * others. A job that waits does not hold the bus. */
#pragma once

#include "base/list.h"
#include "model/look.h"

#define JOBS_MAX 32 /* waiting, for each device */

struct device;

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
};

extern const char *const job_error_names[];

struct argument {
    const char *name;
    struct literal value;
};

struct reading {
    const struct point *point;
    struct value value;
};

struct result {
    enum job_error error;
    const char *message; /* NULL with JOB_OK */
    const struct reading *readings;
    size_t reading_count;
};

/* What is asked for. It need not outlive job_start(). */
struct order {
    bool is_call;
    const char *name;     /* of the point or the command */
    struct literal value; /* of a set */
    const struct argument *arguments;
    size_t argument_count;
    const char *id;     /* may be NULL; the same one within a minute is refused */
    const char *source; /* who asks, for the log */
    /* When it was asked for, if that was a while ago, and by when it must be on the wire, if that
     * is sooner than usual; else 0. A stop is never too late. */
    usec_t asked_us, expires_us;
    /* Called exactly once, perhaps before job_start() returns. */
    void (*done)(void *owner, const struct result *result);
    void *owner;
};

void job_start(struct device *device, const struct order *order);

/* What job_start() would refuse the order with before it looks at the device's state. */
enum job_error job_check(struct device *device, const struct order *order);

/* The owner of a job that has not reported has gone: `done` is not called, and the job is dropped
 * unless it has begun to write. */
void job_withdraw(struct device *device, const void *owner);

/* The rest is for src/field. */
struct jobs {
    struct list queues[2]; /* ordinary and urgent; the first of each may be running */
    size_t lengths[2];
};

void jobs_init(struct jobs *jobs);
bool jobs_idle(const struct jobs *jobs);

/* The points that were demanded have been read, or could not be. */
void jobs_refreshed(struct device *device, bool fresh);

/* Cancels the ordinary jobs that wait, and with `running` the one under way, whose closing steps
 * still run. `why` must be a constant. */
void jobs_cancel(struct device *device, bool running, const char *why);

/* A closing write that is being repeated outlives a reload, which may be what brings the device
 * back. jobs_detach() gives NULL if there is none. */
bool jobs_only_repeat(const struct jobs *jobs);
struct job *jobs_detach(struct device *device);
void jobs_attach(struct device *device, struct job *job);

/* Ends them all at once, closing steps or not. */
void jobs_release(struct device *device);
