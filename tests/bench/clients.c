/* Clients that each read ten registers of unit 1, one request at a time, flat out. Prints the count
 * of good replies; any other is a failure.
 * Usage: clients PORT COUNT MILLISECONDS [CA_FILE CERT_FILE KEY_FILE] */
#include <errno.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "base/net.h"
#include "base/tls.h"

#define REPLY_SIZE 29
#define FILES_MAX 4096

static SSL *sessions[FILES_MAX]; /* by descriptor */

static bool ask(int fd)
{
    static const uint8_t request[] = {0, 0, 0, 0, 0, 6, 1, 3, 0, 0, 0, 10};

    return (sessions[fd] ? tls_write(sessions[fd], request, sizeof(request))
                         : send(fd, request, sizeof(request), 0)) > 0;
}

static bool add_client(int epoll, uint16_t port, SSL_CTX *context)
{
    struct error error;
    int fd = net_connect("127.0.0.1", port, SOCK_STREAM, 10 * SEC, &error);

    if (fd < 0 || fd >= FILES_MAX ||
        (context && !(sessions[fd] = tls_connect(context, fd, "127.0.0.1", 10 * SEC, &error))))
        return false;
    epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
    return ask(fd);
}

int main(int argc, char **argv)
{
    struct epoll_event events[64];
    uint8_t reply[64];
    struct rlimit files;
    unsigned long replies = 0;
    int epoll = epoll_create1(0);

    if ((argc != 4 && argc != 7) || getrlimit(RLIMIT_NOFILE, &files) < 0)
        return 2;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);

    SSL_CTX *context =
        argc == 7 ? tls_context_new(TLS_CLIENT, &(struct tls_files){argv[4], argv[5], argv[6]},
                                    &(struct error){0})
                  : NULL;
    for (long left = strtol(argv[2], NULL, 10); left > 0; left--)
        if (!add_client(epoll, (uint16_t)strtol(argv[1], NULL, 10), context))
            return 1;
    for (usec_t end_us = monotonic_us() + strtol(argv[3], NULL, 10) * MSEC;
         monotonic_us() < end_us;) {
        for (int count = epoll_wait(epoll, events, ARRAY_SIZE(events), 100), i = 0; i < count;
             i++) {
            int fd = events[i].data.fd;
            ssize_t got = sessions[fd] ? tls_read(sessions[fd], reply, sizeof(reply))
                                       : recv(fd, reply, sizeof(reply), 0);

            /* A session ticket is no reply. */
            if (got < 0 && errno == EAGAIN)
                continue;
            if (got != REPLY_SIZE || !ask(fd))
                return 1;
            replies++;
        }
    }
    return printf("%lu\n", replies) < 0;
}
