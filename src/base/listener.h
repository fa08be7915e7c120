/* A listening socket that hands over connections, and does not spin when descriptors run out. */
#pragma once

#include "base/log.h"
#include "base/loop.h"
#include "base/net.h"

struct listener {
    const char *name; /* for messages: "Modbus TCP" */
    struct watch watch;
    struct timer pause;
    struct endpoint endpoint;
    bool inherited; /* systemd made it, and chose its address */
    void (*accepted)(void *owner, int fd, const struct endpoint *peer);
    void (*starved)(void *owner); /* may be NULL: a chance to close something */
    void *owner;
    struct log_once said;
};

void listener_init(struct listener *listener, struct loop *loop, const char *name,
                   void (*accepted)(void *, int, const struct endpoint *), void *owner);

/* Takes over a socket that listens already. */
void listener_adopt(struct listener *listener, int fd);

/* Listens at `endpoint` from now on, or with NULL nowhere. If that fails, it stays as it was. */
bool listener_move(struct listener *listener, const struct endpoint *endpoint, struct error *error);

void listener_close(struct listener *listener);
