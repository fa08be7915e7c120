/* The requests that wait for a bus, and the one set of checks that each must pass. */
#include <assert.h>

#include "field/plant.h"

static bool equal_read_waits(const struct bus *bus, const struct device *device,
                             const struct pdu *pdu)
{
    LIST_FOREACH (other, &bus->lanes[LANE_READ], struct request, link)
        if (other->device == device && pdu_equal(&other->pdu, pdu))
            return true;
    return false;
}

static bool lane_has_room(const struct request *request, const struct device *device)
{
    const struct bus *bus = device->bus;

    if (request->lane == LANE_READ)
        return bus->lane_lengths[LANE_READ] < BUS_READS_MAX ||
               equal_read_waits(bus, device, &request->pdu);
    /* Few requests insist: one for each running job, and one raw stop for each client. */
    return request->must_send || bus->lane_lengths[request->lane] < BUS_WRITES_MAX;
}

enum outcome request_submit(struct request *request, struct device *device)
{
    struct bus *bus = device->bus;
    usec_t now = clock_now(bus->timer.clock);
    bool writes = !pdu_only_reads(&request->pdu);

    assert(!request->device && pdu_check_request(&request->pdu) == 0);
    request->lane = request->urgent ? LANE_STOP : writes ? LANE_WRITE : LANE_READ;
    if (writes && !request->must_send && !device_writable(device))
        return OUTCOME_NOT_WRITABLE;
    if (framing_refuses(&bus->config->framing, &request->pdu))
        return OUTCOME_UNSUPPORTED;
    if (bus->unreachable || (!request->must_send && !device_admits(device, now)))
        return OUTCOME_OFFLINE;
    if (writes && request->asked_us && request->asked_us < device->stopped_us)
        return OUTCOME_CANCELLED;
    if (!lane_has_room(request, device))
        return OUTCOME_BUSY;

    request->device = device;
    request->attempts = 0;
    if (request->expires_us == 0)
        request->expires_us = (request->asked_us ? request->asked_us : now) + REQUEST_LIFETIME_US;
    (request->first ? list_prepend : list_append)(&bus->lanes[request->lane], &request->link);
    bus->lane_lengths[request->lane]++;
    bus_wake(bus);
    return OUTCOME_PENDING;
}

bool request_on_wire(const struct request *request)
{
    return request->device && request->device->bus->turn.request == request;
}

void request_withdraw(struct request *request)
{
    if (!request->device)
        return;

    struct bus *bus = request->device->bus;
    if (bus->turn.request == request)
        bus->turn.request = NULL;
    list_remove(&request->link);
    bus->lane_lengths[request->lane]--;
    request->device = NULL;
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

static void move_to(struct list *list, struct request *request)
{
    list_remove(&request->link);
    list_append(list, &request->link);
}

void queue_share(struct bus *bus, struct device *device, const struct pdu *asked,
                 enum outcome outcome, const struct pdu *reply)
{
    struct list finished;

    list_init(&finished);
    LIST_FOREACH (request, &bus->lanes[LANE_READ], struct request, link)
        if (request->device == device && pdu_equal(&request->pdu, asked))
            move_to(&finished, request);
    finish_all(&finished, outcome, reply);
}

void queue_drop(struct device *device, enum lane lane, bool all, enum outcome outcome)
{
    struct list finished;

    list_init(&finished);
    LIST_FOREACH (request, &device->bus->lanes[lane], struct request, link)
        if (request->device == device && (all || !request->must_send) && !request_on_wire(request))
            move_to(&finished, request);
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
                move_to(&finished, request);
            else
                next_us = MIN(next_us, request->expires_us);
        }
    }
    finish_all(&finished, OUTCOME_EXPIRED, NULL);
    return next_us;
}
