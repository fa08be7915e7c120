/* Deadlines on one clock. The loop runs them on the monotonic clock; a test runs the same code on
 * a simulated one. A timer lives inside its owner, who stops it before freeing it. */
#pragma once

#include "base/util.h"

/* Zeroed, this is the monotonic clock with no timers. */
struct clock {
    bool simulated;
    usec_t simulated_us;
    struct timer **heap;
    size_t count, capacity;
    uint64_t started; /* orders timers that share a deadline */
};

struct timer {
    struct clock *clock;
    void (*expired)(void *owner);
    void *owner;
    usec_t deadline_us;
    uint64_t sequence;
    size_t slot; /* place in the heap, from 1; 0 while stopped */
};

usec_t clock_now(const struct clock *clock);

/* The earliest deadline, or USEC_NEVER. */
usec_t clock_next(const struct clock *clock);

/* Calls the timers that are due. One that is started meanwhile waits for the next call, so a
 * timer that keeps restarting itself cannot hold the loop. */
void clock_run(struct clock *clock);

/* `span_us` after `now`; USEC_NEVER stays so. */
static inline usec_t time_after_us(usec_t now, usec_t span_us)
{
    return span_us == USEC_NEVER ? USEC_NEVER : now + span_us;
}

/* When to do next what was due at `due_us` and is done now. What was missed is not made up for. */
static inline usec_t next_beat_us(usec_t due_us, usec_t every_us, usec_t now)
{
    return (now - due_us < every_us / 2 ? due_us : now) + every_us;
}

void clock_free(struct clock *clock);

void timer_init(struct timer *timer, struct clock *clock, void (*expired)(void *), void *owner);

/* Starts or moves the timer; USEC_NEVER stops it. It expires once. */
void timer_at(struct timer *timer, usec_t deadline_us);
void timer_after(struct timer *timer, usec_t span_us);
void timer_stop(struct timer *timer);

static inline bool timer_running(const struct timer *timer)
{
    return timer->slot != 0;
}
