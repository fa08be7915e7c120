/* From the counters to words that say what to do. */
#include "field/internal.h"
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

static bool diagnose_refusals(const struct record *record, struct error *out)
{
    const struct profile *profile = &record_config(record)->profile;
    const char *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < profile->point_count; i++)
        if (record_value(record, &profile->points[i])->quality == quality_rejected && count++ == 0)
            first = profile->points[i].name;
    return first && say(out,
                        "it refuses the reads of %zu of its points, such as %s; check their "
                        "addresses, or whether an option is fitted",
                        count, first);
}

bool device_diagnose(const struct device *device, struct error *out)
{
    const struct station *station = &device->station;
    const uint64_t *results = station->counters.results;
    double timeout_ms = (double)station->config->timeout_us / MSEC;
    uint64_t good = counters_replies(&station->counters);

    if (station->bus->unreachable)
        return say(out, "the port of %s is not open", station->bus->config->name);
    if (came_late(station))
        return say(out,
                   "replies come just after the timeout of %g ms, the last after %.0f "
                   "ms; raise timeout",
                   timeout_ms, (double)station->late_delay_us / MSEC);
    if (station->health != HEALTH_OFFLINE && station->failures == 0) {
        struct evaluator evaluator = evaluator_of(device->record);

        if (checks_judge(station->config->profile.needs, &evaluator, out) == CHECK_FAILS ||
            diagnose_refusals(device->record, out))
            return true;
        /* More than one in twenty, and not by a chance few. */
        return results[EXCHANGE_DAMAGED] >= 10 && results[EXCHANGE_DAMAGED] * 20 > good &&
               say(out,
                   "%.0f %% of its replies are damaged; check termination, bias and "
                   "shielding",
                   100.0 * (double)results[EXCHANGE_DAMAGED] /
                       (double)(good + results[EXCHANGE_DAMAGED]));
    }

    switch (jammed_lately(station->bus) ? EXCHANGE_JAMMED : station->last_result) {
    case EXCHANGE_DAMAGED:
        return say(out, "only damaged replies (CRC errors); check baud, parity and "
                        "termination, and that no two devices share the address");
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
    return say(out, "no reply in %g ms; check %s", timeout_ms,
               station->bus->config->line.no_wire ? "the address"
                                                  : "wiring, address, baud and parity");
}

bool bus_diagnose(const struct bus *bus, struct error *out)
{
    size_t tried = 0, offline = 0, damaged = 0, late = 0;

    if (bus->unreachable)
        return say(out, "%s", bus->port ? port_trouble(bus->port) : "the port is not open");
    LIST_FOREACH (station, &bus->stations, struct station, link) {
        tried += station->health != HEALTH_UNKNOWN;
        offline += station->health == HEALTH_OFFLINE;
        damaged += station->last_result == EXCHANGE_DAMAGED;
        late += came_late(station);
    }
    if (offline > 0 && jammed_lately(bus))
        return say(out, "the line is never silent; unplug devices until it is");
    if (tried > 0 && offline == tried && damaged > 0)
        return say(out, "only CRC errors; check baud, parity and termination");
    if (bus->line.echo == ECHO_PRESENT && !bus->config->echo)
        return say(out, "the adapter echoes its own requests; set \"echo: true\" on this bus");
    if (tried > 0 && offline == tried && late == 0)
        return say(out, "nobody answers; check %s",
                   bus->config->line.no_wire
                       ? "the addresses, which are the server's unit ids"
                       : "power, the A and B wires (try them swapped), baud, parity and addresses");
    if (bus->late_said.said && bus_now(bus) - bus->last_late_us < LATELY_US)
        return say(out, "the line is overloaded, and polls run late; lengthen the "
                        "intervals, or raise the baud rate");
    return false;
}
