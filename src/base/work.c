#include "base/work.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct work {
    struct watch watch;
    pthread_t thread;
    int event_fd;
    void (*run)(void *data);
    void (*done)(void *data);
    void (*discard)(void *data);
    void *data;
    /* Set by the thread as it ends, and by work_abandon(). The second to come cleans up. */
    atomic_flag released;
};

static void work_free(struct work *work)
{
    close(work->event_fd);
    free(work);
}

static void release(struct work *work)
{
    if (atomic_flag_test_and_set(&work->released)) {
        work->discard(work->data);
        work_free(work);
    }
}

static void *thread_main(void *argument)
{
    struct work *work = argument;

    work->run(work->data);
    eventfd_write(work->event_fd, 1);
    release(work);
    return NULL;
}

static void ended(void *owner, uint32_t events)
{
    struct work *work = owner;
    void (*done)(void *) = work->done;
    void *data = work->data;

    (void)events;
    watch_stop(&work->watch);
    pthread_join(work->thread, NULL);
    work_free(work);
    done(data);
}

struct work *work_start(struct loop *loop, void (*run)(void *data), void (*done)(void *data),
                        void *data)
{
    int fd = eventfd(0, EFD_CLOEXEC);

    if (fd < 0)
        return NULL;

    struct work *work = xalloc(1, sizeof(*work));
    *work = (struct work){.event_fd = fd, .run = run, .done = done, .data = data};
    watch_init(&work->watch, loop, ended, work);

    int cause = -watch_start(&work->watch, fd, EPOLLIN);
    if (cause == 0)
        cause = pthread_create(&work->thread, NULL, thread_main, work);
    if (cause == 0)
        return work;
    watch_stop(&work->watch);
    work_free(work);
    errno = cause;
    return NULL;
}

void work_abandon(struct work *work, void (*discard)(void *data))
{
    watch_stop(&work->watch);
    work->discard = discard;
    pthread_detach(work->thread);
    release(work);
}

bool work_finish(struct work *work, usec_t limit_us)
{
    struct pollfd event = {.fd = work->event_fd, .events = POLLIN};

    if (poll(&event, 1, (int)(limit_us / MSEC)) != 1)
        return false;
    ended(work, EPOLLIN);
    return true;
}
