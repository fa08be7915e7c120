/* What the interfaces ask of the plant. reload.c builds it. */
#include "field/internal.h"
#include "field/job/job.h"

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

struct device *plant_unit(struct plant *plant, uint8_t unit_id)
{
    struct bus *transparent = NULL;

    if (store_is_changing(plant->store))
        return NULL;
    if (plant->units[unit_id])
        return plant->units[unit_id];
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        if (bus->config->transparent)
            transparent = bus;

    /* Clients use these two to mean "whatever is at this IP address". */
    if (unit_id == 0 || (unit_id == MODBUS_TCP_SLAVE && !transparent)) {
        bool alone = plant->config->device_count == 1 && !transparent &&
                     plant->config->devices[0].unit_id != UNIT_NONE;
        return alone ? plant->devices[0] : NULL;
    }
    if (!transparent)
        return NULL;

    /* A listed device keeps its own rules, such as being read-only, under whatever unit id. */
    struct station *station = transparent->by_address[unit_id];
    if (station)
        return station->unlisted ? device_of(station) : NULL;
    return device_new_unlisted(plant, transparent, unit_id);
}

struct device *plant_broadcast(const struct plant *plant, size_t *index)
{
    size_t at = 0;

    if (store_is_changing(plant->store) || (*index == 0 && plant->units[0]))
        return NULL;
    LIST_FOREACH (bus, &plant->buses, struct bus, link) {
        if (at++ >= *index && bus->broadcast) {
            *index = at;
            return device_of(bus->broadcast);
        }
    }
    return NULL;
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

void plant_log_refusal(struct plant *plant, const char *what, const char *error,
                       const char *message)
{
    job_log_failure(&plant->shared, NULL, what, error, message);
}

void plant_refuse_job(struct plant *plant, const struct device *device, const struct job_spec *spec,
                      enum job_error error, const char *message)
{
    AUTO_FREE char *what = job_describe(spec);

    job_log_failure(&plant->shared, device ? &device->station.subject : NULL, what,
                    job_error_names[error], message);
    spec->done(spec->owner, &(struct job_result){error, .message = message});
}
