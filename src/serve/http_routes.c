/* What each HTTP path gives, and who may have it. docs/http.md lists them. */
#include <limits.h>
#include <unistd.h>

#include "serve/metrics.h"
#include "serve/payload.h"
#include "serve/render.h"
#include "serve/report.h"

#define PIECE_SIZE 8192
#define JSON "application/json"
#define TEXT "text/plain; charset=utf-8"
#define DEVICES "/api/devices"

extern const struct embedded page_files[];

/* The state of a request that is no POST. */
static char a_get;

/* A POST, from its headers to its result. */
struct call {
    struct list link; /* while it waits */
    struct http *http;
    struct MHD_Connection *connection;
    struct buf body, reply;
    char *id;
    struct device *device; /* has its job, or NULL */
    unsigned status;       /* 0 until it has a result */
};

/* A long answer, made as the client takes it. */
struct stream {
    const struct faces *faces;
    bool (*next)(struct buf *out, const struct faces *faces, struct cursor *cursor);
    struct cursor cursor;
    struct buf piece;
    size_t sent;
    bool ended;
};

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static enum MHD_Result respond_with(struct MHD_Connection *connection, unsigned status,
                                    const char *type, struct MHD_Response *response)
{
    /* Another site's page may neither frame, load nor read any of it. */
    static const char *const headers[][2] = {
        {"Content-Security-Policy",
         "default-src 'self'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"X-Content-Type-Options", "nosniff"},
        {"Referrer-Policy", "same-origin"},
        {"Cache-Control", "no-store"},
    };

    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    for (size_t i = 0; i < ARRAY_SIZE(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    if (status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Bearer");

    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned status, const char *type,
                               const char *text)
{
    return respond_with(
        connection, status, type,
        MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY));
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *error,
                              const char *message)
{
    AUTO_BUF body = {0};

    emit_open(&body, NULL, '{');
    emit_bool(&body, "ok", false);
    emit_text(&body, "error", error);
    emit_text(&body, "message", message);
    emit_close(&body, '}');
    return respond(connection, status, JSON, body.data);
}

static ssize_t stream_read(void *owner, uint64_t position, char *out, size_t room)
{
    struct stream *stream = owner;

    (void)position;
    if (stream->sent == stream->piece.length) {
        /* The last byte stays, for the next piece to see whether a comma is due. */
        if (stream->sent > 1) {
            stream->piece.data[0] = stream->piece.data[stream->sent - 1];
            buf_truncate(&stream->piece, stream->sent = 1);
        }
        while (!stream->ended && stream->piece.length < PIECE_SIZE)
            stream->ended = !stream->next(&stream->piece, stream->faces, &stream->cursor);
    }

    size_t size = MIN(room, stream->piece.length - stream->sent);
    memcpy(out, buf_text(&stream->piece) + stream->sent, size);
    stream->sent += size;
    return size > 0 ? (ssize_t)size : MHD_CONTENT_READER_END_OF_STREAM;
}

static void stream_free(void *owner)
{
    buf_free(&((struct stream *)owner)->piece);
    free(owner);
}

static enum MHD_Result respond_in_pieces(struct MHD_Connection *connection, const char *type,
                                         struct stream model)
{
    struct stream *stream = memcpy(xalloc(1, sizeof(model)), &model, sizeof(model));

    return respond_with(connection, MHD_HTTP_OK, type,
                        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, PIECE_SIZE, stream_read,
                                                          stream, stream_free));
}

static bool devices_next(struct buf *out, const struct faces *faces, struct cursor *cursor)
{
    if (cursor->item == 0)
        emit_open(out, NULL, '[');
    if (cursor->item >= faces->plant->device_count) {
        emit_close(out, ']');
        return false;
    }
    report_device(out, faces->plant->devices[cursor->item++], false);
    return true;
}

static enum MHD_Result get_file(struct MHD_Connection *connection, const char *path)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    const struct embedded *file =
        embedded_find(page_files, streq(path, "/") ? "index.html" : path + 1);

    for (size_t i = 0; file && i < ARRAY_SIZE(types); i++)
        if (same_text(strrchr(file->name, '.'), types[i][0]))
            return respond(connection, MHD_HTTP_OK, types[i][1], file->text);
    return refuse(connection, MHD_HTTP_NOT_FOUND, "unknown", "there is no such page or device");
}

static enum MHD_Result get(const struct faces *faces, struct MHD_Connection *connection,
                           const char *path)
{
    const struct device *device = strncmp(path, DEVICES "/", sizeof(DEVICES)) == 0
                                      ? plant_device(faces->plant, path + sizeof(DEVICES))
                                      : NULL;
    AUTO_BUF body = {0};

    if (streq(path, "/metrics"))
        return respond_in_pieces(connection, "text/plain; version=0.0.4; charset=utf-8",
                                 (struct stream){faces, .next = metrics_next});
    if (streq(path, DEVICES))
        return respond_in_pieces(connection, JSON, (struct stream){faces, .next = devices_next});
    if (device) {
        report_device(&body, device, true);
    } else if (streq(path, "/api/status")) {
        report_status(&body, faces);
    } else if (streq(path, "/api/traffic")) {
        const char *text = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "after");
        uint64_t after = text ? strtoull(text, NULL, 10) : 0;

        /* A number from before a restart. */
        after = after > faces->traffic.count ? 0 : after;
        emit_open(&body, NULL, '[');
        while (traffic_next(&faces->traffic, &after, &body))
            continue;
        emit_close(&body, ']');
    } else {
        return get_file(connection, path);
    }
    return respond(connection, MHD_HTTP_OK, JSON, body.data);
}

