/* The HTTP face's connections, served by libmicrohttpd from our loop. http_routes.c answers them.
 */
#pragma once

#include <microhttpd.h>

#include "base/list.h"
#include "base/listener.h"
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
