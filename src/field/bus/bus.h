/* A bus: a line, the devices on it, and the queues of what waits for it. It decides who speaks
 * next, and hands each outcome to its device and to whoever asked. */
#pragma once

#include "base/log.h"
#include "field/bus/counters.h"
#include "field/bus/line.h"
#include "field/bus/request.h"

#define BUS_READS_MAX 256
#define BUS_WRITES_MAX 64

struct plant;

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
    struct device *device;   /* NULL if it has gone meanwhile */
    struct request *request; /* likewise */
    size_t block;
    bool writes;
};

/* What the scheduler remembers of past turns. */
struct schedule {
    usec_t chosen_us; /* when the read that now waits for its silence was chosen, or 0 */
    usec_t probes_after_us, spare_probes_after_us;
    unsigned writes_in_a_row, since_settings;
    bool forward_next, demand_next;
};

struct bus {
    struct plant *plant;
    struct list link; /* in the plant */
    struct config *held;
    const struct bus_config *config;
    struct log_subject subject;
    struct port *port; /* NULL in tests */
    struct line line;
    struct timer timer;
    bool unreachable;   /* its port cannot be opened */
    bool closing;       /* a reload or shutdown is to remove it */
    bool polls_stopped; /* and the commands have ended, so nothing more is polled */

    struct list devices;
    struct device *by_address[256];
    struct device *broadcast;  /* takes the broadcasts; NULL unless they are allowed */
    usec_t not_before_us[256]; /* by address, so that it outlives a device that is reloaded */

    struct list lanes[LANE_COUNT];
    size_t lane_lengths[LANE_COUNT];
    struct schedule schedule;
    struct turn next; /* as chosen; it stands until then, or until bus_wake() */
    usec_t next_until_us;
    struct turn turn; /* the one on the wire */
    char *requester;  /* of the write on the wire, whose request may be withdrawn meanwhile */
    usec_t waiting_since_us; /* for the line to fall silent, or 0 */

    struct counters counters;
    struct load load;
    struct log_once echo_said, late_said;
    usec_t last_late_us;
    usec_t jammed_us; /* when the line last would not fall silent */
};

struct bus *bus_new(struct plant *plant, struct config *held, const struct bus_config *config);
void bus_free(struct bus *bus);

/* Something has changed: choose the next turn anew, from the loop. */
void bus_wake(struct bus *bus);

/* Starts to keep its port open. Tests carry the line's bytes themselves instead. */
void bus_open_port(struct bus *bus, struct loop *loop);

/* A round of polls has ended `late_us` after the next was due; 0 if in time. */
void bus_note_round(struct bus *bus, const struct device *device, usec_t late_us, bool lasting);

/* No exchange is under way, and no reply to an earlier one is likely to come. */
bool bus_at_rest(const struct bus *bus);

/* queue.c */
void queue_finish(struct request *request, enum outcome outcome, const struct pdu *reply);
/* Answers the read on the wire, and each equal one that waits. */
void queue_share(struct bus *bus, struct device *device, const struct pdu *asked,
                 enum outcome outcome, const struct pdu *reply);
/* Ends what waits in `lane` for `device`; what insists only if `all`. */
void queue_drop(struct device *device, enum lane lane, bool all, enum outcome outcome);
/* Ends what has expired, and returns when the next will. */
usec_t queue_expire(struct bus *bus, usec_t now);

/* schedule.c. With TURN_NONE, `*wake_us` is lowered to when there may be something to do. */
struct turn schedule_next(struct bus *bus, usec_t now, usec_t *wake_us);
void schedule_taken(struct bus *bus, const struct turn *turn);
void schedule_probe_failed(struct bus *bus, usec_t took_us, usec_t now);