/* Another site can point its own name at our address, and its page then counts as ours (DNS
 * rebinding). So only names that no outsider can own are served, and those that are listed. */
static bool host_is_ours(const struct http_config *config, const char *header_text)
{
    char host[NET_HOST_MAX], own[HOST_NAME_MAX + 1] = "";
    struct subnet address;
    uint16_t port;

    if (!header_text)
        return true;
    if (!net_split(header_text, host, &port))
        return false;
    for (size_t i = 0; i < config->host_count; i++)
        if (strcasecmp(host, config->hosts[i]) == 0)
            return true;
    gethostname(own, sizeof(own) - 1);

    const char *dot = strrchr(host, '.');
    return !dot || strcasecmp(dot, ".local") == 0 || strcasecmp(host, own) == 0 ||
           subnet_parse(host, &address);
}

static bool has_token(const struct buf *token, const char *authorization)
{
    static const char scheme[] = "Bearer ";
    unsigned differences = 0;

    if (!authorization || strncasecmp(authorization, scheme, sizeof(scheme) - 1) != 0)
        return false;

    /* In a time that does not tell how much of it was right. */
    const char *given = authorization + sizeof(scheme) - 1;
    size_t length = strlen(given);
    for (size_t i = 0; i < length; i++)
        differences |= (uint8_t)(given[i] ^ token->data[i % token->length]);
    return differences == 0 && length == token->length;
}

static void call_ended(void *owner, const struct result *result)
{
    static const unsigned statuses[] = {
        [JOB_OK] = 200,        [JOB_UNKNOWN] = 404,  [JOB_NOT_WRITABLE] = 403,
        [JOB_BAD_VALUE] = 400, [JOB_OFFLINE] = 503,  [JOB_BUSY] = 503,
        [JOB_EXPIRED] = 503,   [JOB_REJECTED] = 502, [JOB_NO_REPLY] = 504,
        [JOB_CANCELLED] = 409, [JOB_TIMEOUT] = 504,  [JOB_DUPLICATE] = 409,
    };
    struct call *call = owner;

    call->device = NULL;
    call->status = statuses[result->error];
    emit_open(&call->reply, NULL, '{');
    render_result(&call->reply, call->id, result);
    emit_close(&call->reply, '}');
    if (list_linked(&call->link)) {
        list_remove(&call->link);
        MHD_resume_connection(call->connection);
        http_wake(call->http);
    }
}

/* A client may say when it asked, in the gateway's own uptime. A time to come is from an earlier
 * run. */
static usec_t expiry_of(const struct call *call)
{
    const char *uptime = header(call->connection, "Rtugate-Uptime");
    usec_t started_us = call->http->faces->started_us;

    if (!uptime)
        return 0;

    usec_t asked_us = started_us + (usec_t)MIN(strtoull(uptime, NULL, 10), UINT32_MAX) * SEC;
    return asked_us > monotonic_us() + REQUEST_LIFETIME_US ? started_us
                                                           : asked_us + REQUEST_LIFETIME_US;
}

