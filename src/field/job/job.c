#include "field/job/job.h"

#include "field/bus/queue.h"
#include "field/poll/unshown.h"
#include "wire/lenient.h"

#define WATCH_EVERY_US (50 * MSEC)
#define WATCH_PAUSE_MAX_US (500 * MSEC)
/* A write that must be confirmed is repeated after these pauses, the last for ever. */
#define REPEAT_FIRST_US (50 * MSEC)
#define REPEAT_LAST_US SEC

/* For a device that shows a setting late. The caller must not be given the old value, and a job
 * must not start from it. */
#define READ_BACK_PAUSE_US (250 * MSEC)
#define READ_BACKS_MAX 4

static void perform(struct job *job);

/* Whether its actions have been worked out, and are being carried out. */
static bool is_compiled(const struct job *job)
{
    return job->state != JOB_QUEUED && job->state != JOB_PREPARING && job->state != JOB_SETTLING;
}

void job_report(struct job *job)
{
    void (*done)(void *, const struct job_result *) = job->done;

    if (job->error != JOB_OK && !job->reported)
        job_log_failure(job->jobs->shared, &job->jobs->station->subject, job->requester,
                        job_error_names[job->error], job->message.text);
    job->reported = true;
    job->done = NULL;
    if (done)
        done(job->owner, &(struct job_result){job->error, job->error ? job->message.text : NULL,
                                              job->readings, job->error ? 0 : job->reading_count});
}

bool job_has_succeeded(const struct job *job)
{
    return job->error == JOB_OK && is_compiled(job) && job->at >= job->script.action_count;
}

/* Whether running it again could do something twice. */
static bool uses_up_id(const struct job *job)
{
    return job_has_succeeded(job) || job->may_have_written || job->repeats > 0 ||
           request_on_wire(&job->request);
}

static void tell_set_ended(struct job *job)
{
    if (job->script.point && !job->set_ended)
        job->jobs->events->set_ended(job->jobs, job);
    job->set_ended = true;
}

void job_destroy(struct job *job)
{
    tell_set_ended(job);
    if (job->id_hash && !uses_up_id(job))
        seen_ids_forget(&job->jobs->shared->seen_ids, job->id_hash);
    if (list_linked(&job->link))
        job->jobs->lengths[job->urgent]--;
    list_remove(&job->link);
    timer_stop(&job->timer);
    request_withdraw(&job->request);
    job_report(job);
    for (size_t i = 0; i < job->reading_count; i++)
        free(job->readings[i].value.text);
    free(job->readings);
    script_release(&job->script);
    free(job->requester);
    free(job);
}

void job_finish(struct job *job)
{
    struct jobs *jobs = job->jobs;
    /* Those behind a job that was to wait count on its having ended well. */
    bool cancels_queue =
        job->error != JOB_OK && job->error != JOB_CANCELLED && script_waits(&job->script);

    job_destroy(job);
    if (cancels_queue)
        jobs_cancel(jobs, false, "the failure of the command before it");
    jobs_start_next(jobs);
}

bool job_in_phase(const struct job *job, enum phase phase)
{
    return is_compiled(job) && job->at < job->script.action_count &&
           job->script.actions[job->at].phase == phase;
}

/* After a failure: on to the closing steps, if there is anything to close. */
void job_give_up(struct job *job)
{
    request_withdraw(&job->request);
    timer_stop(&job->timer);
    if (!job->may_have_written) {
        job_finish(job);
        return;
    }
    do
        job->at++;
    while (job_in_phase(job, PHASE_MAIN));
    perform(job);
}

static struct value *add_reading(struct job *job, const struct point *point)
{
    job->readings = xresize(job->readings, job->reading_count + 1, sizeof(*job->readings));

    struct job_reading *reading = &job->readings[job->reading_count++];
    *reading = (struct job_reading){point, {.text = xalloc(VALUE_TEXT_SIZE(point), 1)}};
    return &reading->value;
}

static void take_readings(struct job *job, const struct step *step, const struct pdu *reply)
{
    uint16_t words[MODBUS_MAX_READ_REGISTERS];

    pdu_get_read_reply(reply, step->span, words);
    for (size_t i = 0; i < step->field_count; i++) {
        const struct point *field = &step->fields[i];
        struct value *value = add_reading(job, field);

        value_decode(field, words + field->span.start, &job->script.evaluator.environment, value);
        if (field->span.start > 0 && reply_is_wide(step->span, reply))
            value->quality = quality_invalid;
    }
}

