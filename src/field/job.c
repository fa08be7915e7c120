#include <stdarg.h>
#include <stdio.h>

#include "field/plant.h"
#include "field/script.h"

#define WATCH_EVERY_US (50 * MSEC)
/* A write that must be confirmed is repeated after these pauses, the last for ever. */
#define REPEAT_FIRST_US (50 * MSEC)
#define REPEAT_LAST_US SEC
#define REPEATS_BEFORE_RESULT 3

const char *const job_error_names[] = {
    "ok",       "unknown",  "not_writable", "bad_value", "offline", "busy",      "expired",
    "rejected", "no_reply", "retained",     "cancelled", "timeout", "duplicate",
};

enum job_state {
    JOB_QUEUED,
    JOB_PREPARING, /* for the points that its scales and ranges name */
    JOB_EXCHANGING,
    JOB_SLEEPING, /* then the next action */
    JOB_RETRYING, /* then the same action again */
    JOB_WATCHING, /* for the points that a wait_for names */
    JOB_READING_BACK,
};

struct job {
    struct list link;
    struct device *device;
    struct script script;
    enum job_state state;
    struct timer timer;
    struct request request;
    char *source;
    bool urgent;
    bool may_have_written;
    bool just_read; /* it is in the callback of its preparing read */
    const char *cancelled;
    size_t at; /* the action under way */
    unsigned repeats;
    usec_t expires_us, watch_until_us;

    enum job_error error; /* the first */
    struct error message;
    struct reading *readings;
    size_t reading_count;
    void (*done)(void *owner, const struct result *result);
    void *owner;
};

static void perform(struct job *job);
static void start_next(struct device *device);

static PRINTF(3, 4) void blame(struct job *job, enum job_error error, const char *format, ...)
{
    va_list args;

    if (job->error != JOB_OK)
        return;
    job->error = error;
    va_start(args, format);
    vsnprintf(job->message.text, sizeof(job->message.text), format, args);
    va_end(args);
}

static void report(struct job *job)
{
    void (*done)(void *, const struct result *) = job->done;

    job->done = NULL;
    if (done)
        done(job->owner, &(struct result){job->error, job->error ? job->message.text : NULL,
                                          job->readings, job->error ? 0 : job->reading_count});
}

static void destroy(struct job *job)
{
    if (list_linked(&job->link))
        job->device->jobs.lengths[job->urgent]--;
    list_remove(&job->link);
    timer_stop(&job->timer);
    request_withdraw(&job->request);
    report(job);
    for (size_t i = 0; i < job->reading_count; i++)
        free(job->readings[i].value.text);
    free(job->readings);
    script_release(&job->script);
    free(job->source);
    free(job);
}

static void finish(struct job *job)
{
    struct device *device = job->device;

    destroy(job);
    start_next(device);
}

static bool closing(const struct job *job)
{
    return job->state > JOB_PREPARING && job->at >= job->script.closing_from;
}

/* After a failure: on to the closing steps, if there is anything to close. */
static void give_up(struct job *job)
{
    request_withdraw(&job->request);
    timer_stop(&job->timer);
    if (!job->may_have_written) {
        finish(job);
        return;
    }
    job->at = MAX(job->at + 1, job->script.closing_from);
    perform(job);
}

static struct value *add_reading(struct job *job, const struct point *point)
{
    job->readings = xresize(job->readings, job->reading_count + 1, sizeof(*job->readings));

    struct reading *reading = &job->readings[job->reading_count++];
    *reading = (struct reading){point, {.text = xalloc(VALUE_TEXT_SIZE(point), 1)}};
    return &reading->value;
}

static void take_readings(struct job *job, const struct step *step, const struct pdu *reply)
{
    uint16_t words[MODBUS_MAX_READ_REGISTERS];

    pdu_get_read_reply(reply, step->span, words);
    for (size_t i = 0; i < step->field_count; i++)
        value_decode(&step->fields[i], words + step->fields[i].span.start, &job->script.environment,
                     add_reading(job, &step->fields[i]));
}