/* `path` is "DEVICE/set/POINT" or "DEVICE/call/COMMAND". */
static void start_call(struct call *call, const char *path)
{
    const struct sockaddr_in6 *peer =
        (void *)MHD_get_connection_info(call->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    AUTO_FREE char *levels = xstrdup(path);
    char *rest = levels, *name = strsep(&rest, "/"), *verb = strsep(&rest, "/");
    char source[sizeof("HTTP ") + NET_TEXT_MAX] = "HTTP ";
    struct order order = {.is_call = same_text(verb, "call"),
                          .name = rest,
                          .source = source,
                          .done = call_ended,
                          .owner = call};
    struct device *device = plant_device(call->http->faces->plant, name);
    CLEANUP(payload_release) struct payload payload;
    struct error error;
    bool parsed = payload_parse(&payload, buf_text(&call->body), call->body.length, &order, &error);

    endpoint_format(&(struct endpoint){peer->sin6_addr, ntohs(peer->sin6_port)},
                    source + strlen(source));
    call->id = payload.id ? xstrdup(payload.id) : NULL;
    if (!device || !rest || !(order.is_call || streq(verb, "set"))) {
        call_ended(call,
                   &(struct result){JOB_UNKNOWN, .message = "there is no such device or path"});
    } else if (!parsed) {
        call_ended(call, &(struct result){JOB_BAD_VALUE, .message = error.text});
    } else {
        order.id = call->id;
        order.expires_us = expiry_of(call);
        order.asked_us = net_last_heard_us(
            MHD_get_connection_info(call->connection, MHD_CONNECTION_INFO_CONNECTION_FD)
                ->connect_fd);
        call->device = device;
        job_start(device, &order);
    }
}

static enum MHD_Result begin_post(struct http *http, struct MHD_Connection *connection,
                                  const char *path, void **state)
{
    const char *origin = header(connection, "Origin"),
               *length = header(connection, "Content-Length");
    const char *site = origin ? strstr(origin, "://") : NULL;

    if (strncmp(path, DEVICES "/", sizeof(DEVICES)) != 0)
        return refuse(connection, MHD_HTTP_NOT_FOUND, "unknown",
                      "there is nothing to post to here");
    if (http->token.length == 0)
        return refuse(connection, MHD_HTTP_FORBIDDEN, "not_writable",
                      "HTTP is read-only; set http.token_file");
    if (origin && (!site || !same_text(site + 3, header(connection, "Host"))))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "forbidden",
                      "another site's page may not write");
    if (!has_token(&http->token, header(connection, "Authorization")))
        return refuse(connection, MHD_HTTP_UNAUTHORIZED, "unauthorized",
                      "the token is missing or wrong");
    if (length && strtoull(length, NULL, 10) > PAYLOAD_MAX)
        return refuse(connection, MHD_HTTP_CONTENT_TOO_LARGE, "bad_value", "the body is too large");

    struct call *call = *state = xalloc(1, sizeof(*call));
    call->http = http;
    call->connection = connection;
    return MHD_YES;
}

static enum MHD_Result go_on_posting(struct call *call, const char *path, const char *body,
                                     size_t *body_size)
{
    if (*body_size > 0) {
        buf_add(&call->body, body, *body_size);
        *body_size = 0;
        return call->body.length <= PAYLOAD_MAX ? MHD_YES : MHD_NO;
    }
    if (!call->status && !call->device)
        start_call(call, path + sizeof(DEVICES));
    if (call->status)
        return respond(call->connection, call->status, JSON, call->reply.data);
    list_append(&call->http->calls, &call->link);
    MHD_suspend_connection(call->connection);
    return MHD_YES;
}

enum MHD_Result http_route(struct http *http, struct MHD_Connection *connection, const char *path,
                           const char *method, const char *body, size_t *body_size, void **state)
{
    const struct http_config *config = http->faces->plant->config->http;

    if (*state && *state != &a_get)
        return go_on_posting(*state, path, body, body_size);
    if (!config || *body_size > 0)
        return MHD_NO;
    if (*path != '/' ||
        (!host_is_ours(config, header(connection, "Host")) && !streq(path, "/healthz")))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "forbidden",
                      "this host name is not served; add it to http.hosts");
    if (streq(method, "POST"))
        return begin_post(http, connection, path, state);
    if (!streq(method, "GET") && !streq(method, "HEAD"))
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "unknown", "use GET or POST");
    /* An answer at the first call would close the connection. */
    if (!*state) {
        *state = &a_get;
        return MHD_YES;
    }
    return streq(path, "/healthz") ? respond(connection, MHD_HTTP_OK, TEXT, "ok\n")
                                   : get(http->faces, connection, path);
}

void http_route_ended(void *state)
{
    struct call *call = state;

    if (!call || state == &a_get)
        return;
    buf_free(&call->body);
    buf_free(&call->reply);
    free(call->id);
    free(call);
}

void http_withdraw_calls(struct http *http)
{
    for (struct call *call; (call = LIST_FIRST(&http->calls, struct call, link));) {
        job_withdraw(call->device, call);
        call_ended(call, &(struct result){JOB_NO_REPLY, .message = "the gateway is stopping"});
    }
}
