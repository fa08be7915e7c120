#include "serve/modbus/client.h"

#include <sys/socket.h>

#include "base/stream.h"
#include "wire/mbap.h"

#define BUFFER_SIZE 1024
#define ARRIVALS_MAX 8
#define SEND_BUFFER_SIZE 16384 /* in the kernel, for a client that does not read */

struct client {
    struct list link;
    struct clients *all;
    struct stream stream;
    struct timer resume;
    struct caller caller; /* it owns the texts */
    struct query query;
    uint16_t transaction; /* of the query */
    bool waiting;         /* for its answer */
    bool half_closed;     /* it has shut its side: it may get answers yet, but writes nothing */
    bool drained;         /* and all that it sent has been read */
    /* When the bytes in `in` arrived, up to each end. The last takes in whatever follows. */
    struct arrival {
        size_t end;
        usec_t at_us;
    } arrivals[ARRIVALS_MAX];
    size_t arrival_count;
    usec_t backlog_us; /* since when bytes may have waited in the kernel for room; else 0 */
    size_t in_length, out_length;
    uint8_t in[BUFFER_SIZE], out[BUFFER_SIZE];
    char *requester;
};

static void close_client(struct client *client)
{
    query_withdraw(&client->query);
    timer_stop(&client->resume);
    stream_close(&client->stream);
    list_remove(&client->link);
    client->all->count--;
    free((char *)client->caller.bus);
    free((char *)client->caller.role);
    free(client->requester);
    free(client);
}

static void queue_reply(struct client *client, const struct pdu *reply)
{
    client->out_length += mbap_encode(client->transaction, client->query.unit, reply,
                                      client->out + client->out_length);
}

static bool flush(struct client *client)
{
    ssize_t sent = stream_write(&client->stream, client->out, client->out_length);

    if (sent < 0)
        return false;
    client->out_length -= (size_t)sent;
    memmove(client->out, client->out + sent, client->out_length);
    return true;
}

static bool has_room(const struct client *client)
{
    return client->out_length + MBAP_MAX <= BUFFER_SIZE;
}

/* A write may stand long behind the client's other requests, and must not be carried out late. */
static void note_arrival(struct client *client, size_t count)
{
    usec_t at_us = client->backlog_us ? client->backlog_us : monotonic_us();

    client->in_length += count;
    if (client->arrival_count < ARRIVALS_MAX)
        client->arrivals[client->arrival_count++].at_us = at_us;
    client->arrivals[client->arrival_count - 1].end = client->in_length;
    client->backlog_us = client->in_length == BUFFER_SIZE ? at_us : 0;
}

static usec_t arrival_of(const struct client *client, size_t end)
{
    const struct arrival *arrival = client->arrivals;

    while (arrival->end < end)
        arrival++;
    return arrival->at_us;
}

static void consume(struct client *client, size_t count)
{
    size_t kept = 0;

    client->in_length -= count;
    memmove(client->in, client->in + count, client->in_length);
    for (size_t i = 0; i < client->arrival_count; i++)
        if (client->arrivals[i].end > count)
            client->arrivals[kept++] =
                (struct arrival){client->arrivals[i].end - count, client->arrivals[i].at_us};
    client->arrival_count = kept;
    /* With all answered and nothing behind it, the next byte is a new one. */
    if (client->backlog_us && kept == 0 && !stream_has_input(&client->stream))
        client->backlog_us = 0;
}

/* Answers what it can of the requests that have come. False if the client is to be closed. */
static bool take_requests(struct client *client)
{
    struct mbap message;
    struct pdu reply;
    size_t at = 0;
    int size = 0;

    while (!client->waiting &&
           (size = mbap_decode(client->in + at, client->in_length - at, &message)) > 0) {
        if (!has_room(client) && !flush(client))
            return false;
        if (!has_room(client))
            break;
        if (pdu_check_request(&message.pdu) == 0 && !pdu_only_reads(&message.pdu)) {
            if (client->half_closed && !query_is_stop(&client->query, message.unit, &message.pdu))
                return false;
            client->query.may_write = access_may_write(client->all->plant, &client->caller);
            client->query.asked_us = MIN(arrival_of(client, at + (size_t)size),
                                         net_last_heard_us(client->stream.watch.fd));
        }
        at += (size_t)size;
        client->transaction = message.transaction;
        client->waiting = !query_start(&client->query, message.unit, &message.pdu, &reply);
        if (!client->waiting)
            queue_reply(client, &reply);
    }
    consume(client, at);
    if (at > 0)
        list_move(&client->all->list, &client->link);
    return size >= 0;
}

