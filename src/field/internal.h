/* The insides of a plant and of a device, for the files beside this one and for the unit tests. */
#pragma once

#include "field/job/jobs.h"
#include "field/plant.h"

/* One part from each layer. A computed device has no station and no jobs, and its poller only works
 * out formulas. */
struct device {
    struct plant *plant;
    struct device_config config; /* a copy, since it may outlive the config that it came from */
    struct record *record;
    struct station station;
    struct poller poller;
    struct jobs jobs;
    struct device **sources;     /* of a computed device: by point, whose point a link shows */
    struct holds *holds;         /* may be NULL */
    struct timetable *timetable; /* likewise */
    struct identity *identity;   /* NULL unless its profile has `identify` reads */
    struct survey *survey;       /* NULL unless its profile has a chain */
};

struct plant {
    struct loop *loop;
    struct clock *clock;
    struct config *config;
    struct store *store;
    struct list buses;
    struct device **devices; /* as config->devices */
    struct device *units[256];
    struct links *links; /* NULL unless a device is computed */
    struct jobs_shared shared;
    struct traffic traffic;
    bool applied; /* its first config */

    /* While commands end, for a new config or for shutdown. */
    struct config *next;
    struct timer timer;
    usec_t cancel_at_us, force_at_us;
    void (*changed)(void *owner);
    void *owner;
};

/* `bus` is NULL for a computed device. */
struct device *device_new(struct plant *plant, struct bus *bus, const struct device_config *config);

/* For an address on a transparent bus, or for the broadcast. */
struct device *device_new_unlisted(struct plant *plant, struct bus *bus, uint8_t address);
void device_free(struct device *device);

static inline struct device *device_of(struct station *station)
{
    return CONTAINER_OF(station, struct device, station);
}

/* identify.c. The first makes the `identify` reads anew; the last words what did not fit. */
void identity_check(struct device *device);
void identity_free(struct device *device);
bool identity_diagnose(const struct device *device, struct error *out);

/* survey.c. The first gives the device's profile points of its own, and the last frees them. */
void survey_new(struct device *device, struct clock *clock);
void survey_note_outage(struct device *device);
bool survey_diagnose(const struct device *device, struct error *out);
void survey_stop(struct device *device);
void survey_free(struct device *device);

/* diagnosis.c: as device_diagnose(). */
bool bus_diagnose(const struct bus *bus, struct error *out);
