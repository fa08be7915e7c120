/* The sockets of a bus that is on the network: a TCP listener and its connections, or one UDP
 * socket. It listens on loopback only, and knows nothing of Modbus. */
#pragma once

#include "base/list.h"
#include "base/listener.h"
#include "model/config.h"
#include "sim/port/input.h"

/* A connection beyond this many open ones is closed at once. */
#define SERVER_CONNECTIONS_MAX 64

enum connection_state {
    CONNECTION_CLOSED,
    CONNECTION_SERVED,
    CONNECTION_CLOSING, /* new requests are not served, but replies still go out */
    CONNECTION_HUNG,    /* new requests are not served, and nothing goes out */
};

struct connection {
    struct list link; /* in the server's `open` unless it is closed */
    struct server *server;
    enum connection_state state;
    struct watch watch;
    struct timer closer;
    usec_t accepted_us;
    struct input input;
};

struct server_calls {
    /* The owner reads the connection into its input, and returns false if the peer has gone. */
    bool (*read)(void *owner, int fd, struct input *input);
    void (*datagram)(void *owner, struct input *input);
    /* The last chance to send, before a close that connection_close_at() has asked for. */
    void (*closing)(void *owner);
};

struct server {
    const struct bus_config *bus;
    const struct server_calls *calls;
    void *owner;
    struct listener listener;
    struct watch datagrams;
    /* SERVER_CONNECTIONS_MAX places, or NULL before the first connection. They are used again,
     * and never freed before the server is, so that a peer may point to one. */
    struct connection *connections;
    struct list open;
    uint64_t accepted_count, open_count;
};

/* False unless the bus's host is localhost or a numeric loopback address. */
bool server_endpoint(const struct bus_config *bus, struct endpoint *endpoint, struct error *error);

void server_init(struct server *server, struct loop *loop, const struct bus_config *bus,
                 const struct server_calls *calls, void *owner);
void server_free(struct server *server);

bool server_open(struct server *server, struct error *error);
/* Closes the connections too. */
void server_close(struct server *server);

/* Has the owner read each connection, whether or not it has bytes. */
void server_read_all(struct server *server);

/* Puts each open connection into CONNECTION_HUNG. */
void server_hang(struct server *server);

/* The bytes are lost if the peer is not reachable. A connection that does not take them all is
 * closed: its master has left a whole socket buffer unread. */
void server_send(struct server *server, const struct peer *peer, const uint8_t *bytes,
                 size_t length);

/* False once its connection has closed or hangs. */
bool peer_is_reachable(const struct peer *peer);

/* Stops serving it now, and closes it at `when_us`, but never before the caller has returned to
 * the loop. Does nothing to a connection that is not served. */
void connection_close_at(struct connection *connection, usec_t when_us);
