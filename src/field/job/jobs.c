/* Who may join a device's queues of jobs, who is next, and who is cancelled.
 *
 * jobs.c and job.c call each other: they are one state machine. The queue starts and cancels a job,
 * and a job that ends starts the next, or cancels those that counted on it. */
#include "field/job/jobs.h"

#include "field/bus/queue.h"
#include "field/job/job.h"

/* While the first job only waits for its end, one behind it may amend it; but not from behind the
 * next command that it could be meant for. */
static struct job *next_ordinary(struct list *queue)
{
    struct job *first = LIST_FIRST(queue, struct job, link);

    if (!first || !job_in_phase(first, PHASE_WAITING))
        return first;
    LIST_FOREACH (job, queue, struct job, link) {
        const struct command *command = job->script.command;

        if (job->state != JOB_QUEUED || !command)
            continue;
        if (command->under_way)
            break;
        if (command->amends) {
            list_remove(&job->link);
            list_prepend(queue, &job->link);
            return job;
        }
    }
    return first;
}

void jobs_start_next(struct jobs *jobs)
{
    struct job *job = LIST_FIRST(&jobs->queues[true], struct job, link);

    if (!job)
        job = next_ordinary(&jobs->queues[false]);
    if (job && job->state == JOB_QUEUED)
        job_begin(job);
}

static struct job *find_refresh_due(struct jobs *jobs)
{
    for (size_t i = 0; i < ARRAY_SIZE(jobs->queues); i++)
        LIST_FOREACH (job, &jobs->queues[i], struct job, link)
            if (job->refresh_due)
                return job;
    return NULL;
}

static void demand_ended(void *owner, bool fresh)
{
    struct jobs *jobs = owner;

    /* Noted first: a job that starts as one of these ends has points of its own to wait for. */
    for (size_t i = 0; i < ARRAY_SIZE(jobs->queues); i++)
        LIST_FOREACH (job, &jobs->queues[i], struct job, link)
            job->refresh_due = job->state == JOB_PREPARING || job->state == JOB_WATCHING ||
                               job->state == JOB_READING_BACK;
    for (struct job *job; (job = find_refresh_due(jobs));) {
        job->refresh_due = false;
        job_refreshed(job, fresh);
    }
}

void jobs_cancel(struct jobs *jobs, bool running, const char *by)
{
    struct list *queue = &jobs->queues[false];

    LIST_FOREACH (job, queue, struct job, link) {
        if (job->state == JOB_QUEUED) {
            job_fail(job, JOB_CANCELLED, "cancelled by %s", by);
            job_destroy(job);
        }
    }
    if (!running)
        return;
    LIST_FOREACH (job, queue, struct job, link) {
        job->cancelled_by = by;
        /* What is on the wire cannot be called back, and its outcome is worth knowing. */
        if (request_on_wire(&job->request) || job_in_phase(job, PHASE_CLOSING) ||
            job->state == JOB_READING_BACK || job->state == JOB_LAGGING)
            continue;
        job_fail(job, JOB_CANCELLED, "cancelled by %s", by);
        job_give_up(job);
    }
}

static void drop_writes(struct station *station, usec_t stopped_us)
{
    station->stopped_us = MAX(station->stopped_us, stopped_us);
    queue_drop(station, LANE_WRITE, false, OUTCOME_CANCELLED);
}

static const char *stop_name(const struct command *command)
{
    return streq(command->name, "stop") ? "a stop" : command->name;
}

void jobs_cancel_for_stop(struct jobs *jobs, const struct command *stop, usec_t stopped_us)
{
    jobs->last.target.stopped = true;
    jobs->events->stopped(jobs);
    jobs_cancel(jobs, true, stop_name(stop));
    drop_writes(jobs->station, stopped_us);
    if (jobs->station->bus->broadcast)
        drop_writes(jobs->station->bus->broadcast, stopped_us);
}

