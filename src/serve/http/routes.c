/* What each HTTP path gives, and who may have it. docs/http.md lists them. */
#include <limits.h>
#include <unistd.h>

#include "base/embedded.h"
#include "serve/emit.h"
#include "serve/http/http.h"
#include "serve/report.h"

#define PIECE_SIZE 8192
#define TEXT "text/plain; charset=utf-8"

extern const struct embedded page_files[];

/* The state of a request that is no POST. */
static char a_get;

/* A long answer, made as the client takes it. */
struct long_reply {
    const struct gateway *gateway;
    bool (*next)(struct buf *out, const struct gateway *gateway, struct cursor *cursor);
    struct cursor cursor;
    uint64_t reloads; /* when it began */
    struct buf piece;
    size_t sent;
    bool ended;
};

static ssize_t read_long_reply(void *owner, uint64_t position UNUSED, char *out, size_t room)
{
    struct long_reply *reply = owner;

    /* The cursor counts in a list of devices that is no more. */
    if (reply->reloads != reply->gateway->reloads && !reply->ended)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (reply->sent == reply->piece.length) {
        /* The last byte stays, for the next piece to see whether a comma is due. */
        if (reply->sent > 1) {
            reply->piece.data[0] = reply->piece.data[reply->sent - 1];
            buf_truncate(&reply->piece, reply->sent = 1);
        }
        while (!reply->ended && reply->piece.length < PIECE_SIZE)
            reply->ended = !reply->next(&reply->piece, reply->gateway, &reply->cursor);
    }

    size_t size = MIN(room, reply->piece.length - reply->sent);
    memcpy(out, buf_text(&reply->piece) + reply->sent, size);
    reply->sent += size;
    return size > 0 ? (ssize_t)size : MHD_CONTENT_READER_END_OF_STREAM;
}

static void free_long_reply(void *owner)
{
    buf_free(&((struct long_reply *)owner)->piece);
    free(owner);
}

static enum MHD_Result respond_in_pieces(struct MHD_Connection *connection, const char *type,
                                         struct long_reply model)
{
    struct long_reply *reply = memcpy(xalloc(1, sizeof(model)), &model, sizeof(model));

    reply->reloads = reply->gateway->reloads;
    return http_respond_with(connection, MHD_HTTP_OK, type,
                             MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, PIECE_SIZE,
                                                               read_long_reply, reply,
                                                               free_long_reply));
}

static bool devices_next(struct buf *out, const struct gateway *gateway, struct cursor *cursor)
{
    if (cursor->item == 0)
        emit_open(out, NULL, '[');
    if (cursor->item >= store_count(gateway->store)) {
        emit_close(out, ']');
        return false;
    }
    report_device(out, plant_device_at(gateway->plant, cursor->item++), false);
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
            return http_respond(connection, MHD_HTTP_OK, types[i][1], file->text);
    return http_refuse(connection, MHD_HTTP_NOT_FOUND, "unknown",
                       "there is no such page or device");
}

static enum MHD_Result get(const struct gateway *gateway, struct MHD_Connection *connection,
                           const char *path)
{
    const struct device *device = strncmp(path, DEVICES "/", sizeof(DEVICES)) == 0
                                      ? plant_device(gateway->plant, path + sizeof(DEVICES))
                                      : NULL;
    AUTO_BUF body = {0};

    if (streq(path, "/metrics"))
        return respond_in_pieces(connection, "text/plain; version=0.0.4; charset=utf-8",
                                 (struct long_reply){gateway, .next = metrics_next});
    if (streq(path, DEVICES))
        return respond_in_pieces(connection, JSON,
                                 (struct long_reply){gateway, .next = devices_next});
    if (device) {
        report_device(&body, device, true);
    } else if (streq(path, "/api/status")) {
        report_status(&body, gateway);
    } else if (streq(path, "/api/traffic")) {
        const char *text = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "after");
        uint64_t after = text ? strtoull(text, NULL, 10) : 0;

        /* A number from before a restart. */
        after = after > plant_traffic(gateway->plant)->count ? 0 : after;
        emit_open(&body, NULL, '[');
        while (traffic_json_next(gateway->plant, &after, &body))
            continue;
        emit_close(&body, ']');
    } else {
        return get_file(connection, path);
    }
    return http_respond(connection, MHD_HTTP_OK, JSON, body.data);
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

enum MHD_Result http_route(struct http *http, struct MHD_Connection *connection, const char *path,
                           const char *method, const char *body, size_t *body_size, void **state)
{
    const struct http_config *config = plant_config(http->gateway->plant)->http;

    if (*state && *state != &a_get)
        return call_go_on(*state, path, body, body_size);
    if (!config || *body_size > 0)
        return MHD_NO;
    if (*path != '/' ||
        (!host_is_ours(config, http_header(connection, "Host")) && !streq(path, "/healthz")))
        return http_refuse(connection, MHD_HTTP_FORBIDDEN, "forbidden",
                           "this host name is not served; add it to http.hosts");
    if (streq(method, "POST"))
        return call_begin(http, connection, path, state);
    if (!streq(method, "GET") && !streq(method, "HEAD"))
        return http_refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "unknown", "use GET or POST");
    /* An answer at the first call would close the connection. */
    if (!*state) {
        *state = &a_get;
        return MHD_YES;
    }
    return streq(path, "/healthz") ? http_respond(connection, MHD_HTTP_OK, TEXT, "ok\n")
                                   : get(http->gateway, connection, path);
}

void http_route_ended(void *owner UNUSED, struct MHD_Connection *connection UNUSED, void **state,
                      enum MHD_RequestTerminationCode why UNUSED)
{
    if (*state && *state != &a_get)
        call_free(*state);
}
