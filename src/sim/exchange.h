/* What becomes of one request: who carries it out, and which faults strike. It keeps the counts. */
#pragma once

#include "sim/line.h"

/* A request as the line saw it, and what came of it. */
struct exchange {
    const struct peer *peer;
    const uint8_t *bytes;
    size_t size;
    struct frame request;
    bool broadcast;
    struct station *station;              /* NULL for a broadcast, or an address that nobody has */
    const struct line_settings *settings; /* that its characters are timed by */
    usec_t start_us, end_us;
    usec_t gap_us; /* USEC_NEVER if it was on no wire */
    bool broke_silence;

    unsigned faults; /* BIT() of each kind that struck */
    uint8_t reply[FRAME_MAX];
    size_t reply_size; /* 0 for none */
    usec_t reply_end_us;
};

/* Counts the request. Returns false if it gets no further than its connection. */
bool exchange_admit(struct line *line, struct exchange *exchange);

/* Takes an admitted exchange with its request and times, and fills in the rest. The reply is only
 * queued: none of it is sent before the loop's next turn. */
void exchange_run(struct line *line, struct exchange *exchange);

static inline void exchange_count(struct line *line, const struct exchange *exchange,
                                  enum counter counter)
{
    line->counts[counter]++;
    if (exchange->station)
        exchange->station->counts[counter]++;
}

/* Whether that kind of `faults`, which are a device's or the bus's, strikes this exchange. If it
 * does, that is noted and counted. */
static inline bool exchange_strikes(struct line *line, struct exchange *exchange,
                                    struct fault *faults, enum fault_kind kind)
{
    if (!fault_strikes(&faults[kind], request_writes(&exchange->request.pdu), &line->dice))
        return false;
    exchange->faults |= BIT(kind);
    exchange_count(line, exchange, COUNT_FAULTS_INJECTED);
    return true;
}

/* trace.c. Flushes, so that whoever has seen the reply finds the line in the file. */
void trace_write(FILE *file, const char *bus, const struct exchange *exchange);
