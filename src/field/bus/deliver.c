#include "field/bus/deliver.h"

#include "base/buf.h"
#include "field/bus/client_reads.h"
#include "field/bus/queue.h"
#include "field/bus/schedule.h"

static void log_write(const struct bus *bus, const struct turn *turn,
                      const struct exchange *exchange)
{
    const struct station *station = turn->station;
    const struct pdu *pdu = &exchange->request->pdu;
    uint8_t code = exchange->reply ? pdu_exception(exchange->reply) : 0;
    AUTO_BUF bytes = {0};

    for (size_t i = 0; i < pdu->length; i++)
        buf_printf(&bytes, i == 1 || i == 3 || i == 5 ? " %02X" : "%02X", pdu->bytes[i]);
    log_about(station ? &station->subject : &bus->subject, LOG_INFO, "write %s from %s: %s%s",
              buf_text(&bytes), turn->requester,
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
    if (request && bus->line.state != LINE_UP)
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

/* True if the request has failed, and that counts against the station's health. */
static bool hand_to_request(struct bus *bus, const struct turn *turn, const struct pdu *asked,
                            const struct pdu *reply, enum exchange_result result)
{
    struct request *request = turn->request;
    struct station *station = turn->station;
    /* It may be the reply to the first try, and so too old for whoever has asked since. */
    bool maybe_old = reply && ledger_has_debts(&bus->line.ledger, station->config->address);
    bool counts = !reply;
    enum outcome outcome = reply                       ? OUTCOME_REPLY
                           : result == EXCHANGE_JAMMED ? OUTCOME_OFFLINE
                                                       : OUTCOME_NO_REPLY;

    if (!reply && request && !turn->writes && !request->learned &&
        station->health != HEALTH_OFFLINE && !client_read_is_ignored(station, asked) &&
        request->attempts++ < bus->config->retries)
        return false;
    if (!turn->writes && reply)
        client_read_answered(station, asked);
    else if (!turn->writes)
        counts = client_read_failed(station, asked);
    if (reply && !turn->writes && !maybe_old)
        station->poll_ops->was_read(station->poller, asked, reply);
    if (request && request->learned && reply && !maybe_old) {
        queue_finish(request, outcome, reply);
        queue_share(station, asked, outcome, reply);
    } else if (request && (request->lane != LANE_READ || maybe_old)) {
        queue_finish(request, outcome, reply);
    } else if (!turn->writes && !maybe_old && (request || reply)) {
        queue_share(station, asked, outcome, reply);
    }
    return counts;
}

/* Hands the outcome to whoever asked, and judges the station's health by it. */
static void hand_over(struct bus *bus, const struct turn *turn, const struct exchange *exchange,
                      const struct pdu *reply, enum exchange_result result)
{
    struct station *station = turn->station;
    const struct poll_ops *ops = station->poll_ops;
    /* When a local port is lost, so are all its devices, and none is to blame. */
    bool blamed = !exchange->cut_off || bus->config->host;

    switch (turn->kind) {
    case TURN_NONE:
    case TURN_FENCE:
        break;
    case TURN_PROBE:
        if (reply && !ledger_has_debts(&bus->line.ledger, station->config->address))
            ops->was_read(station->poller, &exchange->request->pdu, reply);
        else if (!reply && blamed)
            station_probe_failed(station, session_rules_out(bus, station));
        break;
    case TURN_DEMAND:
    case TURN_POLL:
    case TURN_SETTINGS:
        if (!reply && ops->missed(station->poller, &turn->read) && blamed)
            station_failed(station);
        /* With debts it may be the reply to the first try, from before the job asked. */
        else if (reply && !(station->has_demand &&
                            ledger_has_debts(&bus->line.ledger, station->config->address)))
            ops->answered(station->poller, &turn->read, reply);
        break;
    case TURN_REQUEST:
        if (hand_to_request(bus, turn, &exchange->request->pdu, reply, result) && blamed)
            station_failed(station);
        break;
    }
}

void deliver_hold(const struct bus *bus, struct station *station)
{
    usec_t hold_us = ledger_hold_us(&bus->line.ledger, station->config->address);

    if (hold_us && station->health == HEALTH_ONLINE)
        station->poll_ops->held_up(station->poller, MAX(hold_us, bus_now(bus)));
}

/* One such reply may be chance. A write is not repeated, so its echo counts at once. */
static void note_wrong_fields(struct station *station, unsigned fields)
{
    bool sure =
        fields && (fields == station->last_wrong_fields || fields == 1U << FIELD_WRITE_ECHO);
    bool is_news = fields != station->wrong_fields;

    station->last_wrong_fields = fields;
    if (!sure)
        return;
    station->wrong_fields = fields;
    station->wrong_fields_us = station_now(station);
    if (is_news && station->health == HEALTH_ONLINE)
        station->events->troubled(station);
}

/* Neither success nor failure: a reply that cannot be trusted; or a connection that ends, if that
 * may be chance or another request's doing. */
static bool proves_nothing(const struct station *station, const struct exchange *exchange)
{
    if (!exchange->cut_off || !station->config->bus->host || station->health == HEALTH_OFFLINE)
        return exchange->doubted;
    return exchange->in_company ||
           !(station->cut_off || station_was_cut_off_over(station, &exchange->request->pdu));
}

static void note_cut_off(struct station *station, const struct exchange *exchange)
{
    station->cut_off = exchange->cut_off && station->config->bus->host;
    if (station->cut_off) {
        station->cut_request = pdu_hash(&exchange->request->pdu);
        /* One turn for that request, and one for a client's in between. */
        station->turns_alone = MIN(station->turns_alone + 2, 2 * station->config->bus->in_flight);
        return;
    }
    station->turns_alone -= station->turns_alone > 0;
    if (exchange->reply && station_was_cut_off_over(station, &exchange->request->pdu))
        station->cut_request = 0;
}

static void conclude(struct bus *bus, const struct turn *turn, const struct exchange *exchange,
                     enum exchange_result result)
{
    struct station *station = turn->station;
    const struct pdu *reply = exchange->reply;
    usec_t now = bus_now(bus), *not_before_us = &bus->not_before_us[exchange->request->address];
    bool undecided = proves_nothing(station, exchange);

    counters_add(&station->counters, result, exchange);
    note_cut_off(station, exchange);
    if (reply || exchange->doubted)
        *not_before_us = MAX(*not_before_us, now + station->config->profile.timing.rest_us);
    if (exchange->doubted || turn->kind == TURN_FENCE)
        deliver_hold(bus, station);
    /* A read stays due, and is made again. */
    if (undecided) {
        if (turn->writes && turn->request)
            queue_finish(turn->request, OUTCOME_NO_REPLY, NULL);
        return;
    }
    if (turn->kind != TURN_FENCE) {
        station->last_result = result;
        note_wrong_fields(station, exchange->wrong_fields);
    }
    if (reply && stands_for_silence(reply))
        reply = NULL;
    if (reply)
        station_answered(station);
    else if (station->health == HEALTH_OFFLINE && turn->kind != TURN_FENCE)
        schedule_probe_failed(bus, now - exchange->began_us, now);
    hand_over(bus, turn, exchange, reply, result);
    if (!exchange->reply && !exchange->cut_off)
        session_note_silence(bus, station, turn->kind == TURN_PROBE);
}

static void note_written(const struct bus *bus, const struct turn *turn,
                         const struct exchange *exchange)
{
    const struct station *station = turn->station;
    uint8_t code = exchange->reply ? pdu_exception(exchange->reply) : 0;

    /* After any other exception, the write may yet be carried out. */
    if (code && (code <= MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE ||
                 code == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY))
        return;
    LIST_FOREACH (other, &bus->stations, struct station, link) {
        if (other != station &&
            !(station == bus->broadcast && other->config->profile.hears_broadcast))
            continue;
        other->poll_ops->was_written(other->poller, &exchange->request->pdu);
        other->events->took_write(other, &exchange->request->pdu, turn->request, turn->requester);
    }
}

static void end_turn(struct bus *bus, const struct exchange *exchange, enum exchange_result result)
{
    struct turn turn = bus->turns[exchange->slot];
    struct station *station = turn.station;
    usec_t *not_before_us = &bus->not_before_us[exchange->request->address];

    bus->turns[exchange->slot] = (struct turn){0};
    bus_wake(bus);
    if (station)
        station->under_way--;
    if (station && turn.writes && result != EXCHANGE_JAMMED)
        note_written(bus, &turn, exchange);
    free(turn.requester);
    if (station && station == bus->broadcast && result != EXCHANGE_JAMMED) {
        traffic_add(bus->traffic, bus->config->name, NULL, exchange, EXCHANGE_OK);
        broadcast_ended(bus, turn.request, &exchange->request->pdu);
        return;
    }
    *not_before_us = MAX(*not_before_us, exchange->safe_after_us);
    traffic_add(bus->traffic, bus->config->name, station ? station->config->name : NULL, exchange,
                result);
    counters_add(&bus->counters, result, exchange);
    if (exchange->reply || exchange->doubted)
        session_vouch(&bus->session);
    if (!exchange->reply || stands_for_silence(exchange->reply))
        bus->lost_time_us = bus_now(bus);
    if (station)
        conclude(bus, &turn, exchange, result);
}

void deliver_exchange(void *owner, const struct exchange *exchange)
{
    struct bus *bus = owner;
    const struct turn *turn = &bus->turns[exchange->slot];
    usec_t now = bus_now(bus), took_us = now - exchange->began_us;

    load_add(&bus->load, took_us / bus->config->in_flight, now);
    if (exchange->echoed && !bus->config->echo)
        log_complain(&bus->echo_said, &bus->subject,
                     "the adapter echoes its own requests; set \"echo: true\" on this bus");
    if (turn->writes) {
        log_write(bus, turn, exchange);
        writers_note_end(&bus->schedule.writers, turn->requester, took_us, now);
    }
    end_turn(bus, exchange, exchange_result_of(exchange));
}

void deliver_unsent(struct bus *bus, size_t slot, const struct frame *request)
{
    end_turn(bus, &(struct exchange){slot, request, .began_us = bus_now(bus)}, EXCHANGE_JAMMED);
}
