#include "base/net.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#define MAPPED_AT 12 /* where the IPv4 address lies in its mapped form */

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static bool parse_digits(const char *text, unsigned long most, unsigned long *out)
{
    *out = strtoul(text, NULL, 10);
    return *text && !text[strspn(text, "0123456789")] && *out <= most;
}

bool net_split(const char *text, char host[NET_HOST_MAX], uint16_t *port)
{
    const char *end = strchrnul(text, ':'), *rest = end;
    unsigned long number;

    if (*text == '[') {
        end = strchr(++text, ']');
        if (!end)
            return false;
        rest = end + 1;
    } else if (*end && strchr(end + 1, ':')) {
        rest = end = text + strlen(text);
    }
    if (end - text >= NET_HOST_MAX)
        return false;
    snprintf(host, NET_HOST_MAX, "%.*s", (int)(end - text), text);
    if (!*rest)
        return true;
    if (*rest != ':' || !parse_digits(rest + 1, UINT16_MAX, &number) || number == 0)
        return false;
    *port = (uint16_t)number;
    return true;
}

static struct in6_addr mapped(struct in_addr v4)
{
    struct in6_addr address = {.s6_addr = {[10] = 0xFF, [11] = 0xFF}};

    memcpy(&address.s6_addr[MAPPED_AT], &v4, sizeof(v4));
    return address;
}

static bool parse_address(const char *text, struct in6_addr *out)
{
    struct in_addr v4;

    if (inet_pton(AF_INET, text, &v4) != 1)
        return inet_pton(AF_INET6, text, out) == 1;
    *out = mapped(v4);
    return true;
}

bool endpoint_parse(const char *text, const char *default_address, uint16_t default_port,
                    struct endpoint *out)
{
    char host[NET_HOST_MAX] = "";
    unsigned long port;

    *out = (struct endpoint){.port = default_port};
    if (parse_digits(text, UINT16_MAX, &port) && port > 0)
        out->port = (uint16_t)port;
    else if (!net_split(text, host, &out->port))
        return false;
    if (streq(host, "localhost"))
        return parse_address("127.0.0.1", &out->address);
    return parse_address(*host ? host : default_address, &out->address);
}

void endpoint_format(const struct endpoint *endpoint, char text[NET_TEXT_MAX])
{
    const uint8_t *bytes = endpoint->address.s6_addr;
    bool v4 = IN6_IS_ADDR_V4MAPPED(&endpoint->address);
    char host[INET6_ADDRSTRLEN];

    inet_ntop(v4 ? AF_INET : AF_INET6, v4 ? bytes + MAPPED_AT : bytes, host, sizeof(host));
    snprintf(text, NET_TEXT_MAX, v4 ? "%s:%u" : "[%s]:%u", host, endpoint->port);
}

bool endpoints_equal(const struct endpoint *a, const struct endpoint *b)
{
    return a->port == b->port && IN6_ARE_ADDR_EQUAL(&a->address, &b->address);
}

static bool covers(const struct in6_addr *wide, const struct in6_addr *address)
{
    struct in6_addr any_v4 = mapped((struct in_addr){INADDR_ANY});

    return IN6_IS_ADDR_UNSPECIFIED(wide) ||
           (IN6_ARE_ADDR_EQUAL(wide, &any_v4) && IN6_IS_ADDR_V4MAPPED(address));
}

bool endpoints_clash(const struct endpoint *a, const struct endpoint *b)
{
    return endpoints_equal(a, b) || (a->port == b->port && (covers(&a->address, &b->address) ||
                                                            covers(&b->address, &a->address)));
}

bool subnet_parse(const char *text, struct subnet *out)
{
    AUTO_FREE char *address = xstrdup(text);
    char *slash = strchr(address, '/');
    unsigned long width = strchr(address, ':') ? 128 : 32, prefix = width;

    if (slash) {
        *slash = '\0';
        if (!parse_digits(slash + 1, width, &prefix))
            return false;
    }
    out->prefix = (unsigned)(128 - width + prefix);
    return parse_address(address, &out->address);
}

bool subnet_contains(const struct subnet *subnet, const struct in6_addr *address)
{
    const uint8_t *a = subnet->address.s6_addr, *b = address->s6_addr;
    unsigned whole = subnet->prefix / 8, bits = subnet->prefix % 8;

    return memcmp(a, b, whole) == 0 && (bits == 0 || (a[whole] ^ b[whole]) >> (8 - bits) == 0);
}

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof(value));
}

static void tune_connection(int fd)
{
    /* A peer that lost its power is noticed after a minute. */
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, 30);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, 10);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, 3);
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
}

int net_listen(const struct endpoint *endpoint)
{
    union address local = {0};
    bool v4 = IN6_IS_ADDR_V4MAPPED(&endpoint->address);

    if (v4) {
        local.v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(endpoint->port)};
        memcpy(&local.v4.sin_addr, &endpoint->address.s6_addr[MAPPED_AT], 4);
    } else {
        local.v6.sin6_family = AF_INET6;
        local.v6.sin6_port = htons(endpoint->port);
        local.v6.sin6_addr = endpoint->address;
    }

    int fd = socket(local.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    if (!v4)
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    if (bind(fd, &local.any, v4 ? sizeof(local.v4) : sizeof(local.v6)) < 0 ||
        listen(fd, SOMAXCONN) < 0) {
        int cause = errno;
        close(fd);
        return -cause;
    }
    return fd;
}

int net_accept(int listener, struct endpoint *peer)
{
    union address remote = {0};
    socklen_t size = sizeof(remote);
    int fd = accept4(listener, &remote.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0)
        return -errno;
    if (remote.any.sa_family == AF_INET)
        *peer = (struct endpoint){mapped(remote.v4.sin_addr), ntohs(remote.v4.sin_port)};
    else
        *peer = (struct endpoint){remote.v6.sin6_addr, ntohs(remote.v6.sin6_port)};

    tune_connection(fd);
    return fd;
}

usec_t net_last_heard_us(int fd)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof(info);

    getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &size);
    usec_t ago_us = info.tcpi_last_data_recv * MSEC;
    return monotonic_us() - (ago_us > SEC ? ago_us : 0);
}

static int connect_to(const struct addrinfo *address, usec_t timeout_us)
{
    int fd = socket(address->ai_family, address->ai_socktype | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct pollfd writable = {.fd = fd, .events = POLLOUT};
    socklen_t size = sizeof(int);
    int cause = ETIMEDOUT;

    if (fd < 0)
        return -errno;
    if (connect(fd, address->ai_addr, address->ai_addrlen) < 0 && errno != EINPROGRESS)
        cause = errno;
    else if (poll(&writable, 1, (int)(timeout_us / MSEC)) == 1)
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size);
    if (cause != 0) {
        close(fd);
        return -cause;
    }
    if (address->ai_socktype == SOCK_STREAM)
        tune_connection(fd);
    return fd;
}

int net_connect(const char *host, uint16_t port, int type, usec_t timeout_us, struct error *error)
{
    struct addrinfo hints = {.ai_socktype = type}, *addresses;
    AUTO_FREE char *service = xprintf("%u", port);
    int result = getaddrinfo(host, service, &hints, &addresses), fd = -EHOSTUNREACH;

    if (result != 0) {
        error_set(error, "%s", gai_strerror(result));
        return -1;
    }
    for (const struct addrinfo *address = addresses; address && fd < 0; address = address->ai_next)
        fd = connect_to(address, timeout_us);
    freeaddrinfo(addresses);
    if (fd < 0)
        error_set(error, "%s", strerror(-fd));
    return MAX(fd, -1);
}
