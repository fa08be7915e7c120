#include "base/stream.h"

#include <errno.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

static void nudge(void *owner)
{
    struct watch *watch = &((struct stream *)owner)->watch;

    watch->ready(watch->owner, EPOLLIN);
}

static void review_nudge(struct stream *stream)
{
    if (!stream->buffered || !(stream->watch.events & EPOLLIN))
        timer_stop(&stream->nudge);
    else if (!timer_running(&stream->nudge))
        timer_after(&stream->nudge, 0);
}

void stream_init(struct stream *stream, struct loop *loop, enum stream_kind kind,
                 void (*ready)(void *owner, uint32_t events), void *owner)
{
    *stream = (struct stream){.kind = kind};
    watch_init(&stream->watch, loop, ready, owner);
    timer_init(&stream->nudge, loop_clock(loop), nudge, stream);
}

int stream_open(struct stream *stream, int fd, uint32_t events)
{
    int result = watch_start(&stream->watch, fd, events);

    stream->watch.fd = fd;
    return result;
}

int stream_open_tls(struct stream *stream, int fd, SSL *session, uint32_t events)
{
    int result = stream_open(stream, fd, events);

    stream->tls = session;
    stream->buffered = session && tls_has_input(session);
    review_nudge(stream);
    return result;
}

void stream_await(struct stream *stream, uint32_t events)
{
    watch_change(&stream->watch, events);
    if (stream->tls)
        review_nudge(stream);
}

static void end_tls(struct stream *stream, bool orderly)
{
    tls_free(stream->tls, orderly);
    stream->tls = NULL;
    stream->buffered = stream->ended = false;
    timer_stop(&stream->nudge);
}

void stream_close(struct stream *stream)
{
    end_tls(stream, true);
    watch_close(&stream->watch);
}

static ssize_t wait_or_fail(struct stream *stream, int cause)
{
    stream->error = cause;
    return cause == EAGAIN || cause == EINTR ? 0 : -1;
}

/* The library gives one record at a time. An end that follows bytes is told by the next read. */
static ssize_t read_tls(struct stream *stream, uint8_t *bytes, size_t room)
{
    size_t length = 0;
    ssize_t got;

    do {
        got = tls_read(stream->tls, bytes + length, room - length);
        length += (size_t)MAX(got, 0);
    } while (got > 0 && length < room && tls_has_input(stream->tls));

    bool ended = stream->ended = got <= 0 && wait_or_fail(stream, got < 0 ? errno : 0) < 0;
    stream->buffered = ended ? length > 0 : got > 0 && tls_has_input(stream->tls);
    review_nudge(stream);
    return ended && length == 0 ? -1 : (ssize_t)length;
}

ssize_t stream_read(struct stream *stream, void *bytes, size_t room)
{
    if (stream->tls)
        return read_tls(stream, bytes, room);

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
                   : stream->tls                   ? tls_write(stream->tls, bytes, length)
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
    end_tls(stream, false);
    stream_close(stream);
}

bool stream_has_input(const struct stream *stream)
{
    return stream->buffered || recv(stream->watch.fd, &(char){0}, 1, MSG_PEEK) >= 0;
}

size_t stream_unsent(const struct stream *stream)
{
    int count = 0;

    return ioctl(stream->watch.fd, SIOCOUTQ, &count) == 0 ? (size_t)count : 0;
}
