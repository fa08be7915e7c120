/* What the request of one client of the control socket means. */
#pragma once

#include "base/stream.h"
#include "serve/gateway.h"

struct session {
    struct gateway *gateway;
    char requester[48];
    usec_t asked_us;
    struct stream stream;

    struct buf out;
    bool done;     /* `out` is all that there will be */
    bool monitors; /* it follows the traffic, from number `seen` */
    uint64_t seen;
    struct device *working; /* has its job, or NULL */
    struct request request; /* of a raw read */
    struct span span;
};

void session_start(struct session *session, const char *line);
void session_release(struct session *session);
