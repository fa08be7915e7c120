/* An open socket or serial port, driven from the loop. Our own servers and the ports move their
 * bytes through here, so no protocol's code knows whether TLS lies under it. */
#pragma once

#include "base/loop.h"
#include "base/tls.h"

enum stream_kind { STREAM_SOCKET, STREAM_DATAGRAM, STREAM_SERIAL };

struct stream {
    struct watch watch;
    enum stream_kind kind;
    int error; /* once a read or write has failed: an errno, or 0 if the peer has closed */

    SSL *tls;           /* or NULL */
    bool buffered;      /* the library may hold bytes that no event will tell of */
    bool ended;         /* the peer's last word has come, perhaps behind the bytes just read */
    struct timer nudge; /* tells of them */
};

/* `ready` gets epoll's events. */
void stream_init(struct stream *stream, struct loop *loop, enum stream_kind kind,
                 void (*ready)(void *owner, uint32_t events), void *owner);

/* Takes over a non-blocking descriptor, even if it fails. Returns 0 or a negative errno. */
int stream_open(struct stream *stream, int fd, uint32_t events);

/* The same for a socket whose TLS handshake is done, or with NULL for a plain one. */
int stream_open_tls(struct stream *stream, int fd, SSL *session, uint32_t events);

static inline bool stream_is_open(const struct stream *stream)
{
    return stream->watch.fd >= 0;
}

/* Sets the events that `ready` is called for. */
void stream_await(struct stream *stream, uint32_t events);

/* Each returns the count of bytes, which is 0 if it would have to wait; or -1, and sets `error`. */
ssize_t stream_read(struct stream *stream, void *bytes, size_t room);
ssize_t stream_write(struct stream *stream, const void *bytes, size_t length);

void stream_close(struct stream *stream);

/* Returns the descriptor, or -1, for the caller to close. Not for TLS. */
int stream_detach(struct stream *stream);

/* The rest is for sockets. */

/* Closes with a reset, so that nothing unsent goes out later. */
void stream_abort(struct stream *stream);

/* Whether bytes, or the end, wait to be read. */
bool stream_has_input(const struct stream *stream);

/* How many of the bytes written the peer has yet to acknowledge. */
size_t stream_unsent(const struct stream *stream);
