#include "field/listen/tap.h"

#include "field/listen/hearing.h"
#include "field/listen/pairing.h"
#include "field/poll/recent.h"

#define LOOK_EVERY_US (100 * MSEC)
#define ADAPTER_LAG_US (20 * MSEC)
/* Then a line with no good frame has a diagnosis. */
#define QUIET_US (3 * SEC)

struct tap {
    struct bus *bus;
    struct pairing pairing;
    struct timer review, look;
    uint64_t connection;
    usec_t opened_us, byte_us, frame_us;
    usec_t asked_us[256], doubted_us[256];
};

/* A station that has been offline has lost its values, and what they were made from goes too. */
static struct poller *poller_of(struct station *station)
{
    if (station->health == HEALTH_OFFLINE)
        hearing_restart(station->poller);
    return station->poller;
}

static void note_write(struct bus *bus, uint8_t address, const struct pdu *write)
{
    LIST_FOREACH (station, &bus->stations, struct station, link)
        if (address == MODBUS_BROADCAST_ADDRESS ? station->config->profile.hears_broadcast
                                                : address == station->config->address)
            hearing_take_write(poller_of(station), write);
}

static usec_t asked(void *owner, const struct frame *request)
{
    struct tap *tap = owner;
    struct bus *bus = tap->bus;
    const struct station *station = bus->by_address[request->address];

    tap->frame_us = tap->asked_us[request->address] = bus_now(bus);
    if (!pdu_only_reads(&request->pdu))
        note_write(bus, request->address, &request->pdu);
    if (request->address == MODBUS_BROADCAST_ADDRESS)
        traffic_add(bus->traffic, bus->config->name, NULL,
                    &(struct exchange){.request = request, .began_us = bus_now(bus)}, EXCHANGE_OK);
    return (station ? station->config : bus->config->unlisted)->timeout_us;
}

static void ended(void *owner, const struct exchange *heard)
{
    struct tap *tap = owner;
    struct bus *bus = tap->bus;
    struct station *station = bus->by_address[heard->request->address];
    enum exchange_result result = exchange_result_of(heard);
    struct exchange exchange = *heard;
    struct span span;

    exchange.echoed = false;
    traffic_add(bus->traffic, bus->config->name, station ? station->config->name : NULL, &exchange,
                result);
    counters_add(&bus->counters, result, &exchange);
    if (!station)
        return;
    counters_add(&station->counters, result, &exchange);
    /* A frame that repeats its request may be the master's retry. */
    if (heard->echoed)
        return;
    station->last_result = result;
    if (heard->doubted)
        tap->doubted_us[station->config->address] = bus_now(bus);
    if (!heard->reply && !heard->doubted)
        return;

    struct poller *poller = poller_of(station);
    station_answered(station);
    if (!pdu_reply_span(&heard->request->pdu, &span) || heard->doubted)
        return;
    if (result == EXCHANGE_OK)
        hearing_take_read(poller, span, heard->reply, bus_now(bus) - bus->line.carrier->lag_us);
    else if (pdu_exception(heard->reply) <= MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE)
        recent_forget(poller, &span);
}

static void came_late(void *owner, const struct frame *reply, usec_t delay_us)
{
    struct bus *bus = ((struct tap *)owner)->bus;
    uint8_t function = reply->pdu.bytes[0];

    /* Its request may have been lost, and have been a write. */
    if (function > MODBUS_FC_READ_INPUT_REGISTERS && !pdu_exception(&reply->pdu))
        note_write(bus, reply->address, NULL);
    if (delay_us)
        bus->line.events->came_late(bus, reply->address, delay_us);
    else
        bus->counters.foreign_frames++;
}

static void follow_pairing(struct tap *tap, usec_t now)
{
    timer_at(&tap->review, pairing_review(&tap->pairing, now));
    tap->bus->line.stray_bytes = tap->pairing.noise_bytes;
}

static void review(void *owner)
{
    struct tap *tap = owner;
    struct line *line = &tap->bus->line;

    /* If it was this process that was slow, the bytes are waiting. */
    if (line->state == LINE_UP)
        line->carrier->drain(line->carrier);
    follow_pairing(tap, bus_now(tap->bus));
}

