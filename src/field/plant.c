/* What the interfaces ask of the plant. reload.c builds it. */
#include "field/internal.h"
#include "field/job/job.h"
#include "field/learn.h"

struct config *plant_config(const struct plant *plant)
{
    return plant->config;
}

const struct config *plant_next_config(const struct plant *plant)
{
    return plant->next ? plant->next : plant->config;
}

struct store *plant_store(const struct plant *plant)
{
    return plant->store;
}

struct traffic *plant_traffic(struct plant *plant)
{
    return &plant->traffic;
}

struct device *plant_device_at(const struct plant *plant, size_t index)
{
    return plant->devices[index];
}

struct device *plant_device(const struct plant *plant, const char *name)
{
    const struct record *record = store_find(plant->store, name);

    return record ? plant->devices[record_index(record)] : NULL;
}

static struct bus *find_bus(const struct plant *plant, const char *name)
{
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        if (streq(bus->config->name, name))
            return bus;
    return NULL;
}

/* Clients use these two to mean "whatever is at this IP address". */
static bool means_any(uint8_t unit_id, bool transparent)
{
    return unit_id == 0 || (unit_id == MODBUS_TCP_SLAVE && !transparent);
}

static struct device *shared_unit(struct plant *plant, uint8_t unit_id)
{
    const struct config *config = plant->config;

    if (plant->units[unit_id])
        return plant->units[unit_id];
    if (means_any(unit_id, config->transparent)) {
        bool alone = config->device_count == 1 && !config->transparent &&
                     config->devices[0].unit_id != UNIT_NONE;
        return alone ? plant->devices[0] : NULL;
    }
    if (!config->transparent || config->contested[unit_id])
        return NULL;

    /* A listed device keeps its own rules, such as being read-only, under whatever unit id. */
    struct bus *bus = find_bus(plant, config->transparent->name);
    struct station *station = bus->by_address[unit_id];
    if (station)
        return station->unlisted ? device_of(station) : NULL;
    return device_new_unlisted(plant, bus, unit_id);
}

static struct device *only_device(const struct bus *bus)
{
    struct device *found = NULL;

    LIST_FOREACH (station, &bus->stations, struct station, link) {
        if (station->unlisted)
            continue;
        if (found)
            return NULL;
        found = device_of(station);
    }
    return found;
}

static struct device *unit_on_bus(struct plant *plant, struct bus *bus, uint8_t address)
{
    bool transparent = bus->config->transparent;

    if (bus->by_address[address])
        return device_of(bus->by_address[address]);
    if (means_any(address, transparent))
        return transparent ? NULL : only_device(bus);
    return transparent ? device_new_unlisted(plant, bus, address) : NULL;
}

struct device *plant_unit(struct plant *plant, const char *bus_name, uint8_t unit_id)
{
    if (store_is_changing(plant->store))
        return NULL;
    if (!bus_name)
        return shared_unit(plant, unit_id);

    struct bus *bus = find_bus(plant, bus_name);
    return bus ? unit_on_bus(plant, bus, unit_id) : NULL;
}

struct device *plant_broadcast(const struct plant *plant, const char *bus_name, size_t *index)
{
    size_t at = 0;

    if (store_is_changing(plant->store) || (*index == 0 && !bus_name && plant->units[0]))
        return NULL;
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (at++ >= *index && bus->broadcast &&
            (!bus_name || (streq(bus->config->name, bus_name) && !bus->by_address[0]))) {
            *index = at;
            return device_of(bus->broadcast);
        }
    }
    return NULL;
}

bool plant_check_files(const struct config *config, struct error *error)
{
    for (size_t i = 0; i < config->bus_count; i++) {
        if (!config->buses[i].tls)
            continue;

        SSL_CTX *context = tls_context_new(TLS_CLIENT, config->buses[i].tls, error);
        if (!context)
            return false;
        tls_context_free(context);
    }
    return true;
}

struct bus_status *plant_bus_statuses(const struct plant *plant)
{
    struct bus_status *all = xalloc(plant->config->bus_count, sizeof(*all)), *status = all;

    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        *status = (struct bus_status){
            .config = bus->config,
            .open = bus->line.state != LINE_DOWN ||
                    (bus->config->host && bus->line.carrier && !bus->unreachable),
            .load = load_share(&bus->load, bus_now(bus)),
            .busy_us = bus->load.busy_us,
            .stray_bytes = bus->line.stray_bytes,
            .counters = bus->counters,
        };
        bus_diagnose(bus, &status++->diagnosis);
    }
    return all;
}

size_t plant_learned(const struct plant *plant, const char *bus,
                     struct learned_read reads[LEARNED_MAX])
{
    return learner_list(find_bus(plant, bus), reads);
}

void plant_log_refusal(struct plant *plant, const char *what, const char *error,
                       const char *message)
{
    job_log_failure(&plant->shared, NULL, what, error, message);
}

void plant_refuse_job(struct plant *plant, const struct device *device, const struct job_spec *spec,
                      enum job_error error, const char *message)
{
    job_refuse(&plant->shared, device ? &device->station.subject : NULL, spec, error, message);
}
