/* The plant: all buses and devices, kept in step with a config. This header, device.h and the point
 * store are all that the interfaces see of the field. */
#pragma once

#include "base/loop.h"
#include "field/bus/traffic.h"
#include "field/device.h"

struct plant;

/* Takes a hold on `config`. `loop` is NULL in tests, which then carry each line's bytes. */
struct plant *plant_new(struct loop *loop, struct clock *clock, struct config *config);
void plant_free(struct plant *plant);

/* Reads the TLS files of the config's buses, and says what is wrong with them. */
bool plant_check_files(const struct config *config, struct error *error);

/* Moves to `config`, once the devices that change have ended their running commands, and then
 * calls `done`. What does not change is not touched. With NULL it ends all commands for shutdown,
 * and leaves the devices in place. A second call takes the place of the first. */
void plant_change(struct plant *plant, struct config *config, void (*done)(void *owner),
                  void *owner);

struct config *plant_config(const struct plant *plant);

/* The one that a reload is waiting to move to, or else the present one. */
const struct config *plant_next_config(const struct plant *plant);

struct store *plant_store(const struct plant *plant);
struct traffic *plant_traffic(struct plant *plant);

/* By its place in the config. */
struct device *plant_device_at(const struct plant *plant, size_t index);

/* These three give NULL if there is none. `bus` is NULL for the unit ids that all buses share, or
 * else the name of a bus whose own addresses are meant. */
struct device *plant_device(const struct plant *plant, const char *name);
/* The device that a Modbus TCP unit id stands for. */
struct device *plant_unit(struct plant *plant, const char *bus, uint8_t unit_id);
/* What takes broadcasts on the first bus that allows them, counting from the `index`th. A
 * broadcast cannot begin while a device has unit id 0. */
struct device *plant_broadcast(const struct plant *plant, const char *bus, size_t *index);

struct bus_status {
    const struct bus_config *config;
    bool open;
    double load; /* from 0 to 1 */
    usec_t busy_us;
    uint64_t stray_bytes;
    struct counters counters;
    struct error diagnosis; /* empty if nothing is wrong */
};

/* A snapshot of each of the config's buses. The caller frees it. */
struct bus_status *plant_bus_statuses(const struct plant *plant);

#define LEARNED_MAX 256 /* for one bus */

struct learned_read {
    uint8_t address;
    struct span span;
    usec_t pace_us; /* between clients' asks */
};

/* What the bus of that name polls ahead. It must have `learn`. Returns their count. */
size_t plant_learned(const struct plant *plant, const char *bus,
                     struct learned_read reads[LEARNED_MAX]);

/* Logs, at a bounded rate, that an interface has refused a write. `what` names it and who asked. */
void plant_log_refusal(struct plant *plant, const char *what, const char *error,
                       const char *message);

/* The same for a job, whose `done` is then called. `device` may be NULL. */
void plant_refuse_job(struct plant *plant, const struct device *device, const struct job_spec *spec,
                      enum job_error error, const char *message);
