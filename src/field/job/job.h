/* One job, from its first read to its last closing write. */
#pragma once

#include "field/job/jobs.h"
#include "field/job/script.h"

/* Of a closing write; then the caller is told, though it goes on being repeated. */
#define REPEATS_BEFORE_RESULT 3

enum job_state {
    JOB_QUEUED,
    JOB_PREPARING, /* for the points that its scales and ranges name */
    JOB_SETTLING,  /* its register still shows what was there before another's write; then it begins
                      anew */
    JOB_EXCHANGING,
    JOB_SLEEPING, /* then the next action */
    JOB_RETRYING, /* then the same action again */
    JOB_WATCHING, /* for the points that a wait_for names */
    JOB_READING_BACK,
    JOB_LAGGING, /* the device still shows the old value; then it is read back again */
};

struct job {
    struct list link;
    struct jobs *jobs;
    struct script script;
    enum job_state state;
    struct timer timer;
    struct request request;
    char *requester;
    bool urgent, routine;
    bool set_ended; /* that event has been told */
    bool may_have_written;
    bool just_read;   /* it is in the callback of its preparing read */
    bool refresh_due; /* it has yet to be told that its demand has ended */
    bool reported;
    const char *cancelled_by;
    uint64_t id_hash; /* 0 unless its id has been noted */
    size_t at;        /* the action under way */
    unsigned repeats, read_backs;
    usec_t expires_us, watch_until_us;
    usec_t looked_us; /* when a wait_for last asked for its points */

    enum job_error error; /* the first */
    struct error message;
    struct job_reading *readings;
    size_t reading_count;
    void (*done)(void *owner, const struct job_result *result);
    void *owner;
};

/* Its `error` says whether `spec` has passed its checks. */
struct job *job_new(struct jobs *jobs, const struct job_spec *spec);

/* These three may end the job. */
void job_begin(struct job *job);
void job_refreshed(struct job *job, bool fresh);
void job_give_up(struct job *job);

/* Whether all its actions have been carried out. */
bool job_has_succeeded(const struct job *job);

/* Whether the action under way is of that phase. */
bool job_in_phase(const struct job *job, enum phase phase);

/* Tells its caller, unless that has been done. job_destroy() does so too, and job_finish() then
 * starts the device's next job. */
void job_report(struct job *job);
void job_destroy(struct job *job);
void job_finish(struct job *job);

/* failure.c. Only the first error counts. `code` is the exception, if there was a reply. */
void job_fail(struct job *job, enum job_error error, const char *format, ...) PRINTF(3, 4);
void job_fail_outcome(struct job *job, enum outcome outcome, uint8_t code);

/* A closing write matters more than whatever went wrong before it, and takes that one's place. */
void job_fail_closing(struct job *job, enum outcome outcome, uint8_t code);

/* "MQTT, call home". The caller frees it. */
char *job_describe(const struct job_spec *spec);

/* At a bounded rate. `subject` may be NULL. */
void job_log_failure(struct jobs_shared *shared, const struct log_subject *subject,
                     const char *what, const char *error, const char *message);

/* Logs that, and calls `done`, for a job that is never made. */
void job_refuse(struct jobs_shared *shared, const struct log_subject *subject,
                const struct job_spec *spec, enum job_error error, const char *message);
