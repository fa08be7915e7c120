#include "base/work.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/list.h"

struct work {
    struct list link; /* once abandoned */
    struct watch watch;
    pthread_t thread;
    int event_fd;
    void (*run)(void *data);
    void (*done)(void *data);
    void *data;
};

static struct list abandoned = {&abandoned, &abandoned};

static void *thread_main(void *argument)
{
    struct work *work = argument;

    work->run(work->data);
    eventfd_write(work->event_fd, 1);
    return NULL;
}

static void ended(void *owner, uint32_t events UNUSED)
{
    AUTO_FREE struct work *work = owner;

    pthread_join(work->thread, NULL);
    watch_close(&work->watch);
    list_remove(&work->link);
    work->done(work->data);
}

struct work *work_start(struct loop *loop, void (*run)(void *data), void (*done)(void *data),
                        void *data, struct error *error)
{
    struct work *work = xalloc(1, sizeof(*work));
    int fd = eventfd(0, EFD_CLOEXEC);

    *work = (struct work){.event_fd = fd, .run = run, .done = done, .data = data};
    watch_init(&work->watch, loop, ended, work);

    int cause = fd < 0 ? errno : -watch_start(&work->watch, fd, EPOLLIN);
    if (cause == 0)
        cause = pthread_create(&work->thread, NULL, thread_main, work);
    if (cause == 0)
        return work;
    watch_stop(&work->watch);
    if (fd >= 0)
        close(fd);
    free(work);
    error_set(error, "%s", strerror(cause));
    done(data);
    return NULL;
}

void work_abandon(struct work *work, void (*discard)(void *data))
{
    work->done = discard;
    list_append(&abandoned, &work->link);
}

bool work_finish(struct work *work, usec_t limit_us)
{
    struct pollfd event = {.fd = work->event_fd, .events = POLLIN};

    if (poll(&event, 1, (int)(limit_us / MSEC)) != 1)
        return false;
    ended(work, EPOLLIN);
    return true;
}

bool work_finish_abandoned(usec_t limit_us)
{
    for (struct work *work; (work = LIST_FIRST(&abandoned, struct work, link));)
        if (!work_finish(work, limit_us))
            return false;
    return true;
}
