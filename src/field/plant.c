#include "field/plant.h"

#include "field/port/port.h"

#define LOOK_EVERY_US (10 * MSEC)
#define RELOAD_PATIENCE_US (15 * SEC) /* for a running command to end by itself */
#define CLOSING_PATIENCE_US (3 * SEC) /* for its closing steps */

#define TELL(plant, event, ...)                                                                    \
    LIST_FOREACH (observer, &(plant)->observers, struct observer, link)                            \
        if (observer->event)                                                                       \
    observer->event(observer, __VA_ARGS__)

void plant_tell_health(struct device *device)
{
    if (!device->unlisted)
        TELL(device->bus->plant, health, device);
}

void plant_tell_values(struct device *device, enum group group)
{
    TELL(device->bus->plant, values, device, group);
}

void plant_tell_exchange(const struct bus *bus, const struct device *device,
                         const struct exchange *exchange, enum exchange_result result)
{
    TELL(bus->plant, exchanged, bus, device, exchange, result);
}

void plant_log_failure(struct plant *plant, const struct device *device, const char *what,
                       const char *error, const char *message)
{
    if (log_limit_allows(&plant->failure_log))
        log_about(device ? &device->subject : NULL, LOG_WARNING, "%.300s: %s: %s", what, error,
                  message);
}

void plant_observe(struct plant *plant, struct observer *observer)
{
    list_append(&plant->observers, &observer->link);
}

static const struct device_config *namesake_in(const struct config *config,
                                               const struct device *device)
{
    for (size_t i = 0; config && i < config->device_count; i++)
        if (streq(config->devices[i].name, device->config->name))
            return &config->devices[i];
    return NULL;
}

/* The same device under the new config, as far as anyone can tell. Its port may have a new name,
 * but not that of another line. */
static const struct device_config *same_device_in(const struct config *config,
                                                  const struct device *device)
{
    const struct device_config *next = namesake_in(config, device);
    const struct config *old = device->bus->plant->config;

    for (size_t i = 0; next && i < old->bus_count; i++)
        if (streq(old->buses[i].port, next->bus->port) &&
            !streq(next->bus->port, device->config->bus->port))
            return NULL;

    return next && next->address == device->config->address &&
                   streq(next->bus->name, device->config->bus->name) &&
                   same_text(next->profile.name, device->config->profile.name)
               ? next
               : NULL;
}

static bool bus_stays(const struct config *config, const struct bus *bus)
{
    for (size_t i = 0; config && i < config->bus_count; i++)
        if (config->buses[i].fingerprint == bus->config->fingerprint)
            return true;
    return false;
}

static void remove_bus(struct bus *bus)
{
    port_free(bus->port);
    bus_free(bus);
}

static struct bus *bus_for(struct plant *plant, const struct bus_config *config)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        if (bus->config->fingerprint == config->fingerprint)
            return bus;
    return bus_new(plant, plant->config, config);
}

static int compare_names(const void *left, const void *right)
{
    return strcmp((*(struct device *const *)left)->config->name,
                  (*(struct device *const *)right)->config->name);
}

/* `carried_jobs` gets the jobs that go on, by the index of their device in `config`; both may be
 * NULL.
 */
static void take_down(struct plant *plant, const struct config *config, struct job **carried_jobs)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        LIST_FOREACH (device, &bus->devices, struct device, link) {
            if (device->stopping && !device->unlisted) {
                const struct device_config *next = same_device_in(config, device);

                if (next)
                    carried_jobs[next - config->devices] = jobs_detach(device);
                jobs_release(device);
                TELL(plant, removed, device);
                device_free(device);
            }
        }
        if (bus->closing)
            remove_bus(bus);
    }
}

static struct device *device_for(struct plant *plant, const struct device_config *config)
{
    struct bus *bus = bus_for(plant, config->bus);
    struct device *device = bus->by_address[config->address];

    if (device && !device->unlisted)
        return device;
    if (device)
        device_free(device);
    device = device_new(bus, plant->config, config);
    TELL(plant, added, device);
    if (bus->unreachable)
        device_unreachable(device);
    return device;
}

/* A bus that is replaced leaves its debts to the next one on the same port. `ledgers` is by the
 * index of that bus in `config`. */
static void save_ledgers(struct plant *plant, const struct config *config, struct ledger *ledgers)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        for (size_t i = 0; bus->closing && i < config->bus_count; i++) {
            if (streq(config->buses[i].port, bus->config->port)) {
                line_down(&bus->line);
                ledger_move(&ledgers[i], &bus->line.ledger);
            }
        }
    }
}

static void apply(struct plant *plant, struct config *config)
{
    size_t count = config->device_count;

    AUTO_FREE struct job **carried_jobs = xalloc(count, sizeof(struct job *));
    AUTO_FREE struct ledger *ledgers = xalloc(config->bus_count, sizeof(*ledgers));

    plant->changing = true;
    save_ledgers(plant, config, ledgers);
    take_down(plant, config, carried_jobs);
    config_free(plant->config);
    plant->config = config;
    plant->device_count = count;
    plant->devices = xresize(plant->devices, count, sizeof(struct device *));
    plant->by_name = xresize(plant->by_name, count, sizeof(struct device *));
    memset(plant->units, 0, sizeof(plant->units));

    for (size_t i = 0; i < config->bus_count; i++)
        ledger_move(&bus_for(plant, &config->buses[i])->line.ledger, &ledgers[i]);
    for (size_t i = 0; i < count; i++) {
        plant->devices[i] = plant->by_name[i] = device_for(plant, &config->devices[i]);
        if (carried_jobs[i])
            jobs_attach(plant->devices[i], carried_jobs[i]);
        if (config->devices[i].unit_id != UNIT_NONE)
            plant->units[config->devices[i].unit_id] = plant->devices[i];
    }
    qsort(plant->by_name, count, sizeof(struct device *), compare_names);
    plant->changing = false;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (plant->loop && !bus->port)
            bus_open_port(bus, plant->loop);
        if (bus->broadcast && !device_writable(bus->broadcast))
            queue_drop(bus->broadcast, LANE_WRITE, true, OUTCOME_NOT_WRITABLE);
    }
}

