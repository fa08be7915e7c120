/* The plant: all buses and devices, kept in step with a config. This is what the faces see of the
 * field. */
#pragma once

#include "base/log_limit.h"
#include "base/loop.h"
#include "field/device.h"
#include "field/job/seen_ids.h"

/* Any callback may be NULL. None is told of guests but `exchanged`, and none may start a job. */
struct observer {
    struct list link;
    void (*added)(struct observer *observer, struct device *device);
    void (*removed)(struct observer *observer, struct device *device);
    void (*health)(struct observer *observer, struct device *device);
    /* A round of reads has ended, and some value of the group has changed. */
    void (*values)(struct observer *observer, struct device *device, enum group group);
    void (*exchanged)(struct observer *observer, const struct bus *bus, const struct device *device,
                      const struct exchange *exchange, enum exchange_result result);
};

struct plant {
    struct loop *loop; /* NULL in tests, which then carry each line's bytes themselves */
    struct clock *clock;
    struct config *config;
    struct list buses, observers;
    struct device **devices; /* as config->devices */
    struct device **by_name;
    size_t device_count;
    struct device *units[256];
    struct seen_ids seen_ids;
    struct log_limit failure_log;
    bool changing; /* devices are being taken down: no face may ask for one */

    /* Winding down for a new config, or for the end. */
    struct config *next;
    struct timer timer;
    usec_t cancel_at_us, force_at_us;
    void (*wound_down)(void *owner);
    void *owner;
};

/* Takes a hold on `config`. */
struct plant *plant_new(struct loop *loop, struct clock *clock, struct config *config);
void plant_free(struct plant *plant);

void plant_observe(struct plant *plant, struct observer *observer);

/* Moves to `config`, once the devices that change have ended their running commands, and then
 * calls `done`. What does not change is not touched. With NULL it ends all commands for shutdown,
 * and leaves the devices in place. A second call takes the place of the first. */
void plant_change(struct plant *plant, struct config *config, void (*done)(void *owner),
                  void *owner);

/* Each gives NULL if there is none. */
struct device *plant_device(const struct plant *plant, const char *name);
/* The device that a Modbus TCP unit id stands for. */
struct device *plant_unit(struct plant *plant, uint8_t unit_id);
/* What takes broadcasts on the first bus that allows them, counting from the `index`th. */
struct device *plant_broadcast(const struct plant *plant, size_t *index);

size_t plant_count(const struct plant *plant, enum health health);

/* Logs, at a bounded rate, that a write or a command was refused or has failed. `what` names it and
 * its source. `device` may be NULL. */
void plant_log_failure(struct plant *plant, const struct device *device, const char *what,
                       const char *error, const char *message);

/* For src/field. */
void plant_tell_health(struct device *device);
void plant_tell_values(struct device *device, enum group group);
void plant_tell_exchange(const struct bus *bus, const struct device *device,
                         const struct exchange *exchange, enum exchange_result result);
