/* A device's queues of jobs: who may join, who is next, and who is cancelled. */
#include "field/job_run.h"
#include "field/plant.h"

void jobs_start_next(struct device *device)
{
    struct job *job = LIST_FIRST(&device->jobs.queues[true], struct job, link);

    if (!job)
        job = LIST_FIRST(&device->jobs.queues[false], struct job, link);
    if (job && job->state == JOB_QUEUED)
        job_begin(job);
}

static bool awaits_points(const struct job *job)
{
    return job && (job->state == JOB_PREPARING || job->state == JOB_WATCHING ||
                   job->state == JOB_READING_BACK);
}

void jobs_refreshed(struct device *device, bool fresh)
{
    struct job *ordinary = LIST_FIRST(&device->jobs.queues[false], struct job, link);
    struct job *urgent = LIST_FIRST(&device->jobs.queues[true], struct job, link);

    /* Noted first: a job that starts as one of these ends has points of its own to wait for. */
    bool ordinary_waits = awaits_points(ordinary), urgent_waits = awaits_points(urgent);
    if (ordinary_waits)
        job_refreshed(ordinary, fresh);
    if (urgent_waits)
        job_refreshed(urgent, fresh);
}

void jobs_cancel(struct device *device, bool running, const char *why)
{
    struct list *queue = &device->jobs.queues[false];

    LIST_FOREACH (job, queue, struct job, link) {
        if (job->state == JOB_QUEUED) {
            job_blame(job, JOB_CANCELLED, "%s", why);
            job_destroy(job);
        }
    }

    struct job *job = LIST_FIRST(queue, struct job, link);
    if (!running || !job || job_closing(job))
        return;
    /* What is on the wire cannot be called back, and its outcome is worth knowing. */
    job->cancelled = why;
    if (!request_on_wire(&job->request)) {
        job_blame(job, JOB_CANCELLED, "%s", why);
        job_give_up(job);
    }
}

static void drop_writes(struct device *device)
{
    device->stopped_us = device_now(device);
    queue_drop(device, LANE_WRITE, false, OUTCOME_CANCELLED);
}

/* Gives it its deadline, and an error if it may not join the queue. */
static void admit(struct job *job, const struct order *order)
{
    const struct device *device = job->device;
    usec_t now = device_now(device);

    if (job->urgent) {
        /* It may have to wait for an exchange that times out, and then for its late reply. */
        job->expires_us = now + REQUEST_LIFETIME_US + 3 * device->config->timeout_us;
    } else {
        job->expires_us = (order->asked_us ? order->asked_us : now) + REQUEST_LIFETIME_US;
        if (order->expires_us)
            job->expires_us = MIN(job->expires_us, order->expires_us);
    }
    if (order->id && job->error == JOB_OK) {
        enum id_news news =
            seen_ids_note(&device->bus->plant->seen_ids, device->config->name, order->id, now);

        if (news == ID_SEEN)
            job_blame(job, JOB_DUPLICATE,
                      "this id has been seen in the last minute; it is not carried out again");
        if (news == ID_NO_ROOM && !job->urgent)
            job_blame(job, JOB_BUSY, "over %d commands have come in the last minute", SEEN_IDS_MAX);
    }
    if (job->expires_us <= now)
        job_blame(job, JOB_EXPIRED, "it was held up on its way here, and may be stale");
    if (order->asked_us && order->asked_us < device->stopped_us && !job->urgent)
        job_blame_outcome(job, OUTCOME_CANCELLED, 0);
    if (device->leaving && !job->urgent)
        job_blame(job, JOB_BUSY, "%s is being reloaded or shut down", device->config->name);
    if (device->jobs.lengths[job->urgent] >= JOBS_MAX)
        job_blame(job, JOB_BUSY, "%d commands already wait for %s", JOBS_MAX, device->config->name);
    if (!job->urgent && !device_admits(device, now))
        job_blame_outcome(job, OUTCOME_OFFLINE, 0);
}

void job_start(struct device *device, const struct order *order)
{
    struct job *job = job_new(device, order);

    admit(job, order);
    if (job->error != JOB_OK) {
        job_destroy(job);
        return;
    }

    bool urgent = job->urgent;
    job->source = xprintf("%s, %s %s", order->source, order->is_call ? "call" : "set", order->name);

    timer_at(&job->timer, job->expires_us);
    list_append(&device->jobs.queues[urgent], &job->link);
    device->jobs.lengths[urgent]++;
    if (urgent)
        jobs_cancel(device, false, "cancelled by a stop");
    jobs_start_next(device);
    if (urgent) {
        jobs_cancel(device, true, "cancelled by a stop");
        drop_writes(device);
        if (device->bus->everyone)
            drop_writes(device->bus->everyone);
    }
}

enum job_error job_check(struct device *device, const struct order *order)
{
    struct script script;
    struct error message;
    enum job_error error = script_init(&script, device, order, &message);

    script_release(&script);
    return error;
}

void job_withdraw(struct device *device, const void *owner)
{
    for (size_t i = 0; i < ARRAY_SIZE(device->jobs.queues); i++) {
        LIST_FOREACH (job, &device->jobs.queues[i], struct job, link) {
            if (job->owner != owner || !job->done)
                continue;
            job->done = NULL;
            if (!job->urgent && !job->may_have_written && !request_on_wire(&job->request))
                job_finish(job);
            return;
        }
    }
}

void jobs_init(struct jobs *jobs)
{
    list_init(&jobs->queues[false]);
    list_init(&jobs->queues[true]);
}

bool jobs_idle(const struct jobs *jobs)
{
    return jobs->lengths[false] + jobs->lengths[true] == 0;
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

struct job *jobs_detach(struct device *device)
{
    struct job *job = LIST_FIRST(&device->jobs.queues[false], struct job, link);

    if (!job || !job_closing(job) || job->at >= job->script.action_count ||
        !job->script.actions[job->at].repeat)
        return NULL;
    job_blame(job, JOB_NO_REPLY, "%s has not confirmed the closing write, which is being repeated",
              device->config->name);
    job_report(job);
    request_withdraw(&job->request);
    timer_stop(&job->timer);
    list_remove(&job->link);
    device->jobs.lengths[false]--;
    return job;
}

void jobs_attach(struct device *device, struct job *job)
{
    /* All that is left of it are requests, which need nothing of the old config. */
    job->device = job->script.device = device;
    job->state = JOB_RETRYING;
    list_prepend(&device->jobs.queues[false], &job->link);
    device->jobs.lengths[false]++;
    timer_after(&job->timer, 0);
}

void jobs_release(struct device *device)
{
    for (size_t i = 0; i < ARRAY_SIZE(device->jobs.queues); i++) {
        LIST_FOREACH (job, &device->jobs.queues[i], struct job, link) {
            if (job->may_have_written && job->at < job->script.action_count)
                log_about(&device->subject, LOG_ERR, "%s is left unfinished; check the machine",
                          job->source);
            job_blame(job,
                      job->may_have_written || request_on_wire(&job->request) ? JOB_NO_REPLY
                                                                              : JOB_CANCELLED,
                      "%s was taken out of service first", device->config->name);
            job_destroy(job);
        }
    }
}
