/* From the counters to words that say what to do. */
#include "base/buf.h"
#include "field/internal.h"
#include "field/listen/tap.h"
#include "field/poll/refusal.h"
#include "points/checks.h"

#define LATELY_US (30 * SEC)

/* As error_set(), but true: there is something to say. */
#define say(out, ...) (!error_set((out), __VA_ARGS__))

static bool came_late(const struct station *station)
{
    return station->late_at_us && station_now(station) - station->late_at_us < LATELY_US;
}

static bool jammed_lately(const struct bus *bus)
{
    return bus->jammed_us && bus_now(bus) - bus->jammed_us < LATELY_US;
}

static bool has_wrong_fields(const struct station *station)
{
    return station->wrong_fields && (station->last_wrong_fields == station->wrong_fields ||
                                     station_now(station) - station->wrong_fields_us < LATELY_US);
}

static bool diagnose_fields(const struct station *station, struct error *out)
{
    static const char *const nouns[FIELD_COUNT] = {
        "transaction id",     "unit id", "length", "byte count", "write echo", "order of CRC bytes",
        "size of byte count",
    };
    unsigned words = station->wrong_fields | station->bus->config->framing.lenient;
    AUTO_BUF wrong = {0};
    AUTO_BUF list = {0};

    for (unsigned field = 0; field < FIELD_COUNT; field++) {
        if (station->wrong_fields >> field & 1)
            buf_join(&wrong, " and ", nouns[field]);
        if (words >> field & 1)
            buf_join(&list, ", ", reply_field_names[field]);
    }
    return say(out,
               "its replies do not fit the requests: they have the wrong %s; if that is the "
               "device's habit%s, set \"lenient: [%s]\" on its bus",
               buf_text(&wrong),
               station->bus->config->line.no_wire ? "" : " and no other master is on the line",
               buf_text(&list));
}

/* What to check if replies are damaged, and if none come. A network port's line is not ours to set.
 */
static const char *cure_for_damage(const struct bus *bus)
{
    return bus->config->line.no_wire
               ? "that it speaks Modbus TCP; for a serial server use rtu+tcp://"
           : bus->config->host ? "the serial settings on the server, and termination"
                               : "baud, parity and termination";
}

static const char *cure_for_silence(const struct bus *bus)
{
    return bus->config->line.no_wire ? "the address"
           : bus->config->host ? "the address, the wiring, and the serial settings on the server"
                               : "wiring, address, baud and parity";
}

static bool diagnose_answering(const struct device *device, struct error *out)
{
    const struct station *station = &device->station;
    uint64_t damaged = station->counters.results[EXCHANGE_DAMAGED];
    uint64_t good = counters_replies(&station->counters);
    struct evaluator evaluator = evaluator_of(device->record);

    if (identity_diagnose(device, out) || survey_diagnose(device, out) ||
        checks_judge(station->config->profile.needs, &evaluator, out) == CHECK_FAILS ||
        refusal_diagnose(&device->poller, out))
        return true;
    /* More than one in twenty, and not by a chance few. */
    return damaged >= 10 && damaged * 20 > good &&
           say(out, "%.0f %% of its replies are damaged; check %s",
               100.0 * (double)damaged / (double)(good + damaged),
               station->bus->config->line.no_wire ? cure_for_damage(station->bus)
                                                  : "termination, bias and shielding");
}

