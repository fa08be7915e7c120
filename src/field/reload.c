/* Builds the plant from a config, and moves it to the next. What keeps its fingerprint is not
 * touched. The rest first ends its running commands, and is then made anew. */
#include "field/bus/queue.h"
#include "field/internal.h"
#include "field/learn.h"
#include "field/links.h"
#include "field/listen/tap.h"
#include "field/poll/unshown.h"

#define LOOK_EVERY_US (10 * MSEC)
#define RELOAD_PATIENCE_US (15 * SEC) /* for a running command to end by itself */
#define CLOSING_PATIENCE_US (3 * SEC) /* for its closing steps */

static const struct device_config *namesake_in(const struct config *config,
                                               const struct station *station)
{
    return config ? config_device(config, station->config->name) : NULL;
}

/* The same device under the new config, as far as anyone can tell. Its port may have a new name,
 * but not that of another line. */
static const struct device_config *same_device_in(const struct plant *plant,
                                                  const struct config *config,
                                                  const struct station *station)
{
    const struct device_config *next = namesake_in(config, station);
    const struct config *old = plant->config;

    if (next && !next->bus)
        return NULL;
    for (size_t i = 0; next && i < old->bus_count; i++)
        if (streq(old->buses[i].port, next->bus->port) &&
            !streq(next->bus->port, station->config->bus->port))
            return NULL;

    return next && next->address == station->config->address &&
                   streq(next->bus->name, station->config->bus->name) &&
                   same_text(next->profile.name, station->config->profile.name)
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
    tap_detach(bus);
    learner_detach(bus);
    /* So that no callback finds a device to ask anew. */
    bus->unreachable = true;
    list_remove(&bus->link);
    for (struct station *station; (station = LIST_FIRST(&bus->stations, struct station, link));)
        device_free(device_of(station));
    bus_free(bus);
}

static struct bus *bus_for(struct plant *plant, const struct bus_config *config)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        if (bus->config->fingerprint == config->fingerprint)
            return bus;

    struct bus *bus = bus_new(plant->clock, &plant->traffic, config);
    if (config->listen_only)
        tap_attach(bus, plant->applied);
    if (config->learn)
        learner_attach(bus);
    if (config->broadcast)
        device_new_unlisted(plant, bus, MODBUS_BROADCAST_ADDRESS);
    list_append(&plant->buses, &bus->link);
    return bus;
}

/* `carried_jobs` gets the jobs that go on, by their device's place in `config`. */
static void take_down(struct plant *plant, const struct config *config, struct job **carried_jobs)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        LIST_FOREACH (station, &bus->stations, struct station, link) {
            if (station->stopping && !station->unlisted) {
                const struct device_config *next = same_device_in(plant, config, station);

                if (next)
                    carried_jobs[next - config->devices] = jobs_detach(&device_of(station)->jobs);
                jobs_release(&device_of(station)->jobs);
                device_free(device_of(station));
            }
        }
        if (bus->closing)
            remove_bus(bus);
    }
}

/* `kept` gets those that stay as they are, by their place in `config`. */
static void take_down_computed(struct plant *plant, const struct config *config,
                               struct device **kept)
{
    links_free(plant->links);
    plant->links = NULL;
    for (size_t i = 0; plant->config && i < plant->config->device_count; i++) {
        const struct device_config *old = &plant->config->devices[i];
        const struct device_config *next =
            config && !old->bus ? config_device(config, old->name) : NULL;

        if (next && next->fingerprint == old->fingerprint)
            kept[next - config->devices] = plant->devices[i];
        else if (!old->bus)
            device_free(plant->devices[i]);
    }
}

static struct device *device_for(struct plant *plant, const struct device_config *config)
{
    if (!config->bus)
        return device_new(plant, NULL, config);

    struct bus *bus = bus_for(plant, config->bus);
    struct station *station = bus->by_address[config->address];

    if (station && !station->unlisted)
        return device_of(station);
    if (station)
        device_free(device_of(station));

    struct device *device = device_new(plant, bus, config);
    if (bus->unreachable)
        station_port_lost(&device->station);
    return device;
}

/* A bus that is replaced leaves its debts to the next one on the same port. `ledgers` is by the
 * index of that bus in `config`. */
static void save_ledgers(struct plant *plant, const struct config *config, struct ledger *ledgers)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        for (size_t i = 0; bus->closing && i < config->bus_count; i++) {
            if (streq(config->buses[i].port, bus->config->port)) {
                line_down(&bus->line, false);
                ledger_move(&ledgers[i], &bus->line.ledger);
            }
        }
    }
}

