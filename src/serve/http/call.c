/* Sets and calls that come over HTTP. */
#include "serve/http/http.h"
#include "serve/http/relay.h"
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

static void call_ended(void *owner, const struct job_result *result)
{
    static const unsigned statuses[] = {
        [JOB_OK] = 200,        [JOB_UNKNOWN] = 404,     [JOB_NOT_WRITABLE] = 403,
        [JOB_BAD_VALUE] = 400, [JOB_OFFLINE] = 503,     [JOB_BUSY] = 503,
        [JOB_EXPIRED] = 503,   [JOB_REJECTED] = 502,    [JOB_NO_REPLY] = 504,
        [JOB_CANCELLED] = 409, [JOB_TIMEOUT] = 504,     [JOB_DUPLICATE] = 409,
        [JOB_NOT_READY] = 409, [JOB_INTERRUPTED] = 409,
    };
    struct call *call = owner;

    call->device = NULL;
    call->status = statuses[result->error];
    render_result(&call->reply, call->id, result);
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
    usec_t started_us = call->http->gateway->started_us;

    if (!uptime)
        return 0;

    usec_t asked_us = started_us + (usec_t)MIN(strtoull(uptime, NULL, 10), UINT32_MAX) * SEC;
    return asked_us > monotonic_us() + REQUEST_LIFETIME_US ? started_us
                                                           : asked_us + REQUEST_LIFETIME_US;
}

#define REQUESTER_SIZE (sizeof("HTTP ") + NET_TEXT_MAX)

static const char *name_requester(struct MHD_Connection *connection, char requester[REQUESTER_SIZE])
{
    const struct sockaddr_in6 *peer =
        (void *)MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;

    endpoint_format(&(struct endpoint){peer->sin6_addr, ntohs(peer->sin6_port)},
                    stpcpy(requester, "HTTP "));
    return requester;
}

/* What a path names: "DEVICE/set/POINT" or "DEVICE/call/COMMAND". */
struct target {
    struct device *device; /* NULL if there is none, or the path is neither */
    bool is_call;
    const char *name; /* in the path */
};

static struct target find_target(const struct http *http, const char *path)
{
    AUTO_FREE char *levels = xstrdup(path);
    char *rest = levels, *name = strsep(&rest, "/"), *verb = strsep(&rest, "/");

    if (!rest || !(streq(verb, "call") || streq(verb, "set")))
        return (struct target){.name = path};
    return (struct target){plant_device(http->gateway->plant, name), streq(verb, "call"),
                           path + (rest - levels)};
}

static void start_call(struct call *call, const char *path)
{
    struct target target = find_target(call->http, path);
    char requester[REQUESTER_SIZE];
    struct job_spec spec = {.is_call = target.is_call,
                            .name = target.name,
                            .requester = name_requester(call->connection, requester),
                            .done = call_ended,
                            .owner = call};
    CLEANUP(payload_release) struct payload payload;
    struct error error;

    if (!payload_parse(&payload, buf_text(&call->body), call->body.length, &spec, &error))
        spec.malformed = error.text;
    call->id = payload.id ? xstrdup(payload.id) : NULL;
    if (!target.device) {
        plant_refuse_job(call->http->gateway->plant, NULL, &spec, JOB_UNKNOWN,
                         "there is no such device or path");
        return;
    }
    spec.id = call->id;
    spec.expires_us = expiry_of(call);
    spec.asked_us = relay_last_heard_us(&call->http->relays, http_descriptor(call->connection));
    call->device = target.device;
    device_start_job(target.device, &spec);
}

static bool is_stop(const struct http *http, const char *path)
{
    struct target target = find_target(http, path);
    const struct command *command =
        target.device && target.is_call
            ? profile_command(&record_config(device_record(target.device))->profile, target.name)
            : NULL;

    return command && command->urgent;
}

struct refusal {
    unsigned status; /* 0 for none */
    const char *error, *message;
};

static struct refusal judge_headers(const struct http *http, struct MHD_Connection *connection,
                                    const char *path)
{
    const char *origin = http_header(connection, "Origin"),
               *length = http_header(connection, "Content-Length");
    const char *site = origin ? strstr(origin, "://") : NULL;

    if (strncmp(path, DEVICES "/", sizeof(DEVICES)) != 0)
        return (struct refusal){MHD_HTTP_NOT_FOUND, "unknown", "there is nothing to post to here"};
    if (http->token.length == 0)
        return (struct refusal){MHD_HTTP_FORBIDDEN, "not_writable",
                                "HTTP is read-only; set http.token_file"};
    if (origin && (!site || !same_text(site + 3, http_header(connection, "Host"))))
        return (struct refusal){MHD_HTTP_FORBIDDEN, "forbidden",
                                "another site's page may not write"};
    if (!has_token(&http->token, http_header(connection, "Authorization")))
        return (struct refusal){MHD_HTTP_UNAUTHORIZED, "unauthorized",
                                "the token is missing or wrong"};
    if (length && strtoull(length, NULL, 10) > PAYLOAD_MAX &&
        !is_stop(http, path + sizeof(DEVICES)))
        return (struct refusal){MHD_HTTP_CONTENT_TOO_LARGE, "bad_value", "the body is too large"};
    return (struct refusal){0};
}

enum MHD_Result call_begin(struct http *http, struct MHD_Connection *connection, const char *path,
                           void **state)
{
    struct refusal refusal = judge_headers(http, connection, path);

    if (refusal.status) {
        char requester[REQUESTER_SIZE];
        AUTO_FREE char *what = xprintf("%s, POST %s", name_requester(connection, requester), path);

        plant_log_refusal(http->gateway->plant, what, refusal.error, refusal.message);
        return http_refuse(connection, refusal.status, refusal.error, refusal.message);
    }

    struct call *call = *state = xalloc(1, sizeof(*call));
    call->http = http;
    call->connection = connection;
    return MHD_YES;
}

enum MHD_Result call_go_on(struct call *call, const char *path, const char *body, size_t *body_size)
{
    if (*body_size > 0) {
        /* One byte too many is enough to show that it is too large. */
        buf_add(&call->body, body, MIN(*body_size, PAYLOAD_MAX + 1 - call->body.length));
        *body_size = 0;
        return call->body.length <= PAYLOAD_MAX || is_stop(call->http, path + sizeof(DEVICES))
                   ? MHD_YES
                   : MHD_NO;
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

void http_withdraw_calls(struct http *http, int fd)
{
    LIST_FOREACH (call, &http->calls, struct call, link) {
        if (fd >= 0 && fd != http_descriptor(call->connection))
            continue;
        device_withdraw_job(call->device, call);
        call_ended(call, &(struct job_result){JOB_NO_REPLY, .message = "the gateway is stopping"});
    }
}