static void blame_outcome(struct job *job, enum outcome outcome, uint8_t code)
{
    const struct device_config *config = job->device->config;
    const char *name = config->name, *hint = config->profile.write_hint;
    const char *partly = job->may_have_written ? ", after earlier steps had been sent" : "";
    bool writes = !pdu_only_reads(&job->request.pdu);

    switch (outcome) {
    case OUTCOME_REPLY:
        blame(job, JOB_REJECTED, "%s refused it with exception %02X, %s%s%s%s", name, code,
              pdu_exception_text(code), partly, hint && writes ? "; " : "",
              hint && writes ? hint : "");
        break;
    case OUTCOME_PENDING:
    case OUTCOME_NO_REPLY:
        blame(job, JOB_NO_REPLY, "%s did not answer%s", name,
              writes ? "; the write may have been carried out, and is not sent again" : partly);
        break;
    case OUTCOME_NOT_WRITABLE:
    case OUTCOME_UNSUPPORTED:
        blame(job, JOB_NOT_WRITABLE, "the protocol of %s cannot carry this request%s", name,
              partly);
        break;
    case OUTCOME_OFFLINE:
        blame(job, JOB_OFFLINE, "%s is offline%s", name, partly);
        break;
    case OUTCOME_BUSY:
        blame(job, JOB_BUSY, "too many requests wait for the bus%s", partly);
        break;
    case OUTCOME_EXPIRED:
        blame(job, JOB_EXPIRED, "it did not reach the wire in time%s", partly);
        break;
    case OUTCOME_CANCELLED:
        blame(job, JOB_CANCELLED, "cancelled by a stop%s", partly);
        break;
    }
}

/* It matters more than whatever went wrong before it. */
static void blame_closing(struct job *job, enum outcome outcome, uint8_t code)
{
    job->error = JOB_OK;
    blame_outcome(job, outcome, code);

    struct error cause = job->message;
    error_set(&job->message, "the closing write failed, so check the machine: %s", cause.text);
    log_about(&job->device->subject, LOG_ERR, "%s: %s", job->source, job->message.text);
}

static void repeat_later(struct job *job)
{
    if (++job->repeats == REPEATS_BEFORE_RESULT) {
        log_about(&job->device->subject, LOG_ERR,
                  "the closing write of %s is not confirmed; the machine may still be moving, and "
                  "the write is repeated until it is",
                  job->source);
        job->error = JOB_OK;
        blame(job, JOB_NO_REPLY, "%s has not confirmed the closing write, which is being repeated",
              job->device->config->name);
        report(job);
    }
    job->state = JOB_RETRYING;
    timer_after(&job->timer, MIN(REPEAT_FIRST_US << MIN(job->repeats - 1, 8), REPEAT_LAST_US));
}

static void exchanged(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    struct job *job = CONTAINER_OF(request, struct job, request);
    const struct action *action = &job->script.actions[job->at];
    uint8_t code = reply ? pdu_exception(reply) : 0;
    bool good = reply && code == 0;

    /* Exceptions 01 to 03 say that it will never be taken. */
    if (!good && action->repeat && outcome != OUTCOME_UNSUPPORTED &&
        (!reply || code > MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE)) {
        repeat_later(job);
        return;
    }
    if (!good && closing(job))
        blame_closing(job, outcome, code);
    else if (!good)
        blame_outcome(job, outcome, code);
    job->may_have_written |= action->kind != STEP_READ && outcome <= OUTCOME_NO_REPLY;
    if (!good) {
        give_up(job);
        return;
    }
    if (action->kind == STEP_READ && action->step)
        take_readings(job, action->step, reply);
    job->at++;
    perform(job);
}

static void send_request(struct job *job, const struct action *action)
{
    job->state = JOB_EXCHANGING;
    job->request = (struct request){
        .pdu = action->pdu,
        .source = job->source,
        .expires_us = job->at == 0 ? job->expires_us : 0,
        .urgent = job->urgent || action->repeat,
        .insist = job->urgent || closing(job),
        .first = job->just_read && job->at == 0,
        .done = exchanged,
    };

    enum outcome outcome = request_submit(&job->request, job->device);
    if (outcome != OUTCOME_PENDING)
        exchanged(&job->request, outcome, NULL);
}

