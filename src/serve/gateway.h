/* All the faces of one plant, kept in step with its config. */
#pragma once

#include "serve/control/control.h"
#include "serve/http/http.h"
#include "serve/modbus/server.h"
#include "serve/mqtt/mqtt.h"
#include "serve/traffic.h"

struct faces {
    struct plant *plant;
    struct tcp_server tcp;
    struct mqtt *mqtt; /* NULL when off */
    struct http http;
    struct control control;
    struct traffic traffic;
    usec_t started_us;
    uint64_t reloads;
};

/* Takes over the sockets that systemd has passed. */
void faces_init(struct faces *faces, struct plant *plant);

enum preparation { PREPARED, NO_TOKEN, NO_PORT };

/* The part of a change that can fail, done before the plant changes: listening where `config` says,
 * and reading its token. If it fails, all is as it was. */
enum preparation faces_prepare(struct faces *faces, const struct config *config,
                               struct error *error);

/* The rest, once the plant has the config. */
void faces_follow(struct faces *faces);

void faces_release(struct faces *faces);

/* "5/5 devices online, broker connected" */
void faces_summary(const struct faces *faces, char *text, size_t size);
