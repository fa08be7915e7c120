/* Sets and calls that come over HTTP. */
#include "serve/faces.h"
#include "serve/http_routes.h"
#include "serve/payload.h"
#include "serve/render.h"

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
    const char *uptime = http_header(call->connection, "Rtugate-Uptime");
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

enum MHD_Result call_begin(struct http *http, struct MHD_Connection *connection, const char *path,
                           void **state)
{
    const char *origin = http_header(connection, "Origin"),
               *length = http_header(connection, "Content-Length");
    const char *site = origin ? strstr(origin, "://") : NULL;

    if (strncmp(path, DEVICES "/", sizeof(DEVICES)) != 0)
        return http_refuse(connection, MHD_HTTP_NOT_FOUND, "unknown",
                           "there is nothing to post to here");
    if (http->token.length == 0)
        return http_refuse(connection, MHD_HTTP_FORBIDDEN, "not_writable",
                           "HTTP is read-only; set http.token_file");
    if (origin && (!site || !same_text(site + 3, http_header(connection, "Host"))))
        return http_refuse(connection, MHD_HTTP_FORBIDDEN, "forbidden",
                           "another site's page may not write");
    if (!has_token(&http->token, http_header(connection, "Authorization")))
        return http_refuse(connection, MHD_HTTP_UNAUTHORIZED, "unauthorized",
                           "the token is missing or wrong");
    if (length && strtoull(length, NULL, 10) > PAYLOAD_MAX)
        return http_refuse(connection, MHD_HTTP_CONTENT_TOO_LARGE, "bad_value",
                           "the body is too large");

    struct call *call = *state = xalloc(1, sizeof(*call));
    call->http = http;
    call->connection = connection;
    return MHD_YES;
}

enum MHD_Result call_go_on(struct call *call, const char *path, const char *body, size_t *body_size)
{
    if (*body_size > 0) {
        buf_add(&call->body, body, *body_size);
        *body_size = 0;
        return call->body.length <= PAYLOAD_MAX ? MHD_YES : MHD_NO;
    }
    if (!call->status && !call->device)
        start_call(call, path + sizeof(DEVICES));
    if (call->status)
        return http_respond(call->connection, call->status, JSON, call->reply.data);
    list_append(&call->http->calls, &call->link);
    MHD_suspend_connection(call->connection);
    return MHD_YES;
}

void call_free(struct call *call)
{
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
