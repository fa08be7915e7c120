/* The Modbus TCP server: its ports, and who gets in through them. */
#include <sys/resource.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/listener.h"
#include "serve/emit.h"
#include "serve/gateway.h"
#include "serve/handshakes.h"
#include "serve/metric.h"
#include "serve/modbus/client.h"

#define FILES_FOR_OTHERS 32 /* descriptors that clients must leave, besides the ports' */

struct server_port {
    struct list link;
    struct tcp_server *server;
    struct listener listener;
    enum tcp_port_kind kind;
    char *bus;  /* as in struct tcp_port */
    char *name; /* for messages */
};

struct tcp_server {
    struct list ports;
    struct clients clients;
    struct handshakes handshakes;
    uint64_t evicted, denied;
    struct log_once full_said;
};

static void make_room(void *owner)
{
    struct tcp_server *server = ((struct server_port *)owner)->server;

    if (!handshakes_evict(&server->handshakes))
        server->evicted += clients_evict(&server->clients);
}

static size_t most_clients(const struct config *config)
{
    rlim_t reserved = FILES_FOR_OTHERS + 2 * (config->bus_count + config->slave_count) +
                      config->tcp->port_count + (config->tcp->tls ? handshakes_most() : 0) +
                      (config->http && config->http->tls ? handshakes_most() : 0);
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) < 0)
        return config->tcp->max_clients;
    return (size_t)MIN(config->tcp->max_clients, MAX(files.rlim_cur, reserved + 4) - reserved);
}

/* Closes the connection unless it does. */
static bool admits(struct tcp_server *server, int fd, const struct caller *caller)
{
    char name[NET_TEXT_MAX];

    if (access_admits(server->clients.plant, caller))
        return true;
    endpoint_format(&caller->peer, name);
    if (server->denied++ == 0)
        log_warning("Modbus TCP: %s %s; closed, as will be others like it", name,
                    access_has_port(server->clients.plant, caller)
                        ? "is not in allow"
                        : "has come to a port that the config has turned off");
    close(fd);
    return false;
}

static void add_client(struct tcp_server *server, int fd, SSL *session, const struct caller *caller)
{
    if (server->clients.count >= most_clients(plant_config(server->clients.plant))) {
        log_complain(&server->full_said, NULL,
                     "Modbus TCP has %zu clients, the most that max_clients and the limit on open "
                     "files allow; the longest idle makes room",
                     server->clients.count);
        server->evicted += clients_evict(&server->clients);
    }
    client_open(&server->clients, fd, session, caller);
}

static void accepted(void *owner, int fd, const struct endpoint *peer)
{
    const struct server_port *port = owner;
    struct caller caller = {*peer, port->listener.endpoint, port->kind, .bus = port->bus};

    if (!admits(port->server, fd, &caller))
        return;
    if (port->kind == TCP_PORT_TLS)
        handshakes_begin(&port->server->handshakes, fd, peer);
    else
        add_client(port->server, fd, NULL, &caller);
}

/* A reload may have come since it was accepted. */
static void secured(void *owner, int fd, SSL *session, const struct endpoint *peer,
                    usec_t accepted_us UNUSED)
{
    struct caller caller = {*peer, .port = TCP_PORT_TLS};

    if (admits(owner, fd, &caller))
        add_client(owner, fd, session, &caller);
    else
        tls_free(session, false);
}

static struct server_port *add_port(struct tcp_server *server, const struct tcp_port *config)
{
    struct server_port *port = xalloc(1, sizeof(*port));

    *port = (struct server_port){.server = server, .kind = config->kind};
    port->bus = config->bus ? xstrdup(config->bus) : NULL;
    port->name = config->bus ? xprintf("Modbus TCP for %s", config->bus)
                             : xstrdup(config->kind == TCP_PORT_TLS ? "Modbus TLS" : "Modbus TCP");
    listener_init(&port->listener, server->clients.loop, port->name, accepted, port);
    port->listener.starved = make_room;
    list_append(&server->ports, &port->link);
    return port;
}

static void remove_port(struct server_port *port)
{
    listener_close(&port->listener);
    list_remove(&port->link);
    free(port->bus);
    free(port->name);
    free(port);
}

static bool is_same_port(const struct server_port *port, const struct tcp_port *config)
{
    return port->kind == config->kind && same_text(port->bus, config->bus) &&
           (port->listener.inherited || endpoints_equal(&port->listener.endpoint, &config->listen));
}

