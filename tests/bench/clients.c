/* Clients that each read ten registers of unit 1, one request at a time, flat out. Prints the count
 * of good replies; any other is a failure. Usage: clients PORT COUNT MILLISECONDS */
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "base/net.h"

#define REPLY_SIZE 29

int main(int argc, char **argv)
{
    static const uint8_t request[] = {0, 0, 0, 0, 0, 6, 1, 3, 0, 0, 0, 10};
    struct epoll_event events[64];
    uint8_t reply[64];
    struct rlimit files;
    struct error error;
    unsigned long replies = 0;
    int epoll = epoll_create1(0);

    if (argc != 4 || getrlimit(RLIMIT_NOFILE, &files) < 0)
        return 2;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    for (long left = strtol(argv[2], NULL, 10); left > 0; left--) {
        int fd = net_connect("127.0.0.1", (uint16_t)strtol(argv[1], NULL, 10), SOCK_STREAM,
                             10 * SEC, &error);

        if (fd < 0 || send(fd, request, sizeof(request), 0) < 0)
            return 1;
        epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
    }
    for (usec_t end_us = monotonic_us() + strtol(argv[3], NULL, 10) * MSEC;
         monotonic_us() < end_us;) {
        for (int count = epoll_wait(epoll, events, ARRAY_SIZE(events), 100), i = 0; i < count;
             i++, replies++)
            if (recv(events[i].data.fd, reply, sizeof(reply), 0) != REPLY_SIZE ||
                send(events[i].data.fd, request, sizeof(request), 0) < 0)
                return 1;
    }
    return printf("%lu\n", replies) < 0;
}
