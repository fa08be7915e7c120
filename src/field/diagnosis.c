/* From the counters to words that say what to do. */
#include "field/plant.h"
#include "field/port/port.h"
#include "points/checks.h"

#define LATELY_US (30 * SEC)

/* As error_set(), but true: there is something to say. */
#define say(out, ...) (!error_set((out), __VA_ARGS__))

static bool came_late(const struct device *device)
{
    return device->late_at_us && device_now(device) - device->late_at_us < LATELY_US;
}

static bool jammed_lately(const struct bus *bus)
{
    return bus->jammed_us && clock_now(bus->timer.clock) - bus->jammed_us < LATELY_US;
}

static bool diagnose_refusals(const struct device *device, struct error *out)
{
    const struct profile *profile = &device->config->profile;
    const char *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < profile->point_count; i++)
        if (device->values[i].quality == quality_rejected && count++ == 0)
            first = profile->points[i].name;
    return first && say(out,
                        "it refuses the reads of %zu of its points, such as %s; check their "
                        "addresses, or whether an option is fitted",
                        count, first);
}

bool diagnose_device(const struct device *device, struct error *out)
{
    const uint64_t *results = device->counters.results;
    double timeout_ms = (double)device->config->timeout_us / MSEC;
    uint64_t good = results[EXCHANGE_OK] + results[EXCHANGE_EXCEPTION];

    if (device->bus->unreachable)
        return say(out, "the port of %s is not open", device->bus->config->name);
    if (came_late(device))
        return say(out,
                   "replies come just after the timeout of %g ms, the last after %.0f "
                   "ms; raise timeout",
                   timeout_ms, (double)device->late_delay_us / MSEC);
    if (device->health != HEALTH_OFFLINE && device->failures == 0) {
        struct present present = present_of(device);

        if (checks_judge(device->config->profile.needs, &present, out) == CHECK_FAILS ||
            diagnose_refusals(device, out))
            return true;
        /* More than one in twenty, and not by a chance few. */
        return results[EXCHANGE_DAMAGED] >= 10 && results[EXCHANGE_DAMAGED] * 20 > good &&
               say(out,
                   "%.0f %% of its replies are damaged; check termination, bias and "
                   "shielding",
                   100.0 * (double)results[EXCHANGE_DAMAGED] /
                       (double)(good + results[EXCHANGE_DAMAGED]));
    }

    switch (jammed_lately(device->bus) ? EXCHANGE_JAMMED : device->last_result) {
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
               device->bus->config->line.no_wire ? "the address"
                                                 : "wiring, address, baud and parity");
}

bool diagnose_bus(const struct bus *bus, struct error *out)
{
    size_t tried = 0, offline = 0, damaged = 0, late = 0;

    if (bus->unreachable)
        return say(out, "%s", bus->port ? port_trouble(bus->port) : "the port is not open");
    LIST_FOREACH (device, &bus->devices, struct device, link) {
        tried += device->health != HEALTH_UNKNOWN;
        offline += device->health == HEALTH_OFFLINE;
        damaged += device->last_result == EXCHANGE_DAMAGED;
        late += came_late(device);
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
    if (bus->late_said.said && clock_now(bus->timer.clock) - bus->last_late_us < LATELY_US)
        return say(out, "the line is overloaded, and polls run late; lengthen the "
                        "intervals, or raise the baud rate");
    return false;
}