static void note_connection(struct tap *tap)
{
    if (tap->connection == tap->bus->session.connections)
        return;
    if (tap->connection)
        pairing_interrupt(&tap->pairing);
    tap->connection = tap->bus->session.connections;
    tap->opened_us = bus_now(tap->bus);
}

static void received(struct tap *tap, const uint8_t *bytes, size_t length)
{
    struct bus *bus = tap->bus;
    usec_t now = bus_now(bus);

    note_connection(tap);
    tap->byte_us = now;
    load_add(&bus->load, line_time_us(&bus->config->line, length), now);
    tap->pairing.held_up = bus->line.carrier->lag_us > ADAPTER_LAG_US;
    pairing_feed(&tap->pairing, bytes, length, now);
    follow_pairing(tap, now);
}

static void look_at_station(const struct tap *tap, struct station *station, usec_t now)
{
    if (station->unlisted || station->health == HEALTH_OFFLINE)
        return;
    if (now - MAX(station->answered_us, tap->opened_us) > hearing_patience_us(station->config))
        station_fell_silent(station);
    else if (station->health == HEALTH_ONLINE)
        hearing_expire(station->poller);
}

static void look(void *owner)
{
    struct tap *tap = owner;
    struct bus *bus = tap->bus;

    timer_after(&tap->look, LOOK_EVERY_US);
    note_connection(tap);
    LIST_FOREACH (station, &bus->stations, struct station, link) {
        /* The wait for its first reply begins now. */
        if (station->health == HEALTH_UNKNOWN && (!station->answered_us || !tap->connection))
            station->answered_us = bus_now(bus);
        look_at_station(tap, station, bus_now(bus));
    }
}

void tap_attach(struct bus *bus, bool interrupted)
{
    static const struct pairing_events events = {asked, ended, came_late};
    struct tap *tap = bus->line.tap = xalloc(1, sizeof(*tap));

    tap->bus = bus;
    bus->line.overhear = received;
    pairing_init(&tap->pairing, bus->config, &bus->line.ledger, &events, tap);
    if (interrupted)
        pairing_interrupt(&tap->pairing);
    timer_init(&tap->review, bus->timer.clock, review, tap);
    timer_init(&tap->look, bus->timer.clock, look, tap);
    timer_after(&tap->look, 0);
}

void tap_detach(struct bus *bus)
{
    struct tap *tap = bus->line.tap;

    if (!tap)
        return;
    timer_stop(&tap->review);
    timer_stop(&tap->look);
    free(tap);
    bus->line.tap = NULL;
}

bool tap_diagnose_station(const struct station *station, struct error *out)
{
    usec_t patience_us = hearing_patience_us(station->config);
    usec_t asked_us = station->bus->line.tap->asked_us[station->config->address];
    usec_t doubted_us = station->bus->line.tap->doubted_us[station->config->address];

    if (station->health == HEALTH_ONLINE && doubted_us &&
        station_now(station) - doubted_us < patience_us)
        error_set(out,
                  "after noise or an unanswered request, its replies cannot be told from late ones "
                  "until the other master has paused three times; if this lasts, look for the "
                  "cause with `rtugate monitor`");
    else if (station->health != HEALTH_OFFLINE)
        return hearing_diagnose(station->poller, out);
    else if (!asked_us || exchange_was_answered(station->last_result) ||
             station->last_result == EXCHANGE_DOUBTED)
        error_set(out,
                  "the other master has not read it for %g s; check its address, and set its "
                  "interval to that master's",
                  (double)patience_us / SEC);
    else if (station->last_result == EXCHANGE_TIMEOUT)
        error_set(out, "it does not answer the other master; check its power and wiring");
    else
        error_set(out, "its replies are damaged or do not fit; check termination and bias");
    return true;
}

bool tap_diagnose_bus(const struct bus *bus, struct error *out)
{
    const struct tap *tap = bus->line.tap;

    if (tap->frame_us > tap->opened_us || !tap->connection ||
        bus_now(bus) - tap->opened_us < QUIET_US)
        return false;
    error_set(out, tap->byte_us
                       ? "only noise is heard; check baud, format, and the A and B wires (try them "
                         "swapped)"
                       : "nothing is heard; check the wiring, and that the other master runs");
    return true;
}