static void note_id(struct job *job, const char *id)
{
    const struct jobs *jobs = job->jobs;
    uint64_t hash = seen_ids_hash(jobs->station->config->name, id);

    switch (seen_ids_note(&jobs->shared->seen_ids, hash, station_now(jobs->station))) {
    case ID_NEW:
        job->id_hash = hash;
        break;
    case ID_SEEN:
        job_fail(job, JOB_DUPLICATE,
                 "this id has been seen in the last minute; it is not carried out again");
        break;
    case ID_NO_ROOM:
        job_fail(job, JOB_BUSY, "over %d commands have come in the last minute", SEEN_IDS_MAX);
        break;
    }
}

/* A stop may have to wait for an exchange that times out, and then for its late reply. */
usec_t jobs_stop_deadline(const struct jobs *jobs)
{
    return station_now(jobs->station) + REQUEST_LIFETIME_US + 3 * jobs->station->config->timeout_us;
}

/* Gives it its deadline, and an error if it may not join the queue. */
static void admit(struct job *job, const struct job_spec *spec)
{
    const struct jobs *jobs = job->jobs;
    usec_t now = station_now(jobs->station);

    if (job->urgent) {
        job->expires_us = jobs_stop_deadline(jobs);
    } else {
        job->expires_us = (spec->asked_us ? spec->asked_us : now) + REQUEST_LIFETIME_US;
        if (spec->expires_us)
            job->expires_us = MIN(job->expires_us, spec->expires_us);
    }
    if (spec->id && job->error == JOB_OK && !job->urgent)
        note_id(job, spec->id);
    if (job->expires_us <= now)
        job_fail(job, JOB_EXPIRED, "it was held up on its way here, and may be stale");
    if (spec->asked_us && spec->asked_us < jobs->station->stopped_us && !job->urgent)
        job_fail_outcome(job, OUTCOME_CANCELLED, 0);
    if (jobs->station->stopping && !job->urgent)
        job_fail(job, JOB_BUSY, "%s is being reloaded or shut down", jobs->station->config->name);
    if (jobs->lengths[job->urgent] >= JOBS_MAX)
        job_fail(job, JOB_BUSY, "%d commands already wait for %s", JOBS_MAX,
                 jobs->station->config->name);
    if (!job->urgent && !station_admits(jobs->station, true, now))
        job_fail_outcome(job, OUTCOME_OFFLINE, 0);
}

void jobs_start(struct jobs *jobs, const struct job_spec *spec)
{
    struct job *job = job_new(jobs, spec);

    admit(job, spec);
    if (job->error != JOB_OK) {
        job_destroy(job);
        return;
    }

    const struct command *stop = job->urgent ? job->script.command : NULL;

    timer_at(&job->timer, job->expires_us);
    list_append(&jobs->queues[job->urgent], &job->link);
    jobs->lengths[job->urgent]++;
    if (stop)
        jobs_cancel(jobs, false, stop_name(stop));
    jobs_start_next(jobs);
    if (stop)
        jobs_cancel_for_stop(jobs, stop, station_now(jobs->station));
}

enum job_error jobs_check(struct jobs *jobs, const struct job_spec *spec)
{
    struct script script;
    struct error message;
    enum job_error error = script_init(&script, jobs->poller, &jobs->last, spec, &message);

    script_release(&script);
    if (error != JOB_OK) {
        AUTO_FREE char *what = job_describe(spec);

        job_log_failure(jobs->shared, &jobs->station->subject, what, job_error_names[error],
                        message.text);
    }
    return error;
}

void jobs_withdraw(struct jobs *jobs, const void *owner)
{
    for (size_t i = 0; i < ARRAY_SIZE(jobs->queues); i++) {
        LIST_FOREACH (job, &jobs->queues[i], struct job, link) {
            if (job->owner != owner || !job->done)
                continue;
            job->done = NULL;
            if (script_waits(&job->script)) {
                /* Nobody is left to wait for, and the wait would hold up the next caller. */
                bool waiting = job_in_phase(job, PHASE_WAITING);

                script_drop_wait(&job->script);
                if (waiting) {
                    job_finish(job);
                    return;
                }
            }
            if (!job->urgent && !job->may_have_written && !request_on_wire(&job->request))
                job_finish(job);
            return;
        }
    }
}