/* Looks at what a wait_for names, once that has been read anew. */
static void watch(struct job *job, bool fresh)
{
    const struct step *step = job->script.actions[job->at].step;
    usec_t now = device_now(job->device);

    if (fresh && script_holds(&job->script, step->operand)) {
        job->watch_until_us = 0;
        job->at++;
        perform(job);
    } else if (job->device->health == HEALTH_OFFLINE) {
        blame_outcome(job, OUTCOME_OFFLINE, 0);
        give_up(job);
    } else if (now >= job->watch_until_us) {
        blame(job, JOB_TIMEOUT, "\"%s\" did not come true in %g s", step->message,
              (double)step->timeout_us / SEC);
        give_up(job);
    } else {
        job->state = JOB_RETRYING;
        timer_at(&job->timer, MIN(now + WATCH_EVERY_US, job->watch_until_us));
    }
}

static void read_back(struct job *job)
{
    const struct point *point = job->script.point;

    if (point && point->readable && job->error == JOB_OK && job->device->health != HEALTH_OFFLINE) {
        job->state = JOB_READING_BACK;
        poll_demand(job->device, point);
    } else {
        finish(job);
    }
}

static void perform(struct job *job)
{
    job->state = JOB_SLEEPING;
    if (job->at >= job->script.action_count) {
        read_back(job);
        return;
    }
    if (job->cancelled && !closing(job)) {
        blame(job, JOB_CANCELLED, "%s", job->cancelled);
        give_up(job);
        return;
    }

    const struct action *action = &job->script.actions[job->at];
    if (action->kind == STEP_WAIT) {
        timer_after(&job->timer, action->wait_us);
    } else if (action->kind == STEP_WAIT_FOR) {
        job->state = JOB_WATCHING;
        if (!job->watch_until_us)
            job->watch_until_us = device_now(job->device) + action->wait_us;
        if (job->device->health == HEALTH_OFFLINE)
            watch(job, false);
        else if (!script_demand_for(&job->script, action->step->operand))
            watch(job, true);
    } else {
        send_request(job, action);
    }
}

static void compile(struct job *job)
{
    timer_stop(&job->timer);
    job->error = script_compile(&job->script, &job->message);
    if (job->error == JOB_OK)
        perform(job);
    else
        finish(job);
}

static void start_next(struct device *device)
{
    struct job *job = LIST_FIRST(&device->jobs.queues[true], struct job, link);

    if (!job)
        job = LIST_FIRST(&device->jobs.queues[false], struct job, link);
    if (!job || job->state != JOB_QUEUED)
        return;
    job->state = JOB_PREPARING;
    if (device->health == HEALTH_OFFLINE && device->poll.plan.block_count > 0 && !job->urgent) {
        blame_outcome(job, OUTCOME_OFFLINE, 0);
        finish(job);
    } else if (device->health == HEALTH_OFFLINE || !script_demand(&job->script)) {
        compile(job);
    }
}

static void timer_expired(void *owner)
{
    struct job *job = owner;

    if (job->state <= JOB_PREPARING) {
        blame_outcome(job, OUTCOME_EXPIRED, 0);
        finish(job);
        return;
    }
    job->at += job->state == JOB_SLEEPING;
    perform(job);
}

static void refreshed(struct job *job, bool fresh)
{
    if (job->state == JOB_WATCHING) {
        watch(job, fresh);
    } else if (job->state == JOB_READING_BACK) {
        const struct value *value = device_value(job->device, job->script.point);

        if (fresh && value->quality != quality_rejected) {
            struct value *copy = add_reading(job, job->script.point);

            *copy = (struct value){value->quality, value->number, copy->text};
            if (value->text)
                memcpy(copy->text, value->text, VALUE_TEXT_SIZE(job->script.point));
        }
        finish(job);
    } else if (fresh) {
        job->just_read = true;
        compile(job);
    } else {
        blame(job, JOB_OFFLINE, "%s did not answer the read that comes first; nothing was written",
              job->device->config->name);
        finish(job);
    }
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
        refreshed(ordinary, fresh);
    if (urgent_waits)
        refreshed(urgent, fresh);
}

