/* HTTPS. libmicrohttpd reads only plain sockets, unless it makes its own handshakes on the loop. So
 * a relay carries each TLS connection to and from one end of a socket pair. */
#pragma once

#include "base/list.h"
#include "base/stream.h"

/* Takes over the socket and the session, and joins `relays` until either side closes. Returns the
 * plain socket, which is the caller's, or -1. */
int relay_open(struct list *relays, struct loop *loop, int fd, SSL *session, usec_t accepted_us);

/* As net_last_heard_us(), for the server's socket, whether or not a relay stands before it. */
usec_t relay_last_heard_us(const struct list *relays, int fd);

void relay_close_all(struct list *relays);
