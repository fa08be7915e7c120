#include "sim/port/server.h"

#include <errno.h>
#include <unistd.h>

#define MAPPED_AT 12 /* where an IPv4 address lies in its IPv6-mapped form */

static bool is_loopback(const struct in6_addr *address)
{
    return IN6_IS_ADDR_LOOPBACK(address) ||
           (IN6_IS_ADDR_V4MAPPED(address) && address->s6_addr[MAPPED_AT] == IN_LOOPBACKNET);
}

bool server_endpoint(const struct bus_config *bus, struct endpoint *endpoint, struct error *error)
{
    return (endpoint_parse(bus->host, "", bus->net_port, endpoint) &&
            is_loopback(&endpoint->address)) ||
           error_set(error,
                     "%s is not a loopback address, and the simulator listens on no other; use "
                     "127.0.0.1, [::1] or localhost",
                     bus->host);
}

static void connection_close(struct connection *connection)
{
    if (connection->state == CONNECTION_CLOSED)
        return;
    connection->state = CONNECTION_CLOSED;
    connection->server->open_count--;
    list_remove(&connection->link);
    timer_stop(&connection->closer);
    watch_close(&connection->watch);
}

static void connection_expired(void *owner)
{
    struct connection *connection = owner;

    connection->server->calls->closing(connection->server->owner);
    connection_close(connection);
}

void connection_close_at(struct connection *connection, usec_t when_us)
{
    if (connection->state != CONNECTION_SERVED)
        return;
    connection->state = CONNECTION_CLOSING;
    timer_at(&connection->closer, when_us);
}

static void connection_ready(void *owner, uint32_t events UNUSED)
{
    struct connection *connection = owner;
    struct server *server = connection->server;

    if (!server->calls->read(server->owner, connection->watch.fd, &connection->input))
        connection_close(connection);
}

/* NULL if all places are taken. */
static struct connection *free_place(struct server *server)
{
    if (!server->connections)
        server->connections = xalloc(SERVER_CONNECTIONS_MAX, sizeof(struct connection));
    for (size_t i = 0; i < SERVER_CONNECTIONS_MAX; i++)
        if (server->connections[i].state == CONNECTION_CLOSED)
            return &server->connections[i];
    return NULL;
}

static void accepted(void *owner, int fd, const struct endpoint *from UNUSED)
{
    struct server *server = owner;
    struct loop *loop = server->listener.watch.loop;
    struct connection *connection = free_place(server);

    if (connection) {
        *connection = (struct connection){.server = server, .accepted_us = monotonic_us()};
        watch_init(&connection->watch, loop, connection_ready, connection);
        timer_init(&connection->closer, loop_clock(loop), connection_expired, connection);
    }
    if (!connection || watch_start(&connection->watch, fd, EPOLLIN) < 0) {
        close(fd);
        return;
    }
    connection->state = CONNECTION_SERVED;
    connection->input.peer.connection = connection;
    connection->input.peer.number = ++server->accepted_count;
    list_append(&server->open, &connection->link);
    server->open_count++;
}

static void datagram_ready(void *owner, uint32_t events UNUSED)
{
    struct server *server = owner;
    struct input input = {0};
    socklen_t size = sizeof(input.peer.sender);
    ssize_t got = recvfrom(server->datagrams.fd, input.bytes, sizeof(input.bytes), 0,
                           &input.peer.sender.any, &size);

    if (got <= 0)
        return;
    input.length = (size_t)got;
    input.first_read_us = input.last_read_us = monotonic_us();
    server->calls->datagram(server->owner, &input);
}

static union socket_address socket_address_of(const struct endpoint *endpoint)
{
    union socket_address address = {0};

    if (IN6_IS_ADDR_V4MAPPED(&endpoint->address)) {
        address.v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(endpoint->port)};
        memcpy(&address.v4.sin_addr, &endpoint->address.s6_addr[MAPPED_AT], sizeof(in_addr_t));
    } else {
        address.v6 = (struct sockaddr_in6){.sin6_family = AF_INET6,
                                           .sin6_port = htons(endpoint->port),
                                           .sin6_addr = endpoint->address};
    }
    return address;
}

static bool open_datagrams(struct server *server, const struct endpoint *endpoint,
                           struct error *error)
{
    union socket_address local = socket_address_of(endpoint);
    int fd = socket(local.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd >= 0 && bind(fd, &local.any, sizeof(local)) == 0 &&
        watch_start(&server->datagrams, fd, EPOLLIN) == 0)
        return true;
    error_set(error, "cannot listen on %s: %s", server->bus->port, strerror(errno));
    if (fd >= 0)
        close(fd);
    return false;
}

void server_init(struct server *server, struct loop *loop, const struct bus_config *bus,
                 const struct server_calls *calls, void *owner)
{
    *server = (struct server){.bus = bus, .calls = calls, .owner = owner};
    list_init(&server->open);
    listener_init(&server->listener, loop, bus->name, accepted, server);
    watch_init(&server->datagrams, loop, datagram_ready, server);
}

void server_free(struct server *server)
{
    server_close(server);
    free(server->connections);
}

bool server_open(struct server *server, struct error *error)
{
    struct endpoint endpoint;

    if (!server_endpoint(server->bus, &endpoint, error))
        return false;
    return server->bus->udp ? open_datagrams(server, &endpoint, error)
                            : listener_move(&server->listener, &endpoint, error);
}

void server_close(struct server *server)
{
    listener_close(&server->listener);
    watch_close(&server->datagrams);
    LIST_FOREACH (connection, &server->open, struct connection, link)
        connection_close(connection);
}

void server_read_all(struct server *server)
{
    LIST_FOREACH (connection, &server->open, struct connection, link)
        connection_ready(connection, 0);
}

void server_hang(struct server *server)
{
    LIST_FOREACH (connection, &server->open, struct connection, link)
        connection->state = CONNECTION_HUNG;
}

bool peer_is_reachable(const struct peer *peer)
{
    const struct connection *connection = peer->connection;

    return !connection ||
           (connection->input.peer.number == peer->number &&
            (connection->state == CONNECTION_SERVED || connection->state == CONNECTION_CLOSING));
}

static void send_on_connection(const struct peer *peer, const uint8_t *bytes, size_t length)
{
    if (peer_is_reachable(peer) &&
        send(peer->connection->watch.fd, bytes, length, 0) != (ssize_t)length)
        connection_close(peer->connection);
}

void server_send(struct server *server, const struct peer *peer, const uint8_t *bytes,
                 size_t length)
{
    if (server->bus->udp) {
        sendto(server->datagrams.fd, bytes, length, 0, &peer->sender.any, sizeof(peer->sender));
    } else if (peer->connection) {
        send_on_connection(peer, bytes, length);
    } else {
        LIST_FOREACH (connection, &server->open, struct connection, link)
            send_on_connection(&connection->input.peer, bytes, length);
    }
}
