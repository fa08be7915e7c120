/* The event loop: descriptors, timers and signals on one thread. It knows nothing of its users.
 * A watch lives inside its owner, and may be stopped and freed from any callback. */
#pragma once

#include <sys/epoll.h>

#include "base/timer.h"

struct loop;

struct watch {
    struct loop *loop;
    void (*ready)(void *owner, uint32_t events);
    void *owner;
    int fd; /* -1 while stopped */
    uint32_t events;
    /* Set before watch_start(): served in the middle of a long batch of other events, as timers
     * are. Its callback must bear being called with nothing to read. */
    bool urgent;
};

/* NULL, with errno set, if the kernel refuses. Ignores SIGPIPE for the whole process. */
struct loop *loop_new(void);
void loop_free(struct loop *loop);

struct clock *loop_clock(struct loop *loop);

/* Delivers SIGTERM, SIGINT and SIGHUP to `caught`. Call it before starting a thread. They stay
 * blocked, so a child process must unblock them. */
void loop_catch_signals(struct loop *loop, void (*caught)(void *owner, int number), void *owner);

void loop_run(struct loop *loop);
void loop_quit(struct loop *loop);

void watch_init(struct watch *watch, struct loop *loop, void (*ready)(void *, uint32_t),
                void *owner);

/* Level-triggered. Returns 0 or a negative errno. */
int watch_start(struct watch *watch, int fd, uint32_t events);
void watch_change(struct watch *watch, uint32_t events);
void watch_stop(struct watch *watch);

/* Stops the watch, if it runs, and closes its descriptor. */
void watch_close(struct watch *watch);
