/* Private to the control socket: what one client's request means. */
#pragma once

#include "serve/gateway.h"

struct errand {
    struct faces *faces;
    char source[48];
    usec_t asked_us;
    void (*ended)(struct errand *errand); /* `done` has become true */

    struct buf out;
    bool done;     /* `out` is all that there will be */
    bool monitors; /* it follows the traffic, from number `seen` */
    uint64_t seen;
    struct device *working; /* has its job, or NULL */
    struct request request; /* of a raw read */
    struct span span;
};

void errand_start(struct errand *errand, const char *line);
void errand_release(struct errand *errand);