static void serve(struct client *client)
{
    bool sound = take_requests(client), blocked = !client->waiting && !has_room(client);

    if (!flush(client) || !sound ||
        (client->drained && !client->waiting && !blocked && client->out_length == 0)) {
        close_client(client);
        return;
    }
    stream_await(&client->stream,
                 (client->out_length > 0 || blocked ? EPOLLOUT : 0) |
                     (client->in_length < BUFFER_SIZE && !client->drained ? EPOLLIN : 0) |
                     (client->half_closed ? 0 : EPOLLRDHUP));
}

static void client_ready(void *owner, uint32_t events)
{
    struct client *client = owner;

    if (events & EPOLLIN && client->in_length < BUFFER_SIZE) {
        ssize_t got = stream_read(&client->stream, client->in + client->in_length,
                                  BUFFER_SIZE - client->in_length);

        if (got > 0)
            note_arrival(client, (size_t)got);
        client->drained |= got < 0;
    }
    client->half_closed |= events & EPOLLRDHUP || client->drained || client->stream.ended;
    /* Nobody is left to want the write that waits. */
    if (events & (EPOLLERR | EPOLLHUP) ||
        (client->half_closed && client->waiting && !pdu_only_reads(&client->query.request.pdu)))
        close_client(client);
    else
        serve(client);
}

static void resume(void *owner)
{
    serve(owner);
}

/* The next request is taken from the loop, not from inside the bus's callback. */
static void answered(struct query *query, const struct pdu *reply)
{
    struct client *client = CONTAINER_OF(query, struct client, query);

    client->waiting = false;
    queue_reply(client, reply);
    timer_after(&client->resume, 0);
}

/* Takes the client's role and its name for the log from its certificate, if it has one. */
static void identify(struct client *client, const SSL *session)
{
    struct tls_peer peer = session ? tls_peer_of(session) : (struct tls_peer){0};
    char address[NET_TEXT_MAX];

    endpoint_format(&client->caller.peer, address);
    client->caller.role = *peer.role ? xstrdup(peer.role) : NULL;
    client->requester =
        session ? xprintf("Modbus TLS %s (%s, %s%s)", address, *peer.name ? peer.name : "no name",
                          *peer.role ? "role " : "no role", peer.role)
                : xprintf("Modbus TCP %s", address);
}

void client_open(struct clients *clients, int fd, SSL *session, const struct caller *caller)
{
    struct client *client = xalloc(1, sizeof(*client));
    int send_buffer = SEND_BUFFER_SIZE;

    client->all = clients;
    client->caller = *caller;
    client->caller.bus = caller->bus ? xstrdup(caller->bus) : NULL;
    identify(client, session);
    query_init(&client->query, clients->plant, loop_clock(clients->loop), &clients->counters,
               client->requester, answered);
    client->query.bus = client->caller.bus;
    stream_init(&client->stream, clients->loop, STREAM_SOCKET, client_ready, client);
    timer_init(&client->resume, loop_clock(clients->loop), resume, client);
    list_append(&clients->list, &client->link);
    clients->count++;
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &send_buffer, sizeof(send_buffer));
    if (stream_open_tls(&client->stream, fd, session, EPOLLIN | EPOLLRDHUP) < 0)
        close_client(client);
}

bool clients_evict(struct clients *clients)
{
    struct client *idlest = LIST_FIRST(&clients->list, struct client, link);

    LIST_FOREACH (client, &clients->list, struct client, link) {
        if (!client->waiting) {
            idlest = client;
            break;
        }
    }
    if (idlest)
        close_client(idlest);
    return idlest != NULL;
}

void clients_review(struct clients *clients, size_t most)
{
    LIST_FOREACH (client, &clients->list, struct client, link)
        if (clients->count > most || !access_admits(clients->plant, &client->caller))
            close_client(client);
}

void clients_close_tls(struct clients *clients)
{
    LIST_FOREACH (client, &clients->list, struct client, link)
        if (client->stream.tls)
            close_client(client);
}
