#include "serve/http/http.h"

#include <unistd.h>

#include "serve/emit.h"
#include "serve/http/relay.h"
#include "serve/secret.h"

#define HTTP_CLIENTS_MAX 32
#define IDLE_SECONDS 15U
#define REQUEST_MEMORY ((size_t)32 << 10) /* for a request's headers and buffers */

struct http_client {
    struct list link;
    int fd;
};

static void run(void *owner)
{
    struct http *http = owner;
    MHD_UNSIGNED_LONG_LONG wait_ms;

    MHD_run(http->daemon);
    if (MHD_get_timeout(http->daemon, &wait_ms) == MHD_YES && !timer_running(&http->timer))
        timer_after(&http->timer, (usec_t)MIN(wait_ms, 60000) * MSEC);
}

static void ready(void *owner, uint32_t events UNUSED)
{
    struct http *http = owner;

    timer_stop(&http->timer);
    run(http);
}

static void connection_changed(void *owner, struct MHD_Connection *connection, void **context,
                               enum MHD_ConnectionNotificationCode change)
{
    struct http *http = owner;
    struct http_client *client = *context;

    if (change == MHD_CONNECTION_NOTIFY_STARTED) {
        *context = client = xalloc(1, sizeof(*client));
        client->fd = http_descriptor(connection);
        list_append(&http->clients, &client->link);
        http->client_count++;
    } else if (client) {
        http->client_count -= list_linked(&client->link);
        list_remove(&client->link);
        free(client);
    }
}

static enum MHD_Result handle(void *owner, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version UNUSED, const char *body,
                              size_t *body_size, void **state)
{
    struct http *http = owner;
    struct http_client *client =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;

    if (!*state && list_linked(&client->link))
        list_move(&http->clients, &client->link);
    return http_route(http, connection, path, method, body, body_size, state);
}

static bool start_daemon(struct http *http)
{
    http->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, handle,
        http, MHD_OPTION_CONNECTION_LIMIT, 2U * HTTP_CLIENTS_MAX, MHD_OPTION_CONNECTION_TIMEOUT,
        IDLE_SECONDS, MHD_OPTION_CONNECTION_MEMORY_LIMIT, REQUEST_MEMORY,
        MHD_OPTION_NOTIFY_CONNECTION, connection_changed, http, MHD_OPTION_NOTIFY_COMPLETED,
        http_route_ended, http, MHD_OPTION_END);
    if (http->daemon)
        watch_start(&http->watch,
                    MHD_get_daemon_info(http->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EPOLLIN);
    return http->daemon != NULL;
}

static void add_client(struct http *http, int fd, const struct endpoint *peer)
{
    struct sockaddr_in6 address = {
        .sin6_family = AF_INET6, .sin6_port = htons(peer->port), .sin6_addr = peer->address};
    struct http_client *idlest = LIST_FIRST(&http->clients, struct http_client, link);

    if (!http->daemon && !start_daemon(http)) {
        close(fd);
        return;
    }
    /* Clients that trickle their requests in, or wait for long moves, must not keep everyone else
     * out. */
    if (idlest && http->client_count >= HTTP_CLIENTS_MAX) {
        shutdown(idlest->fd, SHUT_RDWR);
        http_withdraw_calls(http, idlest->fd);
        list_remove(&idlest->link);
        http->client_count--;
    }
    MHD_add_connection(http->daemon, fd, (struct sockaddr *)&address, sizeof(address));
    http_wake(http);
}

static void accepted(void *owner, int fd, const struct endpoint *peer)
{
    struct http *http = owner;

    if (http->handshakes.context)
        handshakes_begin(&http->handshakes, fd, peer);
    else
        add_client(http, fd, peer);
}

static void secured(void *owner, int fd, SSL *session, const struct endpoint *peer,
                    usec_t accepted_us)
{
    struct http *http = owner;
    int plain_fd = relay_open(&http->relays, http->gateway->loop, fd, session, accepted_us);

    if (plain_fd >= 0)
        add_client(http, plain_fd, peer);
}

/* When TLS is turned on, a client that stayed would go on sending its token in the clear. */
static void close_clients(struct http *http)
{
    LIST_FOREACH (client, &http->clients, struct http_client, link)
        shutdown(client->fd, SHUT_RDWR);
}

static void start(void *self, struct gateway *gateway)
{
    struct http *http = self;

    http->gateway = gateway;
    list_init(&http->clients);
    list_init(&http->calls);
    list_init(&http->relays);
    handshakes_init(&http->handshakes, gateway->loop, "HTTPS", secured, http);
    listener_init(&http->listener, gateway->loop, "HTTP", accepted, http);
    watch_init(&http->watch, gateway->loop, ready, http);
    timer_init(&http->timer, loop_clock(gateway->loop), run, http);
}

static bool prepare(void *self, enum prepare_step step, const struct config *config,
                    struct error *error)
{
    struct http *http = self;

    switch (step) {
    case PREPARE_READ:
        secret_free(&http->next_token);
        return handshakes_read_files(&http->handshakes, config->http ? config->http->tls : NULL,
                                     error) &&
               (!config->http || !config->http->token_file ||
                secret_read(config->http->token_file, &http->next_token, error));
    case PREPARE_LISTEN:
        return listener_move(&http->listener, config->http ? &config->http->listen : NULL, error);
    case PREPARE_COMMIT:
        if (http->handshakes.next && !http->handshakes.context)
            close_clients(http);
        handshakes_commit(&http->handshakes);
        secret_free(&http->token);
        http->token = http->next_token;
        http->next_token = (struct buf){0};
        break;
    }
    return true;
}

static void stop(void *self)
{
    struct http *http = self;

    listener_close(&http->listener);
    watch_stop(&http->watch);
    if (http->daemon) {
        /* libmicrohttpd must not be stopped while a connection is suspended. */
        http_withdraw_calls(http, -1);
        MHD_run(http->daemon);
        MHD_stop_daemon(http->daemon);
    }
    relay_close_all(&http->relays);
    handshakes_release(&http->handshakes);
    timer_stop(&http->timer);
    secret_free(&http->token);
    secret_free(&http->next_token);
}

static void add_status(const void *self, struct buf *out)
{
    const struct http *http = self;
    const struct http_config *config = plant_config(http->gateway->plant)->http;

    if (!config)
        return;
    emit_open(out, "http", '{');
    emit_bool(out, "writable", config->token_file != NULL);
    emit_close(out, '}');
}

const struct interface http_interface = {sizeof(struct http), start, prepare, .stop = stop,
                                         .report[REPORT_STATUS] = add_status};
