/* The HTTP interface. Its connections are served by libmicrohttpd, from our loop. */
#pragma once

#include <microhttpd.h>

#include "base/listener.h"
#include "serve/gateway.h"
#include "serve/handshakes.h"

#define JSON "application/json"
#define DEVICES "/api/devices"

struct http {
    struct gateway *gateway;
    struct listener listener;
    struct handshakes handshakes;
    struct list relays;
    struct MHD_Daemon *daemon; /* made for the first connection */
    struct watch watch;
    struct timer timer;
    struct list clients; /* the longest without a request first */
    size_t client_count;
    struct list calls;     /* requests that wait for a job */
    struct buf token;      /* empty: read-only */
    struct buf next_token; /* as read for a change of config, until that is committed */
};

/* libmicrohttpd has work to do. */
static inline void http_wake(struct http *http)
{
    timer_after(&http->timer, 0);
}

/* routes.c. libmicrohttpd calls several times for one request, with the same `state`. */
enum MHD_Result http_route(struct http *http, struct MHD_Connection *connection, const char *path,
                           const char *method, const char *body, size_t *body_size, void **state);
void http_route_ended(void *owner, struct MHD_Connection *connection, void **state,
                      enum MHD_RequestTerminationCode why);

/* call.c. Sets `*state` to a call, unless it refuses the request. */
enum MHD_Result call_begin(struct http *http, struct MHD_Connection *connection, const char *path,
                           void **state);
struct call;
enum MHD_Result call_go_on(struct call *call, const char *path, const char *body,
                           size_t *body_size);
void call_free(struct call *call);

/* Gives up on the job that the request on `fd` waits for, or with -1 on all. */
void http_withdraw_calls(struct http *http, int fd);

/* response.c */
int http_descriptor(struct MHD_Connection *connection);
const char *http_header(struct MHD_Connection *connection, const char *name);

/* Takes over `response`, which may be NULL. */
enum MHD_Result http_respond_with(struct MHD_Connection *connection, unsigned status,
                                  const char *type, struct MHD_Response *response);
enum MHD_Result http_respond(struct MHD_Connection *connection, unsigned status, const char *type,
                             const char *text);
enum MHD_Result http_refuse(struct MHD_Connection *connection, unsigned status, const char *error,
                            const char *message);

/* Where a page that is made in pieces has got to. It starts zeroed. */
struct cursor {
    size_t section, item;
};

/* metrics.c. Adds the next piece. False if there is no more. */
bool metrics_next(struct buf *out, const struct gateway *gateway, struct cursor *cursor);
