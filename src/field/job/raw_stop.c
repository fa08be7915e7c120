#include "field/job/raw_stop.h"

#include "field/bus/queue.h"
#include "field/job/script.h"

/* One that follows another so soon, with no call to cancel, waits its turn among the writes. */
#define CYCLE_US SEC

/* A device that is offline is sent a few at once, and then one in so many timeouts. */
#define OFFLINE_AT_ONCE 4
#define OFFLINE_TIMEOUTS 10

static bool may_try_offline(struct jobs *jobs, usec_t now)
{
    usec_t each_us = OFFLINE_TIMEOUTS * jobs->station->config->timeout_us;
    usec_t until_us = MAX(jobs->raw_stops.spent_until_us, now) + each_us;

    if (until_us - now > OFFLINE_AT_ONCE * each_us)
        return false;
    jobs->raw_stops.spent_until_us = until_us;
    return true;
}

void raw_stop_prepare(struct jobs *jobs, struct request *request)
{
    const struct command *stop = script_find_stop(jobs->poller, &jobs->last, &request->pdu);
    usec_t now = station_now(jobs->station), last_us = jobs->raw_stops.last_us;

    if (stop)
        jobs->events->stopped(jobs);
    if (!stop || (jobs->station->health == HEALTH_OFFLINE && !may_try_offline(jobs, now)))
        return;
    jobs->raw_stops.last_us = now;
    request->urgent = !last_us || now - last_us >= CYCLE_US || jobs_have_call(jobs);
    if (request->urgent)
        jobs_cancel_for_stop(jobs, stop, request->asked_us);
    request->must_send = true;
    request->asked_us = 0;
    request->expires_us = jobs_stop_deadline(jobs);
}

void raw_stop_keep(struct jobs *jobs, const struct request *request)
{
    const struct command *stop = request->must_send && !request_on_wire(request)
                                     ? script_find_stop(jobs->poller, &jobs->last, &request->pdu)
                                     : NULL;

    if (stop)
        jobs_start(jobs, &(struct job_spec){
                             .is_call = true, .name = stop->name, .requester = request->requester});
}
