/* The Modbus TCP server's connections. Each client's requests are answered one by one, in order,
 * from buffers of a fixed size; a client that does not read its replies is not read from. It
 * follows the `modbus_tcp` section of the plant's config. */
#pragma once

#include "base/listener.h"
#include "serve/modbus/query.h"

struct tcp_server {
    struct plant *plant;
    struct listener listener;
    struct list clients; /* the longest idle first */
    size_t client_count;
    uint64_t evicted, denied;
    struct query_counters counters;
    struct log_once full_said;
};

/* Its owner makes the listener listen. */
void tcp_server_init(struct tcp_server *server, struct plant *plant);

/* The plant has a new config: clients that it shuts out are closed. */
void tcp_server_reconfigure(struct tcp_server *server);

void tcp_server_release(struct tcp_server *server);
