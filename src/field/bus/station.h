/* A station is a device as its bus knows it: an address, and whether that answers. The bus knows no
 * points. It asks the station's poller for reads, and tells the station's owner of events. */
#pragma once

#include "base/log.h"
#include "field/bus/counters.h"
#include "field/bus/request.h"
#include "model/plan.h"
#include "points/store.h"

struct poller;

/* A read that a poller wants made. */
struct poll_read {
    size_t block; /* the poller's own number for it */
    struct span span;
    bool is_retry; /* a late reply to its last try would do as well */
};

/* A round of polls that is open. */
struct open_round {
    struct station *station;
    size_t cycle; /* the poller's own number for it */
    usec_t deadline_us;
};

struct poll_ops {
    /* Opens the rounds that are due by `time_us`. Each open round takes the place of its group's
     * `best` if its deadline is earlier. Returns when the next round is due. */
    usec_t (*offer_rounds)(struct poller *poller, usec_t time_us,
                           struct open_round best[GROUP_COUNT]);
    /* The next read of an open round, which always has one; or with PLAN_NONE, of the demand. */
    bool (*next_read)(const struct poller *poller, size_t cycle, struct poll_read *read);
    /* What to ask an offline device. */
    struct span (*probe)(const struct poller *poller);
    /* Lists the reads that the device does not lack. `*cursor` starts at 0. */
    bool (*list_reads)(const struct poller *poller, size_t *cursor, struct span *span);

    void (*answered)(struct poller *poller, size_t block, const struct pdu *reply);
    /* No reply came. True if that counts against the device. */
    bool (*missed)(struct poller *poller, size_t block);
    /* Nothing will be read until then. */
    void (*held_up)(struct poller *poller, usec_t until_us);
    /* A client's or a job's own read has been answered. */
    void (*was_read)(struct poller *poller, const struct pdu *request, const struct pdu *reply);
    void (*went_online)(struct poller *poller, bool was_offline);
};

struct station_events {
    void (*went_offline)(struct station *station);
    /* Once in each outage, unless the port is the cause: time to log a diagnosis. */
    void (*fell_silent)(struct station *station);
    /* A write goes out that it will hear. */
    void (*written)(struct station *station, const struct pdu *request, bool by_own_job);
};

struct station {
    struct bus *bus;
    struct list link; /* in the bus */
    const struct device_config *config;
    struct log_subject subject;
    const struct station_events *events;
    bool unlisted;     /* not in the config: an address on a transparent bus, or the broadcast */
    bool stopping;     /* a reload or shutdown is to remove it, so it takes no more commands */
    usec_t stopped_us; /* writes that were asked for before its last stop are cancelled */

    /* The poller keeps these. */
    struct poller *poller;
    const struct poll_ops *poll_ops;
    bool has_polls;
    bool has_demand;    /* a job waits for some of its reads */
    bool demand_yields; /* that job only watches the device, so a chosen read may go first */

    enum health health;
    unsigned failures; /* in a row */
    usec_t probe_us, probe_pause_us;
    bool silence_logged;
    struct counters counters;
    enum exchange_result last_result;
    usec_t late_at_us, late_delay_us; /* of the last reply that came after its timeout */
};

void station_init(struct station *station, struct bus *bus, const struct device_config *config,
                  const struct station_events *events);

/* From now on it refuses requests. station_release() then ends those that it has. */
void station_close(struct station *station);
void station_release(struct station *station);

/* For the broadcast, these two look at each device on its bus. */
bool station_is_writable(const struct station *station);
bool station_is_stopping(const struct station *station);

/* False while it is known to be offline, and a request would only waste the line's time. */
bool station_admits(const struct station *station, usec_t now);

/* Every request passes these checks. Returns OUTCOME_PENDING, and calls `done` later, once; or else
 * returns why it is refused. A write is sent at most once. */
enum outcome station_submit(struct station *station, struct request *request);

/* What changes its health. */
void station_answered(struct station *station);
void station_failed(struct station *station);
void station_port_lost(struct station *station);
void station_port_back(struct station *station);
