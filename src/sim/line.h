/* One simulated bus: a pty, the devices on it, and the timing of the wire between them.
 *
 * The silence before each request is measured, and a short one must be the master's doing, never
 * that of our own scheduling. So each time errs towards a longer silence:
 * - A request began no later than the moment after we read it.
 * - A reply ended no earlier than the moment before we wrote its last byte.
 * - An unanswered request ended no earlier than its wire time after the pty was last seen empty.
 * - A reply that is damaged, mixed with other bytes or much overdue counts as no reply, because
 *   the master may rightly have given up on it. */
#pragma once

#include <stdio.h>

#include "sim/port/pacer.h"
#include "sim/port/pty.h"
#include "sim/slave.h"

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

struct line {
    const struct bus_config *bus;
    struct station *stations;
    size_t station_count;
    struct fault faults[FAULT_KINDS]; /* for requests to no one device */
    uint64_t counts[COUNTERS];
    struct dice dice;
    bool match_baud; /* what is sent at another rate is not heard */
    FILE *trace;     /* may be NULL; not ours */

    struct pty pty;
    struct pty_keeper *keeper;
    struct watch watch;
    struct timer look;
    struct pacer pacer;

    uint8_t input[2 * FRAME_MAX];
    size_t input_length;
    usec_t first_read_us, last_read_us; /* of the bytes in `input` */
    usec_t empty_us;                    /* they came after this */

    int last_address;      /* of the last request; -1 before the first */
    usec_t request_end_us; /* the earliest that it can have ended */
    usec_t doubt_us;       /* how much later than that we took it to end */
    usec_t quiet_us;       /* the silence counts from here */
    bool excused;          /* other bytes were about, so this request's reply counts as none */
};

/* A request as the line saw it, and what came of it. */
struct exchange {
    const uint8_t *bytes;
    size_t size;
    struct frame request;
    struct station *station; /* NULL for a broadcast, or an address that nobody has */
    usec_t start_us, end_us, gap_us;
    bool broke_silence;

    unsigned faults; /* BIT() of each kind that struck */
    uint8_t reply[FRAME_MAX];
    size_t reply_size; /* 0 for none */
    usec_t reply_end_us;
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

/* exchange.c. Takes an exchange with its request and times, and fills in the rest. The reply is
 * only queued: none of it is sent before the loop's next turn. */
void exchange_run(struct line *line, struct exchange *exchange);

/* trace.c. Flushes, so that whoever has seen the reply finds the line in the file. */
void trace_write(FILE *file, const char *bus, const struct exchange *exchange);
