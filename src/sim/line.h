/* One simulated bus: its port, which is a pty or a socket, and the devices on it. */
#pragma once

#include <stdio.h>

#include "sim/port/pacer.h"
#include "sim/port/pty.h"
#include "sim/port/send_queue.h"
#include "sim/slave.h"

/* Requests in flight beyond this many are not remembered. */
#define LINE_FLIGHTS_MAX SEND_QUEUE_FRAMES_MAX

enum counter {
    COUNT_REQUESTS,
    COUNT_READS,
    COUNT_WRITES,
    COUNT_WRITES_ACCEPTED,
    COUNT_BROADCASTS,
    COUNT_REPLIES,
    COUNT_EXCEPTIONS,
    COUNT_REFUSED_ADDRESSES,
    COUNT_BROKEN_SILENCES,
    COUNT_BAD_FRAMES,
    COUNT_FAULTS_INJECTED,
    COUNT_WRONG_BAUD,
    COUNT_CONNECTIONS,      /* the server keeps this */
    COUNT_OPEN_CONNECTIONS, /* and this */
    COUNT_MOST_IN_FLIGHT,
    COUNTERS,
};

/* A device's place on the line. */
struct station {
    struct slave slave;
    bool dead;
    usec_t backlog_end_us; /* while it works off a stall, when its last reply will have ended */
    struct fault faults[FAULT_KINDS];
    uint64_t counts[COUNTERS];
};

/* A request whose reply has been queued. */
struct flight {
    struct peer peer;
    const struct station *station;
    usec_t end_us; /* of the reply */
};

struct line {
    const struct bus_config *bus;
    struct station *stations;
    size_t station_count;
    struct fault faults[FAULT_KINDS]; /* for connections, and requests to no one device */
    uint64_t counts[COUNTERS];
    struct dice dice;
    FILE *trace; /* may be NULL; not ours */
    bool plugged;

    /* A local port. */
    struct pty pty;
    struct pty_keeper *keeper;
    struct watch watch;
    struct input input;
    bool match_baud;                        /* what is sent at another rate is not heard */
    unsigned master_baud, master_stop_bits; /* with match_baud: the pty's, at the last bytes */

    struct server server;         /* a port on the network */
    struct send_queue send_queue; /* the replies, if the bus has no wire */

    struct flight *flights; /* LINE_FLIGHTS_MAX places, or NULL before the first reply */
    size_t flight_count;

    /* The wire, on a local port and on rtu+tcp://. */
    struct timer look;
    struct pacer pacer;
    int last_address;      /* of the last request; -1 before the first */
    usec_t request_end_us; /* the earliest that it can have ended */
    usec_t doubt_us;       /* how much later than that we took it to end */
    usec_t quiet_us;       /* the silence counts from here */
    bool excused;          /* other bytes were about, so this request's reply counts as none */
};

/* The line starts unplugged, with the config's devices that are on `bus`. */
void line_init(struct line *line, struct pty_keeper *keeper, const struct config *config,
               const struct bus_config *bus);
void line_free(struct line *line);

bool line_plug(struct line *line, struct error *error);
void line_unplug(struct line *line);

/* Call it after changing the faults of the line or of its stations. */
void line_faults_changed(struct line *line);

/* NULL if no device has the address. */
static inline struct station *line_station_at(struct line *line, unsigned address)
{
    for (size_t i = 0; i < line->station_count; i++)
        if (line->stations[i].slave.address == address)
            return &line->stations[i];
    return NULL;
}

/* Whether a device with these settings can understand the master's last bytes. */
static inline bool line_matches(const struct line *line, const struct line_settings *settings)
{
    return !line->match_baud ||
           (settings->baud == line->master_baud && settings->stop_bits == line->master_stop_bits);
}
