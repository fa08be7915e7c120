/* The HTTP face's connections, served by libmicrohttpd from our loop. http_routes.c answers them.
 */
#pragma once

#include <microhttpd.h>

#include "base/list.h"
#include "serve/listener.h"
#include "serve/secret.h"

#define HTTP_CLIENTS_MAX 32

struct faces;

struct http {
    struct faces *faces;
    struct listener listener;
    struct MHD_Daemon *daemon; /* made for the first connection */
    struct watch watch;
    struct timer timer;
    struct list clients; /* the longest without a request first */
    size_t client_count;
    struct list calls; /* requests that wait for a job */
    struct buf token;  /* empty: read-only */
};

void http_init(struct http *http, struct faces *faces);
void http_release(struct http *http);

/* The rest is for http_routes.c. */

/* libmicrohttpd has work to do. */
void http_wake(struct http *http);

enum MHD_Result http_route(struct http *http, struct MHD_Connection *connection, const char *path,
                           const char *method, const char *body, size_t *body_size, void **state);
void http_route_ended(void *state);

/* Gives up on the jobs that requests wait for. */
void http_withdraw_calls(struct http *http);
