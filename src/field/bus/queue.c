#include "field/bus/queue.h"

static bool equal_read_waits(const struct station *station, const struct pdu *pdu)
{
    LIST_FOREACH (other, &station->bus->lanes[LANE_READ], struct request, link)
        if (other->station == station && pdu_equal(&other->pdu, pdu))
            return true;
    return false;
}

static bool lane_has_room(const struct request *request, const struct station *station)
{
    const struct bus *bus = station->bus;

    if (request->lane == LANE_READ)
        return bus->lane_lengths[LANE_READ] < QUEUE_READS_MAX ||
               equal_read_waits(station, &request->pdu);
    /* Few requests must be sent: one for each running job, and one raw stop for each client. */
    return request->must_send || bus->lane_lengths[request->lane] < QUEUE_WRITES_MAX;
}

bool queue_add(struct station *station, struct request *request, usec_t now)
{
    struct bus *bus = station->bus;

    request->lane = request->urgent                 ? LANE_STOP
                    : request->learned              ? LANE_LEARNED
                    : pdu_only_reads(&request->pdu) ? LANE_READ
                                                    : LANE_WRITE;
    if (!lane_has_room(request, station))
        return false;
    request->station = station;
    request->attempts = 0;
    request->queued_us = now;
    request->streaming = request->lane == LANE_WRITE &&
                         writers_note_request(&bus->schedule.writers, request->requester, now) &&
                         !request->must_send && !request->continues;
    if (request->expires_us == 0)
        request->expires_us = (request->asked_us ? request->asked_us : now) + REQUEST_LIFETIME_US;
    (request->first ? list_prepend : list_append)(&bus->lanes[request->lane], &request->link);
    bus->lane_lengths[request->lane]++;
    bus_wake(bus);
    return true;
}

static struct turn *turn_of(const struct request *request)
{
    FOR_TURNS (turn, request->station->bus)
        if (turn->request == request)
            return turn;
    return NULL;
}

bool request_on_wire(const struct request *request)
{
    return request->station && turn_of(request);
}

void request_withdraw(struct request *request)
{
    if (!request->station)
        return;

    struct bus *bus = request->station->bus;
    struct turn *turn = turn_of(request);
    if (turn)
        turn->request = NULL;
    list_remove(&request->link);
    bus->lane_lengths[request->lane]--;
    request->station = NULL;
    request->expires_us = 0;
    bus_wake(bus);
}

void queue_finish(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    request_withdraw(request);
    request->done(request, outcome, reply);
}

/* A callback may submit and withdraw anything. So those to be ended first move to a list of their
 * own, which nothing new can join. */
static void finish_all(struct list *finished, enum outcome outcome, const struct pdu *reply)
{
    for (struct request *request; (request = LIST_FIRST(finished, struct request, link));) {
        bool was_sent = outcome != OUTCOME_REPLY && request->attempts > 0;
        queue_finish(request, was_sent ? OUTCOME_NO_REPLY : outcome, reply);
    }
}

void queue_share(struct station *station, const struct pdu *asked, enum outcome outcome,
                 const struct pdu *reply)
{
    struct list finished;

    list_init(&finished);
    LIST_FOREACH (request, &station->bus->lanes[LANE_READ], struct request, link)
        if (request->station == station && pdu_equal(&request->pdu, asked))
            list_move(&finished, &request->link);
    finish_all(&finished, outcome, reply);
}

void queue_drop(struct station *station, enum lane lane, bool all, enum outcome outcome)
{
    struct list finished;

    list_init(&finished);
    LIST_FOREACH (request, &station->bus->lanes[lane], struct request, link)
        if (request->station == station && (all || !request->must_send) &&
            !request_on_wire(request))
            list_move(&finished, &request->link);
    finish_all(&finished, outcome, NULL);
}

usec_t queue_expire(struct bus *bus, usec_t now)
{
    usec_t next_us = USEC_NEVER;
    struct list finished;

    list_init(&finished);
    for (size_t lane = 0; lane < LANE_COUNT; lane++) {
        LIST_FOREACH (request, &bus->lanes[lane], struct request, link) {
            if (request_on_wire(request))
                continue;
            if (request->expires_us <= now)
                list_move(&finished, &request->link);
            else
                next_us = MIN(next_us, request->expires_us);
        }
    }
    finish_all(&finished, OUTCOME_EXPIRED, NULL);
    return next_us;
}