/* Those that go are closed first, since two may trade places. */
static bool move_ports(struct tcp_server *server, const struct tcp_config *tcp, struct error *error)
{
    size_t count = tcp ? tcp->port_count : 0;
    AUTO_FREE bool *open = xalloc(count, sizeof(*open));

    LIST_FOREACH (port, &server->ports, struct server_port, link) {
        size_t i = 0;

        while (i < count && !is_same_port(port, &tcp->ports[i]))
            i++;
        if (i < count)
            open[i] = true;
        else if (!port->listener.inherited)
            remove_port(port);
    }
    for (size_t i = 0; i < count; i++) {
        struct server_port *port = open[i] ? NULL : add_port(server, &tcp->ports[i]);

        if (port && !listener_move(&port->listener, &tcp->ports[i].listen, error)) {
            remove_port(port);
            return false;
        }
    }
    return true;
}

static void start(void *self, struct gateway *gateway)
{
    struct tcp_server *server = self;

    server->clients = (struct clients){gateway->loop, .plant = gateway->plant};
    list_init(&server->clients.list);
    list_init(&server->ports);
    handshakes_init(&server->handshakes, gateway->loop, "Modbus TLS", secured, server);
    if (sd_listen_fds(true) > 0 && sd_is_socket_inet(SD_LISTEN_FDS_START, 0, SOCK_STREAM, 1, 0) > 0)
        listener_adopt(&add_port(server, &(struct tcp_port){.kind = TCP_PORT_PLAIN})->listener,
                       SD_LISTEN_FDS_START);
}

static bool prepare(void *self, enum prepare_step step, const struct config *config,
                    struct error *error)
{
    struct tcp_server *server = self;

    switch (step) {
    case PREPARE_READ:
        return handshakes_read_files(&server->handshakes, config->tcp ? config->tcp->tls : NULL,
                                     error);
    case PREPARE_LISTEN:
        return move_ports(server, config->tcp, error);
    case PREPARE_COMMIT:
        /* Those that are still trusted will come back. */
        if (handshakes_commit(&server->handshakes))
            clients_close_tls(&server->clients);
        break;
    }
    return true;
}

static void reload(void *self)
{
    struct clients *clients = &((struct tcp_server *)self)->clients;
    const struct tcp_config *config = plant_config(clients->plant)->tcp;

    clients_review(clients, config ? config->max_clients : 0);
}

static void stop(void *self)
{
    struct tcp_server *server = self;

    clients_review(&server->clients, 0);
    handshakes_release(&server->handshakes);
    LIST_FOREACH (port, &server->ports, struct server_port, link)
        remove_port(port);
}

static void add_status(const void *self, struct buf *out)
{
    const struct tcp_server *server = self;

    if (!plant_config(server->clients.plant)->tcp)
        return;
    emit_open(out, "modbus_tcp", '{');
    emit_count(out, "clients", server->clients.count);
    query_counters_emit(&server->clients.counters, out);
    if (server->handshakes.context)
        emit_count(out, "failed_handshakes", server->handshakes.failures);
    emit_close(out, '}');
}

static void add_metrics(const void *self, struct buf *out)
{
    const struct tcp_server *server = self;
    const struct query_counters *requests = &server->clients.counters;

    if (!plant_config(server->clients.plant)->tcp)
        return;
    metric_single(out, "tcp_clients", "gauge", "Modbus TCP clients connected.",
                  (double)server->clients.count);
    metric_single(out, "tcp_evictions_total", "counter", "Idle clients closed to make room.",
                  (double)server->evicted);
    metric_single(out, "tcp_denials_total", "counter", "Connections refused by allow.",
                  (double)server->denied);
    if (server->handshakes.context)
        metric_single(out, "tcp_failed_handshakes_total", "counter",
                      "TLS handshakes that have failed.", (double)server->handshakes.failures);
    metric_family(out, "tcp_requests_total", "counter",
                  "Modbus TCP requests, by how they were answered.");
    metric_number(out, "tcp_requests_total", WORDS("answer", "cached"), (double)requests->cached);
    metric_number(out, "tcp_requests_total", WORDS("answer", "forwarded"),
                  (double)requests->forwarded);
    metric_number(out, "tcp_requests_total", WORDS("answer", "refused"), (double)requests->refused);
}

const struct interface modbus_tcp_interface = {
    sizeof(struct tcp_server), start, prepare, reload, stop, {add_status, add_metrics}};
