#include "field/routine/holds.h"

#include "field/bus/queue.h"
#include "field/job/job.h"
#include "model/routine.h"

/* While a set is under way that may renew the lease. */
#define LOOK_AGAIN_US (20 * MSEC)
#define FALLBACK_AGAIN_US (500 * MSEC)

struct hold {
    struct jobs *jobs;
    const struct hold_config *config;
    const struct point *point;
    struct timer timer;
    enum { HOLD_IDLE, HOLD_LEASED, HOLD_FALLING_BACK } state;
    struct literal value; /* it owns the text, which is NULL if there is nothing to repeat */
    usec_t refresh_us, lease_end_us;
};

struct holds {
    size_t count;
    struct hold items[];
};

#define FOR_HOLDS(hold, holds)                                                                     \
    for (struct hold *hold = (holds) ? (holds)->items : NULL;                                      \
         (hold) && (hold) < (holds)->items + (holds)->count; (hold)++)

static void forget_value(struct hold *hold)
{
    free((char *)hold->value.text);
    hold->value.text = NULL;
    hold->refresh_us = USEC_NEVER;
}

static void deactivate(struct hold *hold)
{
    forget_value(hold);
    hold->state = HOLD_IDLE;
    timer_stop(&hold->timer);
}

static void ignore_result(void *owner UNUSED, const struct job_result *result UNUSED)
{
}

static void start_set(struct hold *hold, struct literal value, const char *requester)
{
    jobs_start(hold->jobs,
               &(struct job_spec){.name = hold->point->name,
                                  .value = value,
                                  .requester = requester,
                                  .routine = true,
                                  .expires_us = hold->state == HOLD_LEASED ? hold->lease_end_us : 0,
                                  .done = ignore_result,
                                  .owner = hold});
}

static void end_lease(struct hold *hold)
{
    if (hold->state == HOLD_LEASED)
        log_about(&hold->jobs->station->subject, LOG_WARNING,
                  "%s has not been set for %g s; its hold ends%s", hold->point->name,
                  (double)hold->config->lease_us / SEC,
                  hold->config->fallback.text ? " with the fallback" : "");
    deactivate(hold);
    if (hold->config->fallback.text) {
        hold->state = HOLD_FALLING_BACK;
        start_set(hold, hold->config->fallback, "fallback");
    }
}

/* It is sent once. But a long command, or a lost read before it, may have kept it from the wire. */
static void note_fallback(struct hold *hold, const struct job *job)
{
    bool unsent = !job->may_have_written && !request_on_wire(&job->request) &&
                  (job->error == JOB_EXPIRED || job->error == JOB_BUSY ||
                   job->error == JOB_OFFLINE || job->error == JOB_CANCELLED);

    if (unsent && hold->jobs->station->health != HEALTH_OFFLINE && !hold->jobs->station->stopping)
        timer_after(&hold->timer, FALLBACK_AGAIN_US);
    else
        deactivate(hold);
}

static void tick(void *owner)
{
    struct hold *hold = owner;
    usec_t now = station_now(hold->jobs->station);
    /* Behind a new set, the old value would undo that. */
    bool busy = jobs_have_set(hold->jobs, hold->point);

    if (now >= hold->lease_end_us) {
        if (busy)
            timer_after(&hold->timer, LOOK_AGAIN_US);
        else
            end_lease(hold);
        return;
    }
    hold->refresh_us = next_beat_us(hold->refresh_us, hold->config->refresh_us, now);
    timer_at(&hold->timer, MIN(hold->refresh_us, hold->lease_end_us));
    if (!busy && jobs_may_repeat(hold->jobs))
        start_set(hold, hold->value, "hold");
}

static void take_value(struct hold *hold, struct literal value, usec_t now)
{
    forget_value(hold);
    hold->value = (struct literal){value.kind, xstrdup(value.text)};
    hold->refresh_us = time_after_us(now, hold->config->refresh_us);
}

/* A set that has failed is not repeated, but the value before it is no longer wanted either. If it
 * may have been written, it needs the fallback as much as one that was. */
static void note_set(struct hold *hold, const struct job *job)
{
    usec_t now = station_now(hold->jobs->station);
    char room[DECIMAL_TEXT_MAX];
    struct literal value = look_show(hold->point, job->script.arguments, room);
    bool written = job_has_succeeded(job);

    if (written) {
        take_value(hold, value, now);
    } else if (hold->value.text && !streq(value.text, hold->value.text)) {
        log_about(&hold->jobs->station->subject, LOG_WARNING,
                  "a set of %s has failed, so its hold repeats no value until the next",
                  hold->point->name);
        forget_value(hold);
    }
    if (written || (hold->state != HOLD_LEASED && job->error == JOB_NO_REPLY)) {
        hold->state = HOLD_LEASED;
        hold->lease_end_us = time_after_us(now, hold->config->lease_us);
    }
    if (hold->state == HOLD_LEASED && !hold->value.text && !hold->config->fallback.text)
        deactivate(hold);
    else if (hold->state == HOLD_LEASED)
        timer_at(&hold->timer, MIN(hold->refresh_us, hold->lease_end_us));
}

void holds_note_set(struct holds *holds, const struct job *job)
{
    FOR_HOLDS (hold, holds) {
        if (hold->point != job->script.point)
            continue;
        if (job->routine && hold->state == HOLD_FALLING_BACK)
            note_fallback(hold, job);
        else if (!job->routine && !job->cancelled_by && job->error != JOB_BAD_VALUE &&
                 job->error != JOB_DUPLICATE)
            note_set(hold, job);
    }
}

static void end_hold(struct hold *hold, const char *by)
{
    if (hold->state != HOLD_IDLE)
        log_about(&hold->jobs->station->subject, LOG_WARNING, "the hold of %s is ended by %s",
                  hold->point->name, by);
    deactivate(hold);
}

static bool share_bits(const struct point *a, const struct point *b)
{
    return !a->bit_count || !b->bit_count || !span_equal(a->span, b->span) ||
           a->order != b->order ||
           (a->first_bit < b->first_bit + b->bit_count &&
            b->first_bit < a->first_bit + a->bit_count);
}

void holds_note_write(struct holds *holds, const struct pdu *write, const struct request *request,
                      const char *requester)
{
    const struct point *set = request && request->from_job
                                  ? CONTAINER_OF(request, const struct job, request)->script.point
                                  : NULL;
    struct span span;

    FOR_HOLDS (hold, holds) {
        if (set == hold->point || !pdu_write_span(write, &span) ||
            !span_overlaps(span, hold->point->write_span) || (set && !share_bits(set, hold->point)))
            continue;
        end_hold(hold, requester);
        jobs_withdraw(hold->jobs, hold);
    }
}

void holds_end(struct holds *holds, const char *by)
{
    FOR_HOLDS (hold, holds)
        end_hold(hold, by);
}

struct holds *holds_new(struct jobs *jobs)
{
    const struct profile *profile = jobs->poller->profile;

    if (profile->hold_count == 0)
        return NULL;

    struct holds *holds = xalloc(1, sizeof(*holds) + profile->hold_count * sizeof(struct hold));
    for (; holds->count < profile->hold_count; holds->count++) {
        struct hold *hold = &holds->items[holds->count];
        const struct hold_config *config = &profile->holds[holds->count];

        *hold =
            (struct hold){jobs, config, &profile->points[config->point], .refresh_us = USEC_NEVER};
        timer_init(&hold->timer, jobs->station->bus->timer.clock, tick, hold);
    }
    return holds;
}

void holds_free(struct holds *holds)
{
    holds_end(holds, "a reload or shutdown, with no fallback");
    free(holds);
}
