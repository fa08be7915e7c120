/* Hands bytes to a master when a UART would have received them. Each byte's moment is worked out
 * from the start of its burst, so a late wake-up delays nothing that follows. Bursts to one master
 * that overlap come out interleaved. */
#pragma once

#include "base/timer.h"
#include "model/config.h"
#include "sim/fault.h"
#include "sim/port/input.h"

/* More bursts than this at once are dropped. */
#define PACER_BURSTS_MAX 256

struct pacer_calls {
    void (*write)(void *owner, const struct peer *peer, const uint8_t *bytes, size_t length);
    /* Told of each write for the burst that is followed: the time just before it, and how long
     * its first byte was overdue. */
    void (*progress)(void *owner, usec_t wrote_us, usec_t late_us);
};

struct pacer {
    const struct line_settings *line; /* the pace of babble */
    const struct pacer_calls *calls;
    void *owner;
    bool running;
    struct timer timer;
    struct burst *bursts[PACER_BURSTS_MAX]; /* oldest first */
    size_t burst_count;
    usec_t wrote_us; /* just before the last write */
    const struct burst *followed;

    struct dice babble_dice;
    usec_t babble_start_us; /* USEC_NEVER while there is no babble */
    size_t babbled;
};

/* When the bytes of a burst are handed over. With only its start set, that is as they come. */
struct pace {
    usec_t start_us;   /* of the first start bit */
    bool pieces;       /* in pieces, as by a USB adapter */
    size_t fifo_bytes; /* or this many at a time; 0 for no FIFO */
    usec_t pause_us;   /* between the two halves */
    bool follow;       /* its writes are told to `progress` */
};

void pacer_init(struct pacer *pacer, struct clock *clock, const struct line_settings *line,
                const struct pacer_calls *calls, void *owner);

void pacer_start(struct pacer *pacer);
/* Forgets all that was still to be sent. */
void pacer_stop(struct pacer *pacer);

/* `line` must outlive the burst. Returns when the last byte is due. */
usec_t pacer_send(struct pacer *pacer, const struct peer *peer, const uint8_t *bytes, size_t length,
                  const struct line_settings *line, struct pace pace);
void pacer_unfollow(struct pacer *pacer);

/* Writes all that is due, without waiting for the timer. */
void pacer_flush(struct pacer *pacer);

void pacer_babble(struct pacer *pacer, bool on);

/* Whether it has nothing to send, now or later. */
bool pacer_idle(const struct pacer *pacer);