static void repeat_later(struct job *job)
{
    if (++job->repeats == REPEATS_BEFORE_RESULT) {
        log_about(&job->jobs->station->subject, LOG_ERR,
                  "the closing write of %s is not confirmed; the machine may still be moving, and "
                  "the write is repeated until it is",
                  job->requester);
        job->error = JOB_OK;
        job_fail(job, JOB_NO_REPLY,
                 "%s has not confirmed the closing write, which is being repeated",
                 job->jobs->station->config->name);
        job_report(job);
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
    if (!good && action->phase == PHASE_CLOSING)
        job_fail_closing(job, outcome, code);
    else if (!good)
        job_fail_outcome(job, outcome, code);
    job->may_have_written |= action->kind != STEP_READ && outcome_was_sent(outcome);
    /* A stop of several steps goes on, since the device may well hear them. */
    if (!good && !(job->urgent && outcome == OUTCOME_NO_REPLY)) {
        job_give_up(job);
        return;
    }
    if (good && action->kind == STEP_READ && action->step)
        take_readings(job, action->step, reply);
    if (job->error == JOB_OK)
        script_confirmed(&job->script, job->at);
    job->at++;
    perform(job);
}

static void send_request(struct job *job, const struct action *action)
{
    job->state = JOB_EXCHANGING;
    job->request = (struct request){
        .pdu = action->pdu,
        .requester = job->requester,
        .expires_us = job->at == 0 && !action->repeat ? job->expires_us : 0,
        .urgent = job->urgent || action->repeat,
        .must_send = job->urgent || action->phase == PHASE_CLOSING,
        .first = job->just_read && job->at == 0,
        .from_job = true,
        .routine = job->routine,
        .continues = job->at > 0,
        .done = exchanged,
    };
    script_sending(&job->script, job->at);

    enum outcome outcome = station_submit(job->jobs->station, &job->request);
    if (outcome != OUTCOME_PENDING)
        exchanged(&job->request, outcome, NULL);
}

static void fail_timeout(struct job *job, const struct action *action)
{
    double seconds = (double)action->wait_us / SEC;

    if (action->phase == PHASE_WAITING)
        job_fail(job, JOB_TIMEOUT, "%s has not ended in %g s, and has not been stopped",
                 job->script.command->name, seconds);
    else
        job_fail(job, JOB_TIMEOUT, "\"%s\" did not come true in %g s", action->step->message,
                 seconds);
}

/* A move may last minutes. Watching it takes about a quarter of the line's time at most. */
static usec_t watch_pause_us(const struct job *job)
{
    usec_t took_us = station_now(job->jobs->station) - job->looked_us;

    if (!job_in_phase(job, PHASE_WAITING))
        return WATCH_EVERY_US;
    return MIN(MAX(3 * took_us, WATCH_EVERY_US), WATCH_PAUSE_MAX_US);
}

/* Looks at what a wait_for names, once that has been read anew. */
static void watch(struct job *job, bool fresh)
{
    const struct action *action = &job->script.actions[job->at];
    const struct evaluator *evaluator = &job->script.evaluator;
    usec_t now = station_now(job->jobs->station);
    struct error why;

    if (fresh && checks_judge(action->step->meanwhile, evaluator, &why) != CHECKS_HOLD) {
        job_fail(job, JOB_INTERRUPTED, "%s", why.text);
    } else if (fresh && evaluator_holds(evaluator, action->step->operand)) {
        job->watch_until_us = 0;
        job->at++;
        perform(job);
        return;
    } else if (job->jobs->station->health == HEALTH_OFFLINE) {
        job_fail_outcome(job, OUTCOME_OFFLINE, 0);
    } else if (now >= job->watch_until_us) {
        fail_timeout(job, action);
    } else {
        job->state = JOB_RETRYING;
        timer_at(&job->timer, MIN(now + watch_pause_us(job), job->watch_until_us));
        return;
    }
    job_give_up(job);
}

static void read_back(struct job *job)
{
    const struct point *point = job->script.point;

    tell_set_ended(job);
    if (point && point->readable && job->error == JOB_OK &&
        job->jobs->station->health != HEALTH_OFFLINE) {
        job->state = JOB_READING_BACK;
        job->read_backs++;
        poller_demand(job->jobs->poller, point);
    } else {
        job_finish(job);
    }
}

static void perform(struct job *job)
{
    job->state = JOB_SLEEPING;
    if (job->at >= job->script.action_count) {
        read_back(job);
        return;
    }
    if (job->cancelled_by && !job_in_phase(job, PHASE_CLOSING))
        job_fail(job, JOB_CANCELLED, "cancelled by %s", job->cancelled_by);
    if (job->error != JOB_OK && !job->urgent && !job_in_phase(job, PHASE_CLOSING)) {
        job_give_up(job);
        return;
    }

    const struct action *action = &job->script.actions[job->at];
    if (action->kind == STEP_WAIT) {
        timer_after(&job->timer, action->wait_us);
    } else if (action->kind == STEP_WAIT_FOR) {
        job->state = JOB_WATCHING;
        job->looked_us = station_now(job->jobs->station);
        if (!job->watch_until_us)
            job->watch_until_us = station_now(job->jobs->station) + action->wait_us;
        if (job->jobs->station->health == HEALTH_OFFLINE)
            watch(job, false);
        else if (!script_demand_watched(&job->script, action->step))
            watch(job, true);
        else if (action->phase == PHASE_WAITING)
            jobs_start_next(job->jobs);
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
        job_finish(job);
}

void job_begin(struct job *job)
{
    const struct jobs *jobs = job->jobs;

    job->state = JOB_PREPARING;
    if (jobs->station->health == HEALTH_OFFLINE && jobs->station->has_polls && !job->urgent) {
        job_fail_outcome(job, OUTCOME_OFFLINE, 0);
        job_finish(job);
    } else if (jobs->station->health == HEALTH_OFFLINE || !script_demand(&job->script)) {
        compile(job);
    }
}

static void timer_expired(void *owner)
{
    struct job *job = owner;

    if (job->state == JOB_SETTLING && station_now(job->jobs->station) < job->expires_us) {
        timer_at(&job->timer, job->expires_us);
        job_begin(job);
        return;
    }
    if (!is_compiled(job)) {
        job_fail_outcome(job, OUTCOME_EXPIRED, 0);
        job_finish(job);
        return;
    }
    job->at += job->state == JOB_SLEEPING;
    perform(job);
}

void job_refreshed(struct job *job, bool fresh)
{
    if (job->state == JOB_WATCHING) {
        watch(job, fresh);
    } else if (job->state == JOB_READING_BACK && fresh && job->read_backs < READ_BACKS_MAX &&
               !job->cancelled_by &&
               unshown_is_unchanged(job->jobs->poller, job->script.point->span)) {
        job->state = JOB_LAGGING;
        timer_after(&job->timer, READ_BACK_PAUSE_US);
    } else if (job->state == JOB_READING_BACK) {
        const struct value *value = record_value(job->jobs->poller->record, job->script.point);

        if (fresh && value->quality != quality_rejected) {
            struct value *copy = add_reading(job, job->script.point);

            *copy = (struct value){value->quality, value->number, copy->text};
            if (value->text)
                memcpy(copy->text, value->text, VALUE_TEXT_SIZE(job->script.point));
        }
        job_finish(job);
    } else if (fresh && !job->urgent && script_awaits_write(&job->script)) {
        job->state = JOB_SETTLING;
        timer_after(&job->timer, READ_BACK_PAUSE_US);
    } else if (fresh) {
        job->just_read = true;
        compile(job);
    } else {
        job_fail(job, JOB_OFFLINE,
                 "%s did not answer the read that comes first; nothing was written",
                 job->jobs->station->config->name);
        job_finish(job);
    }
}

struct job *job_new(struct jobs *jobs, const struct job_spec *spec)
{
    struct job *job = xalloc(1, sizeof(*job));

    job->jobs = jobs;
    job->requester = job_describe(spec);
    job->done = spec->done;
    job->owner = spec->owner;
    job->routine = spec->routine;
    timer_init(&job->timer, jobs->station->bus->timer.clock, timer_expired, job);
    job->error = script_init(&job->script, jobs->poller, &jobs->last, spec, &job->message);
    job->urgent = job->script.command && job->script.command->urgent;
    return job;
}