static void wind_down(void *owner)
{
    struct plant *plant = owner;
    usec_t now = clock_now(plant->clock);
    bool still = true;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        LIST_FOREACH (device, &bus->devices, struct device, link) {
            if (!device->stopping)
                continue;
            if (now >= plant->cancel_at_us)
                jobs_cancel(device, true, plant->next ? "a reload" : "shutdown");
            still &= (jobs_idle(&device->jobs) ||
                      (jobs_only_repeat(&device->jobs) && same_device_in(plant->next, device))) &&
                     !(bus->turn.device == device && bus->turn.writes);
        }
    }

    bool ended = still || now >= plant->cancel_at_us;
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (bus->polls_stopped != (bus->closing && ended)) {
            bus->polls_stopped = !bus->polls_stopped;
            bus_wake(bus);
        }
        /* The port's next user must not get the reply to our last request. */
        still &= !bus->closing || bus_at_rest(bus);
    }
    if (!still && now < plant->force_at_us) {
        timer_after(&plant->timer, LOOK_EVERY_US);
        return;
    }

    struct config *next = plant->next;
    plant->next = NULL;
    if (next)
        apply(plant, next);
    plant->wound_down(plant->owner);
}

void plant_change(struct plant *plant, struct config *config, void (*done)(void *owner),
                  void *owner)
{
    config_free(plant->next);
    plant->next = config ? config_hold(config) : NULL;
    plant->wound_down = done;
    plant->owner = owner;
    plant->cancel_at_us = clock_now(plant->clock) + (config ? RELOAD_PATIENCE_US : 0);
    plant->force_at_us = plant->cancel_at_us + CLOSING_PATIENCE_US;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        bus->closing = !bus_stays(config, bus);
        LIST_FOREACH (device, &bus->devices, struct device, link) {
            const struct device_config *next =
                device->unlisted ? NULL : namesake_in(config, device);

            device->stopping = device->unlisted
                                   ? bus->closing
                                   : !next || next->fingerprint != device->config->fingerprint;
            if (device->stopping)
                jobs_cancel(device, false, config ? "a reload" : "shutdown");
            if (device->stopping && config && !jobs_idle(&device->jobs))
                log_about(&device->subject, LOG_INFO,
                          "the reload waits for its command, for up to %d s",
                          (int)(RELOAD_PATIENCE_US / SEC));
        }
    }
    timer_after(&plant->timer, 0);
}

struct plant *plant_new(struct loop *loop, struct clock *clock, struct config *config)
{
    struct plant *plant = xalloc(1, sizeof(*plant));

    plant->loop = loop;
    plant->clock = clock;
    list_init(&plant->buses);
    list_init(&plant->observers);
    log_limit_init(&plant->failure_log, clock, "refused or failed commands");
    timer_init(&plant->timer, clock, wind_down, plant);
    apply(plant, config_hold(config));
    return plant;
}

void plant_free(struct plant *plant)
{
    plant->changing = true;
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        bus->closing = true;
        LIST_FOREACH (device, &bus->devices, struct device, link)
            device->stopping = true;
    }
    take_down(plant, NULL, NULL);
    timer_stop(&plant->timer);
    log_limit_release(&plant->failure_log);
    config_free(plant->next);
    config_free(plant->config);
    free(plant->devices);
    free(plant->by_name);
    free(plant->seen_ids.ring);
    free(plant);
}

static int compare_name(const void *name, const void *item)
{
    return strcmp(name, (*(struct device *const *)item)->config->name);
}

struct device *plant_device(const struct plant *plant, const char *name)
{
    struct device **found = plant->changing ? NULL
                                            : bsearch(name, plant->by_name, plant->device_count,
                                                      sizeof(struct device *), compare_name);

    return found ? *found : NULL;
}

struct device *plant_unit(struct plant *plant, uint8_t unit_id)
{
    struct bus *transparent = NULL;

    if (plant->changing)
        return NULL;
    if (plant->units[unit_id])
        return plant->units[unit_id];
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        if (bus->config->transparent)
            transparent = bus;

    /* Clients use these two to mean "whatever is at this IP address". */
    if (unit_id == 0 || (unit_id == MODBUS_TCP_SLAVE && !transparent)) {
        bool alone = plant->device_count == 1 && !transparent &&
                     plant->devices[0]->config->unit_id != UNIT_NONE;
        return alone ? plant->devices[0] : NULL;
    }
    if (!transparent)
        return NULL;

    /* A listed device keeps its own rules, such as being read-only, under whatever unit id. */
    struct device *device = transparent->by_address[unit_id];
    if (device)
        return device->unlisted ? device : NULL;
    return device_new_unlisted(transparent, unit_id);
}

struct device *plant_broadcast(const struct plant *plant, size_t *index)
{
    size_t at = 0;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (at++ >= *index && bus->broadcast && !plant->changing) {
            *index = at;
            return bus->broadcast;
        }
    }
    return NULL;
}

size_t plant_count(const struct plant *plant, enum health health)
{
    size_t count = 0;

    for (size_t i = 0; i < plant->device_count; i++)
        count += plant->devices[i]->health == health;
    return count;
}
