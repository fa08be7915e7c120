#include "base/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define PAUSE_US (100 * MSEC)
#define ACCEPTS_AT_ONCE 8

static void ready(void *owner, uint32_t events UNUSED)
{
    struct listener *listener = owner;
    struct endpoint peer;
    int fd = 0;

    for (int i = 0; i < ACCEPTS_AT_ONCE && (fd = net_accept(listener->watch.fd, &peer)) >= 0; i++)
        listener->accepted(listener->owner, fd, &peer);
    if (fd != -EMFILE && fd != -ENFILE && fd != -ENOBUFS && fd != -ENOMEM)
        return;

    /* The connection stays in the backlog, so the socket would be ready again at once. */
    log_complain(&listener->said, NULL,
                 "%s cannot take a connection: %s; raise the limit on open files", listener->name,
                 strerror(-fd));
    watch_change(&listener->watch, 0);
    timer_after(&listener->pause, PAUSE_US);
    if (listener->starved)
        listener->starved(listener->owner);
}

static void resume(void *owner)
{
    watch_change(&((struct listener *)owner)->watch, EPOLLIN);
}

void listener_init(struct listener *listener, struct loop *loop, const char *name,
                   void (*accepted)(void *, int, const struct endpoint *), void *owner)
{
    *listener = (struct listener){.name = name, .accepted = accepted, .owner = owner};
    watch_init(&listener->watch, loop, ready, listener);
    timer_init(&listener->pause, loop_clock(loop), resume, listener);
}

void listener_adopt(struct listener *listener, int fd)
{
    fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK);
    listener->inherited = watch_start(&listener->watch, fd, EPOLLIN) == 0;
}

static void take(struct listener *listener, int fd)
{
    listener_close(listener);
    if (fd >= 0 && watch_start(&listener->watch, fd, EPOLLIN) < 0)
        close(fd);
}

bool listener_move(struct listener *listener, const struct endpoint *endpoint, struct error *error)
{
    bool listening = listener->watch.fd >= 0;
    char where[NET_TEXT_MAX];

    if (listener->inherited)
        return true;
    if (!endpoint) {
        listener_close(listener);
        return true;
    }

    bool same_port = listening && endpoint->port == listener->endpoint.port;
    if (same_port && IN6_ARE_ADDR_EQUAL(&endpoint->address, &listener->endpoint.address))
        return true;
    /* The old socket may be all that is in the new one's way. */
    if (same_port)
        listener_close(listener);

    int fd = net_listen(endpoint);
    endpoint_format(endpoint, where);
    if (fd < 0) {
        if (same_port)
            take(listener, net_listen(&listener->endpoint));
        return error_set(error, "%s cannot listen on %s: %s; %s", listener->name, where,
                         strerror(-fd),
                         fd == -EACCES ? "use a port above 1023, or run it as the systemd service"
                         : fd == -EADDRINUSE ? "stop what has the port, or choose another"
                                             : "check listen");
    }
    take(listener, fd);
    listener->endpoint = *endpoint;
    log_info("%s listens on %s", listener->name, where);
    return true;
}

void listener_close(struct listener *listener)
{
    timer_stop(&listener->pause);
    watch_close(&listener->watch);
}