static void round_ended(void *owner)
{
    struct jobs *jobs = owner;

    last_command_review(&jobs->last, jobs->poller->record, station_now(jobs->station));
}

void jobs_init(struct jobs *jobs, struct jobs_shared *shared, struct poller *poller,
               const struct jobs_events *events)
{
    static const struct poller_events poller_events = {round_ended, demand_ended};

    *jobs = (struct jobs){events, shared, poller->station, .poller = poller};
    poller->events = &poller_events;
    poller->owner = jobs;
    list_init(&jobs->queues[false]);
    list_init(&jobs->queues[true]);
}

bool jobs_idle(const struct jobs *jobs)
{
    return jobs->lengths[false] + jobs->lengths[true] == 0;
}

bool jobs_have_call(const struct jobs *jobs)
{
    LIST_FOREACH (job, &jobs->queues[false], struct job, link)
        if (!job->script.point)
            return true;
    return false;
}

bool jobs_have_set(const struct jobs *jobs, const struct point *point)
{
    LIST_FOREACH (job, &jobs->queues[false], struct job, link)
        if (job->script.point == point)
            return true;
    return false;
}

bool jobs_may_repeat(const struct jobs *jobs)
{
    const struct station *station = jobs->station;

    return !station->stopping && !station->bus->unreachable &&
           station_admits(station, false, station_now(station));
}

/* Its caller has been told, and it only goes on repeating a closing write. */
static bool only_repeats(const struct job *job)
{
    return job && job->repeats >= REPEATS_BEFORE_RESULT && job->at < job->script.action_count &&
           job->script.actions[job->at].repeat;
}

bool jobs_only_repeat(const struct jobs *jobs)
{
    return jobs->lengths[true] == 0 && jobs->lengths[false] == 1 &&
           only_repeats(LIST_FIRST(&jobs->queues[false], struct job, link));
}

struct job *jobs_detach(struct jobs *jobs)
{
    struct job *job = LIST_FIRST(&jobs->queues[false], struct job, link);

    if (!job || !job_in_phase(job, PHASE_CLOSING) || !job->script.actions[job->at].repeat)
        return NULL;
    job_fail(job, JOB_NO_REPLY, "%s has not confirmed the closing write, which is being repeated",
             jobs->station->config->name);
    job_report(job);
    request_withdraw(&job->request);
    timer_stop(&job->timer);
    list_remove(&job->link);
    jobs->lengths[false]--;
    return job;
}

void jobs_attach(struct jobs *jobs, struct job *job)
{
    /* All that is left of it are requests, which need nothing of the old config. */
    job->jobs = jobs;
    script_keep_closing(&job->script, jobs->poller, &jobs->last);
    job->cancelled_by = NULL;
    job->state = JOB_RETRYING;
    list_prepend(&jobs->queues[false], &job->link);
    jobs->lengths[false]++;
    timer_after(&job->timer, 0);
}

void jobs_release(struct jobs *jobs)
{
    for (size_t i = 0; i < ARRAY_SIZE(jobs->queues); i++) {
        LIST_FOREACH (job, &jobs->queues[i], struct job, link) {
            if (job->may_have_written &&
                (job_in_phase(job, PHASE_MAIN) || job_in_phase(job, PHASE_CLOSING)))
                log_about(&jobs->station->subject, LOG_ERR,
                          "%s is left unfinished; check the machine", job->requester);
            job_fail(job,
                     job->may_have_written || request_on_wire(&job->request) ? JOB_NO_REPLY
                                                                             : JOB_CANCELLED,
                     "%s was taken out of service first", jobs->station->config->name);
            job_destroy(job);
        }
    }
    last_command_forget(&jobs->last);
}
