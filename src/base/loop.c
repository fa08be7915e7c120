#include "base/loop.h"

#include <assert.h>
#include <errno.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define BATCH_MAX 64

/* How long ordinary events may keep timers and urgent watches waiting. */
#define TURN_US 100
#define EARLY_ALARM_US (20 * MSEC)

struct batch {
    int epoll_fd;
    int count;
    struct epoll_event events[BATCH_MAX];
};

struct loop {
    struct clock clock;
    /* An urgent watch is in both sets. With a thousand busy clients, the kernel would report a
     * serial port from `all` only after each of them. */
    struct batch all, urgent;
    /* A timerfd, because the timeout of epoll_wait() is too coarse for a 1.75 ms silence. */
    struct watch alarm;
    usec_t alarm_us;
    usec_t turn_began_us;
    struct watch signals;
    void (*caught)(void *owner, int number);
    void *signal_owner;
    bool quit;
};

static void alarm_rang(void *owner, uint32_t events UNUSED)
{
    struct loop *loop = owner;

    /* Setting the timerfd again clears it, which saves reading it. */
    loop->alarm_us = -1;
}

static void set_alarm(struct loop *loop)
{
    usec_t next = clock_next(&loop->clock);
    struct itimerspec setting = {0};

    /* Each piece of a reply puts its deadline off a little. Ringing early now and then is cheaper
     * than a system call for each. */
    if (next == loop->alarm_us ||
        (loop->alarm_us >= 0 && next > loop->alarm_us && next - loop->alarm_us < EARLY_ALARM_US))
        return;
    loop->alarm_us = next;
    if (next != USEC_NEVER) {
        next = MAX(next, 1);
        setting.it_value = (struct timespec){(time_t)(next / SEC), (long)(next % SEC * 1000)};
    }
    timerfd_settime(loop->alarm.fd, TFD_TIMER_ABSTIME, &setting, NULL);
}

struct loop *loop_new(void)
{
    struct loop *loop = xalloc(1, sizeof(*loop));

    signal(SIGPIPE, SIG_IGN);
    watch_init(&loop->alarm, loop, alarm_rang, loop);
    watch_init(&loop->signals, loop, NULL, loop);
    loop->alarm_us = USEC_NEVER;
    loop->all.epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    loop->urgent.epoll_fd = epoll_create1(EPOLL_CLOEXEC);

    int timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (loop->urgent.epoll_fd < 0 || timer_fd < 0 ||
        watch_start(&loop->alarm, timer_fd, EPOLLIN) < 0) {
        int cause = errno;
        loop_free(loop);
        errno = cause;
        return NULL;
    }
    return loop;
}

void loop_free(struct loop *loop)
{
    watch_close(&loop->alarm);
    watch_close(&loop->signals);
    close(loop->all.epoll_fd);
    close(loop->urgent.epoll_fd);
    clock_free(&loop->clock);
    free(loop);
}

struct clock *loop_clock(struct loop *loop)
{
    return &loop->clock;
}

static void signal_arrived(void *owner, uint32_t events UNUSED)
{
    struct loop *loop = owner;
    struct signalfd_siginfo info;

    if (read(loop->signals.fd, &info, sizeof(info)) == sizeof(info))
        loop->caught(loop->signal_owner, (int)info.ssi_signo);
}

void loop_catch_signals(struct loop *loop, void (*caught)(void *owner, int number), void *owner)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGHUP);
    loop->caught = caught;
    loop->signal_owner = owner;
    loop->signals.ready = signal_arrived;
    if (watch_start(&loop->signals, signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC), EPOLLIN) == 0)
        sigprocmask(SIG_BLOCK, &set, NULL);
}

static void collect(struct batch *batch, int timeout_ms)
{
    batch->count = epoll_wait(batch->epoll_fd, batch->events, BATCH_MAX, timeout_ms);
    assert(batch->count >= 0 || errno == EINTR);
}

static void deliver(const struct epoll_event *event)
{
    struct watch *watch = event->data.ptr;

    if (watch)
        watch->ready(watch->owner, event->events);
}

static void serve_urgent(struct loop *loop)
{
    collect(&loop->urgent, 0);
    for (int i = 0; i < loop->urgent.count; i++)
        deliver(&loop->urgent.events[i]);
    clock_run(&loop->clock);
    loop->turn_began_us = monotonic_us();
}

void loop_run(struct loop *loop)
{
    loop->quit = false;
    while (!loop->quit) {
        /* Only a full batch can have left an urgent event behind in the kernel. */
        bool backlog = loop->all.count == BATCH_MAX;

        set_alarm(loop);
        collect(&loop->all, -1);
        if (!backlog)
            loop->turn_began_us = monotonic_us();
        for (int i = 0; i < loop->all.count; i++) {
            if ((backlog || i > 0) && monotonic_us() - loop->turn_began_us > TURN_US)
                serve_urgent(loop);
            deliver(&loop->all.events[i]);
        }
        clock_run(&loop->clock);
    }
}

void loop_quit(struct loop *loop)
{
    loop->quit = true;
}

void watch_init(struct watch *watch, struct loop *loop, void (*ready)(void *, uint32_t),
                void *owner)
{
    *watch = (struct watch){.loop = loop, .ready = ready, .owner = owner, .fd = -1};
}

static int control(struct watch *watch, int operation)
{
    struct epoll_event event = {.events = watch->events, .data.ptr = watch};

    if (watch->urgent)
        epoll_ctl(watch->loop->urgent.epoll_fd, operation, watch->fd, &event);
    return epoll_ctl(watch->loop->all.epoll_fd, operation, watch->fd, &event) < 0 ? -errno : 0;
}

int watch_start(struct watch *watch, int fd, uint32_t events)
{
    assert(watch->fd < 0);
    watch->fd = fd;
    watch->events = events;

    int result = control(watch, EPOLL_CTL_ADD);
    if (result < 0)
        watch->fd = -1;
    return result;
}

void watch_change(struct watch *watch, uint32_t events)
{
    if (watch->fd >= 0 && events != watch->events) {
        watch->events = events;
        control(watch, EPOLL_CTL_MOD);
    }
}

static void forget(struct batch *batch, const struct watch *watch)
{
    for (int i = 0; i < batch->count; i++)
        if (batch->events[i].data.ptr == watch)
            batch->events[i].data.ptr = NULL;
}

void watch_stop(struct watch *watch)
{
    if (watch->fd < 0)
        return;
    control(watch, EPOLL_CTL_DEL);
    forget(&watch->loop->all, watch);
    forget(&watch->loop->urgent, watch);
    watch->fd = -1;
}

void watch_close(struct watch *watch)
{
    int fd = watch->fd;

    watch_stop(watch);
    if (fd >= 0)
        close(fd);
}
