#include "serve/http/relay.h"

#include <sys/socket.h>
#include <unistd.h>

#include "base/net.h"

#define BUFFER_SIZE 8192
/* For a client to take more of a reply, once the server has closed its side. */
#define LINGER_US (5 * SEC)
#define RELAYS_MAX 64 /* beyond the server's own limit, so only those that linger make room */

struct side {
    struct stream stream;
    bool ended;                     /* nothing more will come from it */
    usec_t read_us, read_before_us; /* when bytes last came, and the ones before those */
    size_t length;
    uint8_t bytes[BUFFER_SIZE]; /* that have come from it */
};

struct relay {
    struct list link;
    struct side client, server;
    int plain_fd; /* the server's own end, or -1 once it has closed that */
    struct timer linger;
};

static void close_relay(void *owner)
{
    struct relay *relay = owner;

    stream_close(&relay->client.stream);
    stream_close(&relay->server.stream);
    timer_stop(&relay->linger);
    list_remove(&relay->link);
    free(relay);
}

/* False if `to` takes no more. */
static bool carry(struct side *from, struct side *to)
{
    for (;;) {
        ssize_t got = from->ended || from->length > 0
                          ? 0
                          : stream_read(&from->stream, from->bytes, sizeof(from->bytes));

        if (got > 0) {
            from->read_before_us = from->read_us;
            from->read_us = monotonic_us();
        }
        from->ended |= got < 0;
        from->length += (size_t)MAX(got, 0);

        ssize_t sent = stream_write(&to->stream, from->bytes, from->length);
        if (sent <= 0)
            return sent == 0;
        from->length -= (size_t)sent;
        memmove(from->bytes, from->bytes + sent, from->length);
    }
}

static uint32_t events_for(const struct side *side, const struct side *other)
{
    return (side->length == 0 && !side->ended ? EPOLLIN : 0) | (other->length > 0 ? EPOLLOUT : 0);
}

static void pump(struct relay *relay)
{
    struct side *client = &relay->client, *server = &relay->server;

    /* The server may refuse a request without reading all of it, and its reply must still go. */
    if (!carry(client, server)) {
        client->ended = true;
        client->length = 0;
    }
    if (!carry(server, client) || (server->ended && server->length == 0)) {
        close_relay(relay);
        return;
    }
    if (client->ended && client->length == 0)
        shutdown(server->stream.watch.fd, SHUT_WR);
    stream_await(&client->stream, events_for(client, server));
    /* A socket that has hung up is always ready. The rest is read as the client takes it. */
    stream_await(&server->stream, relay->plain_fd < 0 ? EPOLLONESHOT : events_for(server, client));
}

static void client_ready(void *owner, uint32_t events)
{
    struct relay *relay = owner;

    if (events & EPOLLOUT && relay->plain_fd < 0)
        timer_after(&relay->linger, LINGER_US);
    if (events & (EPOLLERR | EPOLLHUP))
        close_relay(relay);
    else
        pump(relay);
}

static void server_ready(void *owner, uint32_t events)
{
    struct relay *relay = owner;

    if (events & (EPOLLERR | EPOLLHUP) && relay->plain_fd >= 0) {
        relay->plain_fd = -1;
        timer_after(&relay->linger, LINGER_US);
    }
    pump(relay);
}

static void make_room(struct list *relays)
{
    size_t count = 0;

    LIST_FOREACH (relay, relays, struct relay, link)
        count++;
    LIST_FOREACH (relay, relays, struct relay, link)
        if (count >= RELAYS_MAX && relay->plain_fd < 0)
            close_relay(relay);
}

int relay_open(struct list *relays, struct loop *loop, int fd, SSL *session, usec_t accepted_us)
{
    struct relay *relay = xalloc(1, sizeof(*relay));
    int pair[2] = {-1, -1};

    make_room(relays);
    relay->client.read_us = accepted_us;
    list_prepend(relays, &relay->link);
    timer_init(&relay->linger, loop_clock(loop), close_relay, relay);
    stream_init(&relay->client.stream, loop, STREAM_SOCKET, client_ready, relay);
    stream_init(&relay->server.stream, loop, STREAM_SOCKET, server_ready, relay);
    if (stream_open_tls(&relay->client.stream, fd, session, EPOLLIN) == 0 &&
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, pair) == 0 &&
        stream_open(&relay->server.stream, pair[0], EPOLLIN) == 0)
        return relay->plain_fd = pair[1];
    if (pair[1] >= 0)
        close(pair[1]);
    close_relay(relay);
    return -1;
}

/* The alert that ends TLS is data to the kernel, and hides how long the bytes before it waited. */
usec_t relay_last_heard_us(const struct list *relays, int fd)
{
    LIST_FOREACH (relay, relays, struct relay, link)
        if (relay->plain_fd == fd)
            return relay->client.stream.ended ? relay->client.read_before_us
                                              : net_last_heard_us(relay->client.stream.watch.fd);
    return net_last_heard_us(fd);
}

void relay_close_all(struct list *relays)
{
    LIST_FOREACH (relay, relays, struct relay, link)
        close_relay(relay);
}
