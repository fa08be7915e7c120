#include "field/bus/deliver.h"

#include "base/buf.h"
#include "field/bus/queue.h"
#include "field/bus/schedule.h"

static void log_write(const struct bus *bus, const struct station *station,
                      const struct exchange *exchange)
{
    const struct pdu *pdu = &exchange->request->pdu;
    uint8_t code = exchange->reply ? pdu_exception(exchange->reply) : 0;
    AUTO_BUF bytes = {0};

    for (size_t i = 0; i < pdu->length; i++)
        buf_printf(&bytes, i == 1 || i == 3 || i == 5 ? " %02X" : "%02X", pdu->bytes[i]);
    log_about(station ? &station->subject : &bus->subject, LOG_INFO, "write %s from %s: %s%s",
              buf_text(&bytes), bus->requester,
              code                                   ? "refused: "
              : exchange->reply                      ? "done"
              : station && station == bus->broadcast ? "broadcast"
                                                     : "no reply",
              code ? pdu_exception_text(code) : "");
}

static void broadcast_ended(struct bus *bus, struct request *request, const struct pdu *sent)
{
    usec_t now = bus_now(bus);
    struct pdu reply = *sent;

    for (size_t address = 0; address < ARRAY_SIZE(bus->by_address); address++) {
        const struct station *station = bus->by_address[address];
        const struct profile *profile =
            &(station ? station->config : bus->config->unlisted)->profile;

        if (profile->hears_broadcast && (station || bus->config->transparent))
            bus->not_before_us[address] =
                MAX(bus->not_before_us[address], now + profile->timing.after_broadcast_us);
        bus->not_before_us[0] = MAX(bus->not_before_us[0], bus->not_before_us[address]);
    }
    /* No device answers a broadcast, but the client must be told that it went out. */
    reply.length = (uint8_t)pdu_longest_reply(sent);
    if (request && bus->line.state == LINE_DOWN)
        queue_finish(request, OUTCOME_NO_REPLY, NULL);
    else if (request)
        queue_finish(request, OUTCOME_REPLY, &reply);
}

/* Another gateway, upstream, that answers for a device which it cannot reach. */
static bool stands_for_silence(const struct pdu *reply)
{
    uint8_t code = pdu_exception(reply);

    return code == MODBUS_EXCEPTION_GATEWAY_PATH || code == MODBUS_EXCEPTION_GATEWAY_TARGET;
}

/* Hands the outcome to whoever asked. True if it counts against the station's health. */
static bool hand_over(struct bus *bus, struct turn turn, const struct pdu *asked,
                      const struct pdu *reply, enum exchange_result result)
{
    struct request *request = turn.request;
    /* It may be the reply to the first try, and so too old for whoever has asked since. */
    bool maybe_old = reply && ledger_has_debts(&bus->line.ledger, turn.station->config->address);
    enum outcome outcome = reply                       ? OUTCOME_REPLY
                           : result == EXCHANGE_JAMMED ? OUTCOME_OFFLINE
                                                       : OUTCOME_NO_REPLY;

    switch (turn.kind) {
    case TURN_FENCE:
        return false;
    case TURN_NONE:
    case TURN_PROBE:
        return !reply;
    case TURN_DEMAND:
    case TURN_POLL:
    case TURN_SETTINGS:
        if (!reply)
            return turn.station->poll_ops->missed(turn.station->poller, turn.read.block);
        if (!maybe_old || !turn.station->has_demand)
            turn.station->poll_ops->answered(turn.station->poller, turn.read.block, reply);
        return false;
    case TURN_REQUEST:
        break;
    }
    if (!reply && request && !turn.writes && turn.station->health != HEALTH_OFFLINE &&
        request->attempts++ < bus->config->retries)
        return false;
    if (reply && !turn.writes && !maybe_old)
        turn.station->poll_ops->was_read(turn.station->poller, asked, reply);
    if (request && (request->lane != LANE_READ || maybe_old))
        queue_finish(request, outcome, reply);
    else if (!turn.writes && !maybe_old && (request || reply))
        queue_share(turn.station, asked, outcome, reply);
    return !reply;
}

void deliver_hold(const struct bus *bus, struct station *station)
{
    usec_t hold_us = ledger_hold_us(&bus->line.ledger, station->config->address);

    if (hold_us && station->health == HEALTH_ONLINE)
        station->poll_ops->held_up(station->poller, MAX(hold_us, bus_now(bus)));
}

static void conclude(struct bus *bus, const struct exchange *exchange, enum exchange_result result)
{
    struct turn turn = bus->turn;
    struct station *station = turn.station;
    const struct pdu *reply = exchange->reply;
    usec_t now = bus_now(bus), *not_before_us = &bus->not_before_us[exchange->request->address];

    bus->turn = (struct turn){0};
    bus_wake(bus);
    *not_before_us = MAX(*not_before_us, exchange->safe_after_us);
    traffic_add(bus->traffic, bus->config->name, station ? station->config->name : NULL, exchange,
                result);
    counters_add(&bus->counters, result, exchange);
    if (!station)
        return;

    counters_add(&station->counters, result, exchange);
    if (reply || exchange->doubted)
        *not_before_us = MAX(*not_before_us, now + station->config->profile.timing.rest_us);
    if (exchange->doubted || turn.kind == TURN_FENCE)
        deliver_hold(bus, station);
    /* That is neither success nor failure. A read stays due, and is made again after a fence. */
    if (exchange->doubted) {
        if (turn.writes && turn.request)
            queue_finish(turn.request, OUTCOME_NO_REPLY, NULL);
        return;
    }
    if (turn.kind != TURN_FENCE)
        station->last_result = result;
    if (reply && stands_for_silence(reply))
        reply = NULL;
    if (reply) {
        station_answered(station);
    } else if (station->health == HEALTH_OFFLINE && turn.kind != TURN_FENCE) {
        schedule_probe_failed(bus, now - exchange->began_us, now);
    }
    if (hand_over(bus, turn, &exchange->request->pdu, reply, result) &&
        bus->line.state != LINE_DOWN)
        station_failed(station);
}

void deliver_exchange(void *owner, const struct exchange *exchange)
{
    struct bus *bus = owner;
    struct turn turn = bus->turn;
    usec_t now = bus_now(bus);

    load_add(&bus->load, now - exchange->began_us, now);
    if (exchange->echoed && !bus->config->echo)
        log_complain(&bus->echo_said, &bus->subject,
                     "the adapter echoes its own requests; set \"echo: true\" on this bus");
    if (turn.writes)
        log_write(bus, turn.station, exchange);
    if (turn.station && turn.station == bus->broadcast) {
        bus->turn = (struct turn){0};
        bus_wake(bus);
        traffic_add(bus->traffic, bus->config->name, NULL, exchange, EXCHANGE_OK);
        broadcast_ended(bus, turn.request, &exchange->request->pdu);
    } else {
        conclude(bus, exchange, exchange_result_of(exchange));
    }
}

void deliver_jammed(struct bus *bus, const struct frame *request)
{
    bus->jammed_us = bus_now(bus);
    conclude(bus, &(struct exchange){.request = request, .began_us = bus_now(bus)},
             EXCHANGE_JAMMED);
}
