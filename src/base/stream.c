#include "base/stream.h"

#include <errno.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

void stream_init(struct stream *stream, struct loop *loop, enum stream_kind kind,
                 void (*ready)(void *owner, uint32_t events), void *owner)
{
    *stream = (struct stream){.kind = kind};
    watch_init(&stream->watch, loop, ready, owner);
}

int stream_open(struct stream *stream, int fd, uint32_t events)
{
    int result = watch_start(&stream->watch, fd, events);

    stream->watch.fd = fd;
    return result;
}

static ssize_t wait_or_fail(struct stream *stream, int cause)
{
    stream->error = cause;
    return cause == EAGAIN || cause == EINTR ? 0 : -1;
}

ssize_t stream_read(struct stream *stream, void *bytes, size_t room)
{
    int fd = stream->watch.fd;
    ssize_t got = stream->kind == STREAM_SOCKET ? recv(fd, bytes, room, 0) : read(fd, bytes, room);

    /* An empty datagram is no hang-up. */
    if (got == 0 && stream->kind == STREAM_DATAGRAM)
        return 0;
    return got > 0 ? got : wait_or_fail(stream, got < 0 ? errno : 0);
}

ssize_t stream_write(struct stream *stream, const void *bytes, size_t length)
{
    int fd = stream->watch.fd;
    ssize_t sent = length == 0                     ? 0
                   : stream->kind == STREAM_SOCKET ? send(fd, bytes, length, 0)
                                                   : write(fd, bytes, length);

    return sent >= 0 ? sent : wait_or_fail(stream, errno);
}

int stream_detach(struct stream *stream)
{
    int fd = stream->watch.fd;

    watch_stop(&stream->watch);
    return fd;
}

void stream_abort(struct stream *stream)
{
    struct linger none = {.l_onoff = 1};

    setsockopt(stream->watch.fd, SOL_SOCKET, SO_LINGER, &none, sizeof(none));
    stream_close(stream);
}

bool stream_has_input(const struct stream *stream)
{
    return recv(stream->watch.fd, &(char){0}, 1, MSG_PEEK) >= 0;
}

size_t stream_unsent(const struct stream *stream)
{
    int count = 0;

    return ioctl(stream->watch.fd, SIOCOUTQ, &count) == 0 ? (size_t)count : 0;
}
