/* A bus: a line, the stations on it, and the requests that wait for it. schedule.c chooses who
 * speaks next, bus.c sends that, and deliver.c hands the outcome to whoever asked. */
#pragma once

#include "field/bus/line.h"
#include "field/bus/session.h"
#include "field/bus/station.h"
#include "field/bus/traffic.h"
#include "field/bus/writers.h"

/* What an exchange is for. */
struct turn {
    enum {
        TURN_NONE,
        TURN_REQUEST,
        TURN_DEMAND,
        TURN_POLL,
        TURN_SETTINGS,
        TURN_PROBE,
        TURN_FENCE, /* takes the place of another turn, which stays due */
    } kind;
    struct station *station; /* NULL if it has gone meanwhile */
    struct request *request; /* likewise */
    struct poll_read read;   /* of a demand, a poll or settings */
    bool writes;
    char *requester; /* of a write on the wire, whose request may be withdrawn meanwhile */
};

/* What the scheduler remembers of past turns. */
struct schedule {
    usec_t chosen_us; /* when the read that now waits for its silence was chosen, or 0 */
    usec_t probes_after_us, spare_probes_after_us;
    unsigned writes_in_a_row, since_settings, since_stream;
    uint64_t choices;
    struct writers writers;
    bool forward_next, demand_next;
};

struct bus {
    struct list link;                /* in the plant */
    const struct bus_config *config; /* `kept` */
    struct bus_config kept;          /* a copy, since it may outlive the config that it came from */
    struct log_subject subject;
    struct port *port;       /* NULL in tests */
    struct learner *learner; /* NULL without `learn` */
    struct line line;
    struct timer timer;
    bool unreachable;   /* its port cannot be opened */
    bool closing;       /* a reload or shutdown is to remove it */
    bool polls_stopped; /* and the commands have ended, so nothing more is polled */

    struct list stations;
    struct station *by_address[256];
    struct station *broadcast; /* takes the broadcasts; NULL unless they are allowed */
    usec_t not_before_us[256]; /* by address, so that it outlives a station that is reloaded */

    struct list lanes[LANE_COUNT];
    size_t lane_lengths[LANE_COUNT];
    struct schedule schedule;
    struct turn next; /* as chosen; it stands until then, or until bus_wake() */
    usec_t next_until_us;
    struct turn *turns; /* those on the wire, by the line's slots */
    struct session session;
    bool retune;             /* the port refused the last turn's rate, which may pass */
    usec_t waiting_since_us; /* for the line to fall silent, or 0 */

    struct traffic *traffic;
    struct counters counters;
    struct load load;
    struct log_once echo_said, late_said;
    usec_t last_late_us;
    usec_t lost_time_us; /* when an exchange last went unanswered, and so made others wait */
    usec_t jammed_us;    /* when the line last would not fall silent */
};

#define FOR_TURNS(item, bus)                                                                       \
    for (struct turn *item = (bus)->turns; (item) < (bus)->turns + (bus)->config->in_flight;       \
         (item)++)

/* Its stations must have been released before it is freed. */
struct bus *bus_new(struct clock *clock, struct traffic *traffic, const struct bus_config *config);
void bus_free(struct bus *bus);

static inline usec_t bus_now(const struct bus *bus)
{
    return clock_now(bus->timer.clock);
}

static inline usec_t station_now(const struct station *station)
{
    return bus_now(station->bus);
}

/* Something has changed: choose the next turn anew, from the loop. */
static inline void bus_wake(struct bus *bus)
{
    bus->next_until_us = 0;
    timer_after(&bus->timer, 0);
}

/* Starts to keep its port open. Tests carry the line's bytes themselves instead. */
void bus_open_port(struct bus *bus, struct loop *loop);

/* A round of polls has ended `late_us` after the next was due; 0 if in time. */
void bus_note_round(struct bus *bus, const struct station *station, usec_t late_us, bool lasting);

/* Whether a write to the station is under way; or a poll that `read` cannot go beside. */
bool bus_is_writing(const struct bus *bus, const struct station *station);
bool bus_is_reading(const struct bus *bus, const struct station *station,
                    const struct poll_read *read);

/* No exchange is under way, and no reply to an earlier one is likely to come. */
bool bus_at_rest(const struct bus *bus);