static bool diagnose_failing(const struct station *station, struct error *out)
{
    const struct bus *bus = station->bus;
    bool no_wire = bus->config->line.no_wire;

    if (station->settings_refused)
        return say(out, "%s", port_trouble(bus->port));
    if (station->cut_off)
        return say(out,
                   "the server closed the connection in place of a reply; check the address, or if "
                   "the server needs time after connecting, set connect_delay on the bus");
    switch (jammed_lately(bus) ? EXCHANGE_JAMMED : station->last_result) {
    case EXCHANGE_DAMAGED:
        return no_wire ? say(out, "what it sends is no reply; check %s", cure_for_damage(bus))
                       : say(out,
                             "only damaged replies (CRC errors); check %s, and that no two devices "
                             "share the address",
                             cure_for_damage(bus));
    case EXCHANGE_MISFIT:
        return say(out, "its replies do not fit the requests; check that no other master "
                        "is on the line");
    case EXCHANGE_JAMMED:
        return say(out, "the line is never silent; look for a babbling device, another "
                        "master, or missing bias");
    case EXCHANGE_EXCEPTION:
        return say(out, "the gateway upstream cannot reach it; check the address there");
    case EXCHANGE_OK:
    case EXCHANGE_TIMEOUT:
    case EXCHANGE_DOUBTED:
    case EXCHANGE_RESULT_COUNT:
        break;
    }
    return say(out, "no reply in %g ms; check %s", (double)station->config->timeout_us / MSEC,
               cure_for_silence(bus));
}

static bool diagnose_computed(const struct device *device, struct error *out)
{
    const struct profile *profile = &device->config.profile;

    for (size_t i = 0; i < profile->point_count; i++)
        if (device->sources[i] && record_health(device->sources[i]->record) == HEALTH_OFFLINE)
            return say(out, "its input %s is offline", profile->points[i].name);
    return false;
}

bool device_diagnose(const struct device *device, struct error *out)
{
    const struct station *station = &device->station;

    if (!device->config.bus)
        return diagnose_computed(device, out);
    if (station->bus->unreachable)
        return say(out, "the port of %s is not open", station->bus->config->name);
    if (station->bus->config->listen_only &&
        !(came_late(station) && station->late_delay_us > station->config->timeout_us))
        return tap_diagnose_station(station, out);
    if (came_late(station))
        return say(out,
                   "replies come just after the timeout of %g ms, the last after %.0f "
                   "ms; raise timeout",
                   (double)station->config->timeout_us / MSEC,
                   (double)station->late_delay_us / MSEC);
    if (has_wrong_fields(station))
        return diagnose_fields(station, out);
    /* One that is in doubt has yet to fail a probe, or else it was only that read. */
    if (station->health == HEALTH_OFFLINE || station->failed_probes > 0 ||
        (station->failures > 0 && station->health != HEALTH_ONLINE))
        return diagnose_failing(station, out);
    return diagnose_answering(device, out);
}

bool bus_diagnose(const struct bus *bus, struct error *out)
{
    size_t tried = 0, offline = 0, damaged = 0, explained = 0;

    if (bus->unreachable)
        return say(out, "%s", bus->port ? port_trouble(bus->port) : "the port is not open");
    if (bus->config->listen_only)
        return tap_diagnose_bus(bus, out);
    LIST_FOREACH (station, &bus->stations, struct station, link) {
        tried += station->health != HEALTH_UNKNOWN;
        offline += station->health == HEALTH_OFFLINE;
        damaged += station->last_result == EXCHANGE_DAMAGED;
        explained += came_late(station) || has_wrong_fields(station) || station->cut_off ||
                     station->settings_refused;
    }
    if (offline > 0 && jammed_lately(bus))
        return say(out, "the line is never silent; unplug devices until it is");
    if (tried > 0 && offline == tried && damaged > 0 && explained == 0)
        return say(out, "%s; check %s",
                   bus->config->line.no_wire ? "nothing but noise comes" : "only CRC errors",
                   cure_for_damage(bus));
    if (bus->line.echo == ECHO_PRESENT && !bus->config->echo)
        return say(out, "the adapter echoes its own requests; set \"echo: true\" on this bus");
    if (tried > 0 && offline == tried && explained == 0)
        return say(out, "nobody answers; check %s",
                   bus->config->line.no_wire ? "the addresses, which are the server's unit ids"
                   : bus->config->host
                       ? "power, the A and B wires (try them swapped), the addresses, and the "
                         "serial settings on the server"
                       : "power, the A and B wires (try them swapped), baud, parity and addresses");
    if (bus->late_said.said && bus_now(bus) - bus->last_late_us < LATELY_US)
        return say(out, "the line is overloaded, and polls run late; %s",
                   plan_overload_cure(bus->config));
    return false;
}
