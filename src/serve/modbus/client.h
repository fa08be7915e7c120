/* The connections of the Modbus TCP server. Each client's requests are answered one by one, in
 * order, from buffers of a fixed size; a client that does not read its replies is not read from. */
#pragma once

#include "serve/modbus/access.h"
#include "serve/modbus/query.h"

struct clients {
    struct loop *loop;
    struct plant *plant;
    struct list list; /* the longest idle first */
    size_t count;
    struct query_counters counters;
};

/* Takes over the socket, and the TLS session if there is one. */
void client_open(struct clients *clients, int fd, SSL *session, const struct caller *caller);

/* Closes the longest idle client. False if there is none. */
bool clients_evict(struct clients *clients);

/* Closes those that the config shuts out, and the longest idle beyond `most`. */
void clients_review(struct clients *clients, size_t most);

void clients_close_tls(struct clients *clients);
