/* The Modbus TCP server. Each client's requests are answered one by one, in order, from buffers of
 * a fixed size; a client that does not read its replies is not read from. */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/listener.h"
#include "base/stream.h"
#include "serve/emit.h"
#include "serve/gateway.h"
#include "serve/metric.h"
#include "serve/modbus/query.h"
#include "wire/mbap.h"

#define BUFFER_SIZE 1024
#define ARRIVALS_MAX 8
#define SEND_BUFFER_SIZE 16384 /* in the kernel, for a client that does not read */
#define FILES_FOR_OTHERS 32    /* descriptors that clients must leave, besides the buses' */

struct tcp_server {
    struct loop *loop;
    struct plant *plant;
    struct listener listener;
    struct list clients; /* the longest idle first */
    size_t client_count;
    uint64_t evicted, denied;
    struct query_counters counters;
    struct log_once full_said;
};

struct client {
    struct list link;
    struct tcp_server *server;
    struct stream stream;
    struct timer resume;
    struct in6_addr address;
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
    char requester[sizeof("Modbus TCP ") + NET_TEXT_MAX];
};

static bool listed(const struct access_list *list, const struct in6_addr *address)
{
    for (size_t i = 0; i < list->count; i++)
        if (subnet_contains(&list->subnets[i], address))
            return true;
    return list->everyone;
}

/* While a reload waits for a command to end, the lists to come hold too. */
static bool allowed(const struct plant *plant, const struct in6_addr *address, bool to_write)
{
    const struct config *configs[] = {plant_config(plant), plant_next_config(plant)};

    for (size_t i = 0; i < ARRAY_SIZE(configs); i++) {
        const struct tcp_config *tcp = configs[i]->tcp;

        if (!tcp || !listed(&tcp->allow, address) ||
            (to_write && !listed(&tcp->allow_write, address)))
            return false;
    }
    return true;
}

static void close_client(struct client *client)
{
    query_withdraw(&client->query);
    timer_stop(&client->resume);
    stream_close(&client->stream);
    list_remove(&client->link);
    client->server->client_count--;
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
            client->query.may_write = allowed(client->server->plant, &client->address, true);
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
        list_move(&client->server->clients, &client->link);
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

    client->half_closed |= (events & EPOLLRDHUP) != 0;
    /* Nobody is left to want the write that waits. */
    if (events & (EPOLLERR | EPOLLHUP) ||
        (client->half_closed && client->waiting && !pdu_only_reads(&client->query.request.pdu))) {
        close_client(client);
        return;
    }
    if (events & EPOLLIN && client->in_length < BUFFER_SIZE) {
        ssize_t got = stream_read(&client->stream, client->in + client->in_length,
                                  BUFFER_SIZE - client->in_length);

        if (got > 0)
            note_arrival(client, (size_t)got);
        else if (got < 0)
            client->drained = client->half_closed = true;
    }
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

static void evict(void *owner)
{
    struct tcp_server *server = owner;
    struct client *idlest = LIST_FIRST(&server->clients, struct client, link);

    LIST_FOREACH (client, &server->clients, struct client, link) {
        if (!client->waiting) {
            idlest = client;
            break;
        }
    }
    if (idlest) {
        server->evicted++;
        close_client(idlest);
    }
}

static size_t most_clients(const struct config *config)
{
    rlim_t reserved = FILES_FOR_OTHERS + 2 * config->bus_count;
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) < 0)
        return config->tcp->max_clients;
    return (size_t)MIN(config->tcp->max_clients, MAX(files.rlim_cur, reserved + 4) - reserved);
}

