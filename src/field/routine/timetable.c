#include "field/routine/timetable.h"

#include "model/routine.h"

struct appointment {
    const struct scheduled_call *call;
    usec_t due_us;
    bool came_online, running;
};

struct timetable {
    struct jobs *jobs;
    struct timer timer;
    size_t count;
    struct appointment items[];
};

static void call_ended(void *owner, const struct job_result *result UNUSED)
{
    ((struct appointment *)owner)->running = false;
}

static void start_call(struct timetable *timetable, struct appointment *appointment)
{
    const struct scheduled_call *call = appointment->call;

    appointment->running = true;
    jobs_start(timetable->jobs, &(struct job_spec){.is_call = true,
                                                   .name = call->command,
                                                   .arguments = call->arguments,
                                                   .argument_count = call->argument_count,
                                                   .requester = "schedule",
                                                   .routine = !appointment->came_online,
                                                   .done = call_ended,
                                                   .owner = appointment});
}

/* Calls that are due together go in the order of the config. */
static void tick(void *owner)
{
    struct timetable *timetable = owner;
    usec_t now = station_now(timetable->jobs->station), next_us = USEC_NEVER;

    for (size_t i = 0; i < timetable->count; i++) {
        struct appointment *appointment = &timetable->items[i];

        if ((appointment->came_online || appointment->due_us <= now) && !appointment->running &&
            jobs_may_repeat(timetable->jobs))
            start_call(timetable, appointment);
        appointment->came_online = false;
        if (appointment->due_us <= now)
            appointment->due_us =
                next_beat_us(appointment->due_us, appointment->call->every_us, now);
        next_us = MIN(next_us, appointment->due_us);
    }
    timer_at(&timetable->timer, next_us);
}

void timetable_went_online(struct timetable *timetable)
{
    if (!timetable)
        return;
    for (size_t i = 0; i < timetable->count; i++)
        timetable->items[i].came_online = timetable->items[i].call->at_online;
    timer_after(&timetable->timer, 0);
}

struct timetable *timetable_new(struct jobs *jobs)
{
    const struct profile *profile = jobs->poller->profile;

    if (profile->schedule_count == 0)
        return NULL;

    struct timetable *timetable =
        xalloc(1, sizeof(*timetable) + profile->schedule_count * sizeof(struct appointment));
    timetable->jobs = jobs;
    timetable->count = profile->schedule_count;
    for (size_t i = 0; i < timetable->count; i++) {
        const struct scheduled_call *call = &profile->schedule[i];

        timetable->items[i] = (struct appointment){
            call, .due_us = time_after_us(station_now(jobs->station), call->every_us)};
    }
    timer_init(&timetable->timer, jobs->station->bus->timer.clock, tick, timetable);
    timer_after(&timetable->timer, 0);
    return timetable;
}

void timetable_free(struct timetable *timetable)
{
    if (timetable)
        timer_stop(&timetable->timer);
    free(timetable);
}
