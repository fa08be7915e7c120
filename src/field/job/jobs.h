/* One device's jobs. They run one at a time, in order; an urgent one overtakes and cancels the
 * others. A job that waits does not hold the bus. */
#pragma once

#include "base/log_limit.h"
#include "field/job/last_command.h"
#include "field/job/seen_ids.h"
#include "field/job/spec.h"
#include "field/poll/poller.h"

#define JOBS_MAX 32 /* waiting, for each device */

/* What the jobs of all devices share. */
struct jobs_shared {
    struct seen_ids seen_ids;
    struct log_limit failure_log;
};

struct job;
struct jobs;

struct jobs_events {
    /* Once for each set of a point: its write has been confirmed, or it has ended without that. */
    void (*set_ended)(struct jobs *jobs, const struct job *job);
    void (*stopped)(struct jobs *jobs);
};

struct jobs {
    const struct jobs_events *events;
    struct jobs_shared *shared;
    struct station *station;
    struct poller *poller;
    struct list queues[2]; /* ordinary and urgent; those that are running come first */
    size_t lengths[2];
    struct last_command last;
    struct {
        usec_t last_us;
        usec_t spent_until_us; /* each that is sent while the device is offline moves this on */
    } raw_stops;
};

void jobs_init(struct jobs *jobs, struct jobs_shared *shared, struct poller *poller,
               const struct jobs_events *events);

/* Ends them all at once, closing steps or not. */
void jobs_release(struct jobs *jobs);

/* field/device.h describes these three. */
void jobs_start(struct jobs *jobs, const struct job_spec *spec);
enum job_error jobs_check(struct jobs *jobs, const struct job_spec *spec);
void jobs_withdraw(struct jobs *jobs, const void *owner);

/* For job.c: one has ended, or only waits. */
void jobs_start_next(struct jobs *jobs);

bool jobs_idle(const struct jobs *jobs);

/* Cancels the ordinary jobs that wait, and with `running` those under way, whose closing steps
 * still run. `by` ends the sentence "cancelled by", and must last as long as the device. */
void jobs_cancel(struct jobs *jobs, bool running, const char *by);

/* Cancels all that runs or waits, and the writes that were asked for before `stopped_us`. */
void jobs_cancel_for_stop(struct jobs *jobs, const struct command *stop, usec_t stopped_us);

/* By when a stop that is asked for now must be on the wire. */
usec_t jobs_stop_deadline(const struct jobs *jobs);

/* Whether a call that is no stop runs or waits. */
bool jobs_have_call(const struct jobs *jobs);

/* Whether a set of that point runs or waits. */
bool jobs_have_set(const struct jobs *jobs, const struct point *point);

/* False while a routine job would only be refused, and fill the log. */
bool jobs_may_repeat(const struct jobs *jobs);

/* A closing write that is being repeated outlives a reload, which may be what brings the device
 * back. jobs_detach() gives NULL if there is none. */
bool jobs_only_repeat(const struct jobs *jobs);
struct job *jobs_detach(struct jobs *jobs);
void jobs_attach(struct jobs *jobs, struct job *job);
