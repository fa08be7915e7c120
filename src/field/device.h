/* A device as it is now: its health, and the latest value of each point. The faces read these
 * fields, and change none but `published`. */
#pragma once

#include "field/bus/bus.h"
#include "field/job/jobs.h"
#include "field/job/motion.h"
#include "field/job/raw_stop.h"
#include "field/poll/poller.h"

enum health { HEALTH_UNKNOWN, HEALTH_ONLINE, HEALTH_OFFLINE };

extern const char *const health_names[];

struct group_state {
    size_t points;  /* that can be read */
    size_t unread;  /* of those, how many have had neither a value nor a reason for none */
    bool changed;   /* since the observers were told */
    usec_t wall_us; /* when the values were read, or were found to be missing */
};

/* Where the last command with a target has sent the machine. */
struct last_target {
    enum { TARGET_NONE_YET, TARGET_KNOWN, TARGET_LOST } state;
    struct decimal number;
    bool stopped; /* a stop has come since */
};

struct device {
    struct bus *bus;
    struct list link; /* in the bus */
    struct config *held;
    const struct device_config *config;
    struct log_subject subject;
    bool unlisted; /* not in the config: an address on a transparent bus, or the broadcast */
    bool stopping; /* it takes no more commands */

    enum health health;
    unsigned failures; /* running */
    usec_t probe_us, probe_pause_us;
    bool absence_said;
    struct counters counters;
    enum exchange_result last_result;
    usec_t late_at_us, late_delay_us; /* of the last reply that came after its timeout */

    struct poll poll;
    struct value *values;          /* by point */
    usec_t read_us;                /* of the newest live value */
    usec_t written_us, stopped_us; /* when it last was */
    struct group_state groups[GROUP_COUNT];
    struct recent *recent;
    struct jobs jobs;
    struct under_way under_way;
    struct last_target last_target;
    struct raw_stops raw_stops;

    void *published; /* for the MQTT face */
};

struct device *device_new(struct bus *bus, struct config *held, const struct device_config *config);
struct device *device_new_unlisted(struct bus *bus, uint8_t address);
void device_free(struct device *device);

static inline usec_t device_now(const struct device *device)
{
    return clock_now(device->bus->timer.clock);
}

static inline const struct value *device_value(const struct device *device,
                                               const struct point *point)
{
    return &device->values[point - device->config->profile.points];
}

/* The point's unit now, or NULL. Takes arguments and fields too. */
const char *device_unit(const struct device *device, const struct point *point);

/* Whether the point's unit is known, be it that it has none. */
bool device_knows_unit(const struct device *device, const struct point *point);

/* Whether a readable point's value may be served as the present one. */
enum freshness { FRESH, STALE, OVERWRITTEN /* perhaps, by a write before `asked_us` */ };

enum freshness device_freshness(const struct device *device, const struct point *point,
                                usec_t asked_us);

/* How long ago its live values were read; USEC_NEVER if they never were. */
usec_t device_age_us(const struct device *device);

/* Serves a read with no bus traffic, if it can. */
bool device_read_cached(const struct device *device, struct span span, uint16_t *words);

bool device_writable(const struct device *device);

/* Whether a reload or shutdown waits to take it down; for the broadcast, any device on its bus. */
bool device_stopping(const struct device *device);

/* False while it is known to be offline, and a request would only waste the line's time. */
bool device_admits(const struct device *device, usec_t now);

/* From the bus. */
void device_answered(struct device *device);
void device_failed(struct device *device);
void device_written(struct device *device, const struct pdu *request, bool by_own_job);
void device_unreachable(struct device *device);
void device_reachable(struct device *device);

/* From its polling. */
void device_update(struct device *device, const struct point *point, const struct value *value,
                   usec_t wall_us);
void device_round_ended(struct device *device, enum group group);

/* recent.c: a guest's last few reads, kept for its bus's max_age. */
void recent_store(struct device *device, const struct pdu *request, const struct pdu *reply);
bool recent_read(const struct device *device, struct span span, uint16_t *words);
void recent_forget(struct device *device);

/* diagnosis.c: what is wrong, and what to do, in plain words. False if nothing is. */
bool diagnose_device(const struct device *device, struct error *out);
bool diagnose_bus(const struct bus *bus, struct error *out);
