#include "base/timer.h"

#include <assert.h>

usec_t clock_now(const struct clock *clock)
{
    return clock->simulated ? clock->simulated_us : monotonic_us();
}

usec_t clock_next(const struct clock *clock)
{
    return clock->count > 0 ? clock->heap[1]->deadline_us : USEC_NEVER;
}

static bool earlier(const struct timer *a, const struct timer *b)
{
    return a->deadline_us != b->deadline_us ? a->deadline_us < b->deadline_us
                                            : a->sequence < b->sequence;
}

static void place(struct clock *clock, struct timer *timer, size_t slot)
{
    clock->heap[slot] = timer;
    timer->slot = slot;
}

/* Puts `timer` in the binary heap, starting from the hole at `slot`. */
static void sift(struct clock *clock, struct timer *timer, size_t slot)
{
    for (; slot > 1 && earlier(timer, clock->heap[slot / 2]); slot /= 2)
        place(clock, clock->heap[slot / 2], slot);
    for (size_t child; (child = 2 * slot) <= clock->count; slot = child) {
        if (child < clock->count && earlier(clock->heap[child + 1], clock->heap[child]))
            child++;
        if (!earlier(clock->heap[child], timer))
            break;
        place(clock, clock->heap[child], slot);
    }
    place(clock, timer, slot);
}

void clock_run(struct clock *clock)
{
    usec_t now = clock_now(clock);
    uint64_t newest = clock->started;

    while (clock_next(clock) <= now && clock->heap[1]->sequence <= newest) {
        struct timer *timer = clock->heap[1];
        timer_stop(timer);
        timer->expired(timer->owner);
    }
}

void clock_free(struct clock *clock)
{
    assert(clock->count == 0);
    free(clock->heap);
}

void timer_init(struct timer *timer, struct clock *clock, void (*expired)(void *), void *owner)
{
    *timer = (struct timer){.clock = clock, .expired = expired, .owner = owner};
}

void timer_at(struct timer *timer, usec_t deadline_us)
{
    struct clock *clock = timer->clock;

    if (deadline_us == USEC_NEVER) {
        timer_stop(timer);
        return;
    }
    if (!timer_running(timer)) {
        if (clock->count + 2 > clock->capacity) {
            clock->capacity = 2 * clock->capacity + 16;
            clock->heap = xresize(clock->heap, clock->capacity, sizeof(struct timer *));
        }
        timer->slot = ++clock->count;
    }
    timer->deadline_us = deadline_us;
    timer->sequence = ++clock->started;
    sift(clock, timer, timer->slot);
}

void timer_after(struct timer *timer, usec_t span_us)
{
    timer_at(timer, clock_now(timer->clock) + span_us);
}

void timer_stop(struct timer *timer)
{
    if (!timer_running(timer))
        return;

    struct clock *clock = timer->clock;
    struct timer *last = clock->heap[clock->count--];

    if (last != timer)
        sift(clock, last, timer->slot);
    timer->slot = 0;
}
