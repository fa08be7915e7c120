#include "field/bus/station.h"

#include <assert.h>

#include "field/bus/client_reads.h"
#include "field/bus/queue.h"

#define FAILURES_TO_OFFLINE 2 /* of a device with no polls, which cannot be probed */
/* Nothing tells when such a device is back, so its first writes are tried without a pause. */
#define OFFLINE_COMMANDS_MAX 10
/* After a late reply, silence says that the device is slow, and nothing about the read. */
#define SLOW_US (10 * SEC)
#define PROBE_FIRST_US SEC
/* With the probe itself and the first round, a device is back within 10 s. */
#define PROBE_LAST_US (8 * SEC)

void station_init(struct station *station, struct bus *bus, const struct device_config *config,
                  const struct station_events *events)
{
    const char *name = config->name, *bus_name = bus->config->name;

    *station = (struct station){.bus = bus, .config = config, .events = events, .unlisted = !name};
    station->subject = (struct log_subject){
        .label = name ? xprintf("%s (%s, address %u)", name, bus_name, config->address)
                      : xprintf("%s, address %u", bus_name, config->address),
        .bus = bus_name,
        .device = name,
    };
    list_append(&bus->stations, &station->link);
    if (station->unlisted && config->address == MODBUS_BROADCAST_ADDRESS)
        bus->broadcast = station;
    else
        bus->by_address[config->address] = station;
    bus_wake(bus);
}

void station_close(struct station *station)
{
    station->stopping = true;
    station->health = HEALTH_OFFLINE;
    station->probe_us = USEC_NEVER;
}

static void drop_requests(struct station *station, bool all)
{
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        queue_drop(station, lane, all, OUTCOME_OFFLINE);
}

void station_release(struct station *station)
{
    struct bus *bus = station->bus;

    FOR_TURNS (turn, bus) {
        if (turn->station != station)
            continue;
        if (turn->request)
            queue_finish(turn->request, OUTCOME_NO_REPLY, NULL);
        turn->station = NULL;
    }
    drop_requests(station, true);
    list_remove(&station->link);
    bus_wake(bus);
    if (bus->broadcast == station)
        bus->broadcast = NULL;
    else
        bus->by_address[station->config->address] = NULL;
    free(station->client_reads);
    free((char *)station->subject.label);
}

bool station_is_writable(const struct station *station)
{
    const struct bus *bus = station->bus;

    if (station != bus->broadcast)
        return station->config->writable;
    /* A broadcast writes to all that hear it. */
    LIST_FOREACH (other, &bus->stations, struct station, link)
        if (!other->unlisted && other->config->profile.hears_broadcast && !other->config->writable)
            return false;
    return !bus->config->transparent || station->config->writable;
}

bool station_is_stopping(const struct station *station)
{
    if (station != station->bus->broadcast)
        return station->stopping;
    LIST_FOREACH (other, &station->bus->stations, struct station, link)
        if (other->stopping)
            return true;
    return false;
}

bool station_admits(const struct station *station, bool commands, usec_t now)
{
    if (station->health != HEALTH_OFFLINE)
        return true;
    /* With nothing to poll there is no probe, so a request takes its place when one is due. */
    return !station->has_polls && station->probe_us != USEC_NEVER &&
           (now >= station->probe_us ||
            (commands && !station->unlisted && station->offline_commands < OFFLINE_COMMANDS_MAX));
}

enum outcome station_submit(struct station *station, struct request *request)
{
    struct bus *bus = station->bus;
    usec_t now = bus_now(bus);
    bool writes = !pdu_only_reads(&request->pdu), commands = writes || request->from_job;

    assert(!request->station && pdu_check_request(&request->pdu) == 0);
    if (bus->config->listen_only)
        return writes ? OUTCOME_NOT_WRITABLE : OUTCOME_OFFLINE;
    if (writes && !request->must_send && !station_is_writable(station))
        return OUTCOME_NOT_WRITABLE;
    if (framing_refuses(&bus->config->framing, &request->pdu))
        return OUTCOME_UNSUPPORTED;
    if (!commands && station->health == HEALTH_OFFLINE && !station->has_polls &&
        !client_read_may_probe(station, &request->pdu, now))
        return OUTCOME_OFFLINE;
    if (bus->unreachable || (!request->must_send && !station_admits(station, commands, now)))
        return OUTCOME_OFFLINE;
    if (!writes && !request->from_job && client_read_is_barred(station, &request->pdu, now))
        return OUTCOME_OFFLINE;
    if (writes && request->asked_us && request->asked_us < station->stopped_us)
        return OUTCOME_CANCELLED;
    station->offline_commands += commands && station->health == HEALTH_OFFLINE;
    return queue_add(station, request, now) ? OUTCOME_PENDING : OUTCOME_BUSY;
}

static void go_offline(struct station *station)
{
    station->health = HEALTH_OFFLINE;
    client_reads_forgive(station);
    station->events->went_offline(station);
    drop_requests(station, station->bus->unreachable);
}

void station_answered(struct station *station)
{
    enum health before = station->health;
    bool had_failed = station->failures > 0;

    station->failures = station->failed_probes = station->offline_commands = 0;
    station->suspicion = (struct suspicion){0};
    station->answered_us = station_now(station);
    if (before != HEALTH_ONLINE) {
        if (!station->unlisted || station->silence_logged)
            log_about(&station->subject, LOG_INFO, "online");
        station->health = HEALTH_ONLINE;
        station->silence_logged = false;
        station->poll_ops->went_online(station->poller, before == HEALTH_OFFLINE);
        station->events->went_online(station);
    }
    if (had_failed)
        station->poll_ops->proved_alive(station->poller,
                                        station->late_at_us &&
                                            station->answered_us - station->late_at_us < SLOW_US);
}

static void back_off(struct station *station)
{
    bool was_offline = station->health == HEALTH_OFFLINE;

    station->probe_pause_us =
        was_offline ? MIN(2 * station->probe_pause_us, PROBE_LAST_US) : PROBE_FIRST_US;
    station->probe_us = station_now(station) + station->probe_pause_us;
    if (!was_offline)
        go_offline(station);
    else if (station->unlisted || station->offline_commands >= OFFLINE_COMMANDS_MAX)
        drop_requests(station, false);
    else
        queue_drop(station, LANE_READ, false, OUTCOME_OFFLINE);
    if (!station->silence_logged)
        station->events->troubled(station);
    station->silence_logged = true;
}

void station_failed(struct station *station)
{
    if (station == station->bus->broadcast)
        return;
    station->failures += station->failures < FAILURES_TO_OFFLINE;
    if (station->health == HEALTH_OFFLINE ||
        (!station->has_polls && station->failures == FAILURES_TO_OFFLINE))
        back_off(station);
}

void station_probe_failed(struct station *station, bool conclusive)
{
    station->failed_probes++;
    if (station->health == HEALTH_OFFLINE || conclusive)
        back_off(station);
}

void station_fell_silent(struct station *station)
{
    go_offline(station);
    station->events->troubled(station);
}

void station_port_lost(struct station *station)
{
    if (station->health != HEALTH_OFFLINE)
        go_offline(station);
    drop_requests(station, true);
}

void station_port_back(struct station *station)
{
    station->probe_us = station_now(station);
    station->probe_pause_us = PROBE_FIRST_US / 2;
    if (station == station->bus->broadcast)
        station->health = HEALTH_UNKNOWN;
}