static void accepted(void *owner, int fd, const struct endpoint *peer)
{
    struct tcp_server *server = owner;
    const struct config *config = plant_config(server->plant);
    int send_buffer = SEND_BUFFER_SIZE;
    char name[NET_TEXT_MAX];

    endpoint_format(peer, name);
    if (!allowed(server->plant, &peer->address, false)) {
        if (server->denied++ == 0)
            log_warning("Modbus TCP: %s is not in allow; closed, as will be others like it", name);
        close(fd);
        return;
    }
    if (server->client_count >= most_clients(config)) {
        log_complain(&server->full_said, NULL,
                     "Modbus TCP has %zu clients, the most that max_clients and the limit on open "
                     "files allow; the longest idle makes room",
                     server->client_count);
        evict(server);
    }

    struct client *client = xalloc(1, sizeof(*client));
    client->server = server;
    client->address = peer->address;
    snprintf(client->requester, sizeof(client->requester), "Modbus TCP %s", name);
    query_init(&client->query, server->plant, loop_clock(server->loop), &server->counters,
               client->requester, answered);
    stream_init(&client->stream, server->loop, STREAM_SOCKET, client_ready, client);
    timer_init(&client->resume, loop_clock(server->loop), resume, client);
    list_append(&server->clients, &client->link);
    server->client_count++;
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &send_buffer, sizeof(send_buffer));
    if (stream_open(&client->stream, fd, EPOLLIN | EPOLLRDHUP) < 0)
        close_client(client);
}

static void start(void *self, struct gateway *gateway)
{
    struct tcp_server *server = self;

    server->loop = gateway->loop;
    server->plant = gateway->plant;
    list_init(&server->clients);
    listener_init(&server->listener, server->loop, "Modbus TCP", accepted, server);
    server->listener.starved = evict;
    if (sd_listen_fds(true) > 0 && sd_is_socket_inet(SD_LISTEN_FDS_START, 0, SOCK_STREAM, 1, 0) > 0)
        listener_adopt(&server->listener, SD_LISTEN_FDS_START);
}

static bool prepare(void *self, enum prepare_step step, const struct config *config,
                    struct error *error)
{
    struct tcp_server *server = self;

    return step != PREPARE_LISTEN ||
           listener_move(&server->listener, config->tcp ? &config->tcp->listen : NULL, error);
}

/* Closes the clients that the new config shuts out. */
static void reload(void *self)
{
    struct tcp_server *server = self;
    const struct tcp_config *config = plant_config(server->plant)->tcp;

    LIST_FOREACH (client, &server->clients, struct client, link)
        if (!allowed(server->plant, &client->address, false) ||
            server->client_count > config->max_clients)
            close_client(client);
}

static void stop(void *self)
{
    struct tcp_server *server = self;

    LIST_FOREACH (client, &server->clients, struct client, link)
        close_client(client);
    listener_close(&server->listener);
}

static void add_status(const void *self, struct buf *out)
{
    const struct tcp_server *server = self;

    if (!plant_config(server->plant)->tcp)
        return;
    emit_open(out, "modbus_tcp", '{');
    emit_count(out, "clients", server->client_count);
    emit_count(out, "cached", server->counters.cached);
    emit_count(out, "forwarded", server->counters.forwarded);
    emit_count(out, "refused", server->counters.refused);
    emit_close(out, '}');
}

static void add_metrics(const void *self, struct buf *out)
{
    const struct tcp_server *server = self;
    const struct query_counters *requests = &server->counters;

    if (!plant_config(server->plant)->tcp)
        return;
    metric_single(out, "tcp_clients", "gauge", "Modbus TCP clients connected.",
                  (double)server->client_count);
    metric_single(out, "tcp_evictions_total", "counter", "Idle clients closed to make room.",
                  (double)server->evicted);
    metric_single(out, "tcp_denials_total", "counter", "Connections refused by allow.",
                  (double)server->denied);
    metric_family(out, "tcp_requests_total", "counter",
                  "Modbus TCP requests, by how they were answered.");
    metric_number(out, "tcp_requests_total", WORDS("answer", "cached"), (double)requests->cached);
    metric_number(out, "tcp_requests_total", WORDS("answer", "forwarded"),
                  (double)requests->forwarded);
    metric_number(out, "tcp_requests_total", WORDS("answer", "refused"), (double)requests->refused);
}

const struct interface modbus_tcp_interface = {
    sizeof(struct tcp_server), start, prepare, reload, stop, {add_status, add_metrics}};
