/* The HTTP interface. Its connections are served by libmicrohttpd, from our loop. */
#pragma once

#include <microhttpd.h>

#include "base/listener.h"
#include "serve/gateway.h"

#define JSON "application/json"
#define DEVICES "/api/devices"

struct http {
    struct gateway *gateway;
    struct listener listener;
    struct MHD_Daemon *daemon; /* made for the first connection */
    struct watch watch;
    struct timer timer;
    struct list clients; /* the longest without a request first */
    size_t client_count;
    struct list calls;     /* requests that wait for a job */
    struct buf token;      /* empty: read-only */
    struct buf next_token; /* while a change of config is prepared */
};

/* libmicrohttpd has work to do. */
static inline void http_wake(struct http *http)
{
    timer_after(&http->timer, 0);
}
