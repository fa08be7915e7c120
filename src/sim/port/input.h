/* Bytes that have come from a master, and where its replies go. */
#pragma once

#include <netinet/in.h>

#include "wire/framing.h"

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* A master. A copy stays safe to use after its connection has closed. Zeroed, it stands for all
 * who are on the port: the master of a pty, or each open connection. */
struct peer {
    struct connection *connection; /* NULL unless it is on TCP */
    uint64_t number;               /* of that connection, from 1 */
    union socket_address sender;   /* only on UDP */
};

/* There is one for a pty, for each connection, and for each datagram. */
struct input {
    struct peer peer;
    uint8_t bytes[2 * FRAME_MAX];
    size_t length;
    usec_t first_read_us, last_read_us; /* of those bytes */
    usec_t empty_us;                    /* they came after this */
};