void jobs_cancel(struct device *device, bool running, const char *why)
{
    struct list *queue = &device->jobs.queues[false];

    LIST_FOREACH (job, queue, struct job, link) {
        if (job->state == JOB_QUEUED) {
            blame(job, JOB_CANCELLED, "%s", why);
            destroy(job);
        }
    }

    struct job *job = LIST_FIRST(queue, struct job, link);
    if (!running || !job || closing(job))
        return;
    /* What is on the wire cannot be called back, and its outcome is worth knowing. */
    job->cancelled = why;
    if (!request_on_wire(&job->request)) {
        blame(job, JOB_CANCELLED, "%s", why);
        give_up(job);
    }
}

static void drop_writes(struct device *device)
{
    device->stopped_us = device_now(device);
    queue_drop(device, LANE_WRITE, false, OUTCOME_CANCELLED);
}

void job_start(struct device *device, const struct order *order)
{
    struct job *job = xalloc(1, sizeof(*job));
    usec_t now = device_now(device);

    job->device = device;
    job->done = order->done;
    job->owner = order->owner;
    timer_init(&job->timer, device->bus->timer.clock, timer_expired, job);
    job->error = script_init(&job->script, device, order, &job->message);
    job->urgent = job->script.command && job->script.command->urgent;
    job->expires_us =
        (order->asked_us && !job->urgent ? order->asked_us : now) + REQUEST_LIFETIME_US;
    if (order->expires_us && !job->urgent)
        job->expires_us = MIN(job->expires_us, order->expires_us);
    if (order->id && job->error == JOB_OK) {
        enum id_news news =
            seen_ids_note(&device->bus->plant->seen_ids, device->config->name, order->id, now);

        if (news == ID_SEEN)
            blame(job, JOB_DUPLICATE,
                  "this id has been seen in the last minute; it is not carried out again");
        if (news == ID_NO_ROOM && !job->urgent)
            blame(job, JOB_BUSY, "over %d commands have come in the last minute", SEEN_IDS_MAX);
    }
    if (job->expires_us <= now)
        blame(job, JOB_EXPIRED, "it was held up on its way here, and may be stale");
    if (order->asked_us && order->asked_us < device->stopped_us && !job->urgent)
        blame_outcome(job, OUTCOME_CANCELLED, 0);
    if (device->leaving && !job->urgent)
        blame(job, JOB_BUSY, "%s is being reloaded or shut down", device->config->name);
    if (device->jobs.lengths[job->urgent] >= JOBS_MAX)
        blame(job, JOB_BUSY, "%d commands already wait for %s", JOBS_MAX, device->config->name);
    if (!job->urgent && !device_admits(device, now))
        blame_outcome(job, OUTCOME_OFFLINE, 0);
    if (job->error != JOB_OK) {
        destroy(job);
        return;
    }

    bool urgent = job->urgent;
    job->source = xprintf("%s, %s %s", order->source, order->is_call ? "call" : "set", order->name);

    timer_at(&job->timer, job->expires_us);
    list_append(&device->jobs.queues[urgent], &job->link);
    device->jobs.lengths[urgent]++;
    if (urgent)
        jobs_cancel(device, false, "cancelled by a stop");
    start_next(device);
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
                finish(job);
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

    if (!job || !closing(job) || job->at >= job->script.action_count ||
        !job->script.actions[job->at].repeat)
        return NULL;
    blame(job, JOB_NO_REPLY, "%s has not confirmed the closing write, which is being repeated",
          device->config->name);
    report(job);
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
            blame(job,
                  job->may_have_written || request_on_wire(&job->request) ? JOB_NO_REPLY
                                                                          : JOB_CANCELLED,
                  "%s was taken out of service first", device->config->name);
            destroy(job);
        }
    }
}