static void apply(struct plant *plant, struct config *config)
{
    size_t count = config->device_count;

    AUTO_FREE struct job **carried_jobs = xalloc(count, sizeof(struct job *));
    AUTO_FREE struct device **kept = xalloc(count, sizeof(struct device *));
    AUTO_FREE struct record **records = xalloc(count, sizeof(struct record *));
    AUTO_FREE struct ledger *ledgers = xalloc(config->bus_count, sizeof(*ledgers));

    store_begin_change(plant->store);
    save_ledgers(plant, config, ledgers);
    take_down_computed(plant, config, kept);
    take_down(plant, config, carried_jobs);
    config_free(plant->config);
    plant->config = config;
    plant->devices = xresize(plant->devices, count, sizeof(struct device *));
    memset(plant->units, 0, sizeof(plant->units));

    for (size_t i = 0; i < config->bus_count; i++)
        ledger_move(&bus_for(plant, &config->buses[i])->line.ledger, &ledgers[i]);
    for (size_t i = 0; i < count; i++) {
        plant->devices[i] = kept[i] ?: device_for(plant, &config->devices[i]);
        records[i] = plant->devices[i]->record;
        if (carried_jobs[i])
            jobs_attach(&plant->devices[i]->jobs, carried_jobs[i]);
        if (config->devices[i].unit_id != UNIT_NONE)
            plant->units[config->devices[i].unit_id] = plant->devices[i];
    }
    store_end_change(plant->store, records, count);
    plant->links = links_new(plant);
    plant->applied = true;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (plant->loop && !bus->port)
            bus_open_port(bus, plant->loop);
        if (bus->broadcast && !station_is_writable(bus->broadcast))
            queue_drop(bus->broadcast, LANE_WRITE, true, OUTCOME_NOT_WRITABLE);
    }
}

static void await_commands(void *owner)
{
    struct plant *plant = owner;
    usec_t now = clock_now(plant->clock);
    bool settled = true;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        LIST_FOREACH (station, &bus->stations, struct station, link) {
            if (!station->stopping)
                continue;
            if (now >= plant->cancel_at_us)
                jobs_cancel(&device_of(station)->jobs, true, plant->next ? "a reload" : "shutdown");
            settled &= (jobs_idle(&device_of(station)->jobs) ||
                        (jobs_only_repeat(&device_of(station)->jobs) &&
                         same_device_in(plant, plant->next, station))) &&
                       !bus_is_writing(bus, station);
            /* Its successor would trust a register that has yet to show a write. */
            settled &= !plant->next || station->health == HEALTH_OFFLINE ||
                       !unshown_any(station->poller, now);
        }
    }

    bool ended = settled || now >= plant->cancel_at_us;
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (bus->polls_stopped != (bus->closing && ended)) {
            bus->polls_stopped = !bus->polls_stopped;
            bus_wake(bus);
        }
        /* The port's next user must not get the reply to our last request. */
        settled &= !bus->closing || bus_at_rest(bus);
    }
    if (!settled && now < plant->force_at_us) {
        timer_after(&plant->timer, LOOK_EVERY_US);
        return;
    }

    struct config *next = plant->next;
    plant->next = NULL;
    if (next)
        apply(plant, next);
    plant->changed(plant->owner);
}

void plant_change(struct plant *plant, struct config *config, void (*done)(void *owner),
                  void *owner)
{
    config_free(plant->next);
    plant->next = config ? config_hold(config) : NULL;
    plant->changed = done;
    plant->owner = owner;
    plant->cancel_at_us = clock_now(plant->clock) + (config ? RELOAD_PATIENCE_US : 0);
    plant->force_at_us = plant->cancel_at_us + CLOSING_PATIENCE_US;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        bus->closing = !bus_stays(config, bus);
        LIST_FOREACH (station, &bus->stations, struct station, link) {
            const struct device_config *next =
                station->unlisted ? NULL : namesake_in(config, station);

            station->stopping = station->unlisted
                                    ? bus->closing
                                    : !next || next->fingerprint != station->config->fingerprint;
            if (station->stopping)
                jobs_cancel(&device_of(station)->jobs, false, config ? "a reload" : "shutdown");
            if (station->stopping && config && !jobs_idle(&device_of(station)->jobs))
                log_about(&station->subject, LOG_INFO,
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
    plant->clock = plant->traffic.clock = clock;
    plant->store = store_new(clock);
    list_init(&plant->buses);
    log_limit_init(&plant->shared.failure_log, clock, "refused or failed commands");
    timer_init(&plant->timer, clock, await_commands, plant);
    apply(plant, config_hold(config));
    return plant;
}

void plant_free(struct plant *plant)
{
    store_begin_change(plant->store);
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        bus->closing = true;
        LIST_FOREACH (station, &bus->stations, struct station, link)
            station->stopping = true;
    }
    take_down_computed(plant, NULL, NULL);
    take_down(plant, NULL, NULL);
    timer_stop(&plant->timer);
    log_limit_release(&plant->shared.failure_log);
    config_free(plant->next);
    config_free(plant->config);
    free(plant->devices);
    store_free(plant->store);
    free(plant->shared.seen_ids.ring);
    free(plant);
}
