/* IP addresses as people write them, and listening sockets. IPv4 is held in its IPv6-mapped form,
 * so that one comparison serves both families. */
#pragma once

#include <netinet/in.h>

#include "base/util.h"

#define NET_HOST_MAX 256
#define NET_TEXT_MAX (INET6_ADDRSTRLEN + 8)

struct endpoint {
    struct in6_addr address;
    uint16_t port;
};

struct subnet {
    struct in6_addr address;
    unsigned prefix;
};

/* Splits "host", "host:port" or "[::1]:port". Without a port, `*port` is left as it is. */
bool net_split(const char *text, char host[NET_HOST_MAX], uint16_t *port);

/* A numeric address or "localhost", with or without a port; or ":port" or "port" for the
 * default address. No name is looked up. */
bool endpoint_parse(const char *text, const char *default_address, uint16_t default_port,
                    struct endpoint *out);
void endpoint_format(const struct endpoint *endpoint, char text[NET_TEXT_MAX]);

bool endpoints_equal(const struct endpoint *a, const struct endpoint *b);

/* Whether a socket that listens at one would be in the way of one at the other. */
bool endpoints_clash(const struct endpoint *a, const struct endpoint *b);

/* "10.0.0.0/8", "fd00::/8", or one address. */
bool subnet_parse(const char *text, struct subnet *out);
bool subnet_contains(const struct subnet *subnet, const struct in6_addr *address);

/* These return a non-blocking socket, or a negative errno. "::" listens for IPv4 as well. An
 * accepted socket has keepalive on and Nagle's delay off. */
int net_listen(const struct endpoint *endpoint);
int net_accept(int listener, struct endpoint *peer);

/* When the last bytes came in on a TCP socket, read or not, if that was over a second ago; else
 * now. It tells of a request that lay there while this process hung. */
usec_t net_last_heard_us(int fd);

/* Blocks: for a helper thread. Tries each of the host's addresses for `timeout_us`. Returns a
 * socket like an accepted one, or -1 with `error` set. `type` is SOCK_STREAM or SOCK_DGRAM. */
int net_connect(const char *host, uint16_t port, int type, usec_t timeout_us, struct error *error);
