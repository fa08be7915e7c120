/* Hands bytes to a pty when a UART would have received them. Each byte's moment is worked out
 * from the start of its burst, so a late wake-up delays nothing that follows. Bursts that overlap
 * come out interleaved. */
#pragma once

#include "base/timer.h"
#include "model/config.h"
#include "sim/fault.h"

/* More bursts than this at once are dropped. */
#define PACER_BURSTS_MAX 256

struct pacer {
    const struct line_settings *line;
    int fd;
    struct timer timer;
    struct burst *bursts[PACER_BURSTS_MAX]; /* oldest first */
    size_t burst_count;
    usec_t wrote_us; /* just before the last write */

    /* Told of each write for the burst that is followed: the time just before it, and how long
     * its first byte was overdue. */
    void (*progress)(void *owner, usec_t wrote_us, usec_t late_us);
    void *owner;
    const struct burst *followed;

    struct dice babble_dice;
    usec_t babble_start_us; /* USEC_NEVER while there is no babble */
    size_t babbled;
};

enum pace { PACE_UART, PACE_PIECES };

void pacer_init(struct pacer *pacer, struct clock *clock, const struct line_settings *line,
                void (*progress)(void *, usec_t, usec_t), void *owner);

void pacer_start(struct pacer *pacer, int fd);
/* Forgets all that was still to be sent. */
void pacer_stop(struct pacer *pacer);

/* The first start bit is at `start_us`. Returns when the last byte is due. */
usec_t pacer_send(struct pacer *pacer, const uint8_t *bytes, size_t length, usec_t start_us,
                  enum pace pace, bool follow);
void pacer_unfollow(struct pacer *pacer);

void pacer_babble(struct pacer *pacer, bool on);

/* Whether it has nothing to send, now or later. */
bool pacer_idle(const struct pacer *pacer);
