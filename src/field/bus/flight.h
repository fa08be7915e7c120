/* Private to the line: one exchange, from its request to its reply or its deadline. */
#pragma once

#include "field/bus/line.h"

enum flight_state { FLIGHT_FREE, FLIGHT_AWAITING, FLIGHT_BROADCASTING };

struct flight {
    struct line *line;
    enum flight_state state;
    struct timer timer;
    struct reply_search search;
    enum attempt attempt;
    usec_t began_us, sent_us, timeout_us;
    usec_t deadline_us;  /* then a reply that starts at the last moment has come whole */
    usec_t patience_us;  /* a timeout after the last silent one before it ended; or 0 */
    uint64_t sent_bytes; /* the line's count, with this request */
    bool passed;         /* a later request has been answered */

    /* What came first, to tell what was wrong with it; unless it was a late reply. */
    uint8_t heard[FRAME_MAX];
    size_t heard_length;
    bool heard_late_reply;
};

#define FOR_FLIGHTS(item, line)                                                                    \
    for (struct flight *item = (line)->flights;                                                    \
         (item) < (line)->flights + (line)->config->in_flight; (item)++)

void flight_init(struct flight *flight, struct line *line);

/* As line_send(). */
void flight_start(struct flight *flight, const struct frame *request, enum attempt attempt,
                  usec_t timeout_us);

/* Returns the count of bytes that belong to the exchange. */
size_t flight_receive(struct flight *flight, const uint8_t *bytes, size_t length);

/* The port has been closed. */
void flight_cut_off(struct flight *flight);

/* Has a free flight look for late replies in bytes that came after a pause of `pause_us`. */
void flight_listen(struct flight *flight, const uint8_t *bytes, size_t length, usec_t pause_us);
