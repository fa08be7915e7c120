/* A station is a device as its bus knows it: an address, and whether that answers. The bus knows no
 * points. It asks the station's poller for reads, and tells the station's owner of events. */
#pragma once

#include "base/log.h"
#include "field/bus/counters.h"
#include "field/bus/request.h"
#include "field/bus/session.h"
#include "model/plan.h"
#include "points/store.h"

struct poller;

/* A read that a poller wants made. */
struct poll_read {
    size_t block; /* the poller's own number for it */
    struct span span;
    bool is_retry; /* a late reply to its last try would do as well */
    bool ordered;  /* its place among others of its kind matters, so they go one at a time */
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
    /* The next read of an open round, or with PLAN_NONE, of the demand. There is one, unless
     * reads are under way. */
    bool (*next_read)(const struct poller *poller, size_t cycle, struct poll_read *read);
    /* What to ask a device to learn whether it is there, after so many probes have failed. */
    struct span (*probe)(struct poller *poller, unsigned failed);
    /* Lists the reads that the device is likely to answer. `*cursor` starts at 0. */
    bool (*list_reads)(const struct poller *poller, size_t *cursor, struct span *span);

    void (*answered)(struct poller *poller, const struct poll_read *read, const struct pdu *reply);
    /* No reply came. True if the read has failed, and false if it is to be retried. */
    bool (*missed)(struct poller *poller, const struct poll_read *read);
    /* The device has answered after a failure, so the read that failed was itself the cause, unless
     * the device is just slow. */
    void (*proved_alive)(struct poller *poller, bool is_slow);
    /* Nothing will be read until then. */
    void (*held_up)(struct poller *poller, usec_t until_us);
    /* A probe, or a client's or a job's own read, has been answered. */
    void (*was_read)(struct poller *poller, const struct pdu *request, const struct pdu *reply);
    /* A write has ended, and the device has not refused it. */
    void (*was_written)(struct poller *poller, const struct pdu *write);
    void (*went_online)(struct poller *poller, bool was_offline);
};

struct station_events {
    void (*went_online)(struct station *station);
    void (*went_offline)(struct station *station);
    /* Time to log a diagnosis: once in each outage, unless the port is the cause; and when its
     * replies begin to have a field wrong. */
    void (*troubled)(struct station *station);
    /* A write goes out that it will hear: its `own`, or a broadcast. */
    void (*written)(struct station *station, const struct request *request, bool own);
    /* That has ended, and the device has not refused it. `request` is NULL if it was withdrawn. */
    void (*took_write)(struct station *station, const struct pdu *write,
                       const struct request *request, const char *requester);
};

struct station {
    /* The scheduler looks at these for each choice, so they lie together. */
    struct list link;     /* in the bus */
    usec_t idle_until_us; /* its poller keeps this: it has no read before then */
    enum health health;
    unsigned failures; /* requests in a row. After one, it is probed to see whether it is there */

    struct bus *bus;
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

    unsigned under_way; /* exchanges */
    bool taken;         /* one of those must be its only one */
    uint64_t wanted_in; /* the number of the last choice in which a write waited for it */

    unsigned failed_probes; /* tries in a row */
    unsigned offline_commands;
    struct suspicion suspicion;
    usec_t probe_us, probe_pause_us, answered_us;
    struct client_reads *client_reads; /* NULL until the first */

    /* On the network. */
    uint64_t cut_request; /* the hash of the last that a hang-up ended, until it is answered */
    unsigned turns_alone; /* that it must still take with nothing else under way */
    bool cut_off;         /* the connection was closed over its last request */

    /* For the diagnosis. */
    bool silence_logged;
    struct counters counters;
    enum exchange_result last_result;
    usec_t late_at_us, late_delay_us;         /* of the last reply that came after its timeout */
    bool settings_refused;                    /* the port's driver cannot do its rate or format */
    unsigned last_wrong_fields, wrong_fields; /* of the last exchange; and as last confirmed */
    usec_t wrong_fields_us;
};

void station_init(struct station *station, struct bus *bus, const struct device_config *config,
                  const struct station_events *events);

/* From now on it refuses requests. station_release() then ends those that it has. */
void station_close(struct station *station);
void station_release(struct station *station);

/* For the broadcast, these two look at each device on its bus. */
bool station_is_writable(const struct station *station);
bool station_is_stopping(const struct station *station);

/* False while it is known to be offline, and a request would only waste the line's time.
 * `commands` is true of a write, and of a job. */
bool station_admits(const struct station *station, bool commands, usec_t now);

/* Every request passes these checks. Returns OUTCOME_PENDING, and calls `done` later, once; or else
 * returns why it is refused. A write is sent at most once. */
enum outcome station_submit(struct station *station, struct request *request);

/* Whether it is not yet offline, and must answer a probe before it is polled again. */
static inline bool station_is_in_doubt(const struct station *station)
{
    return station->failures > 0 && station->health != HEALTH_OFFLINE && station->has_polls;
}

static inline bool station_was_cut_off_over(const struct station *station,
                                            const struct pdu *request)
{
    return station->cut_request && station->cut_request == pdu_hash(request);
}

/* What changes its health. A request has failed when its retries have. */
void station_answered(struct station *station);
void station_failed(struct station *station);
/* Unless that is `conclusive`, it is probed again before it can be offline. */
void station_probe_failed(struct station *station, bool conclusive);
/* On a bus that is only listened to, it has not been heard for too long. */
void station_fell_silent(struct station *station);
void station_port_lost(struct station *station);
void station_port_back(struct station *station);
