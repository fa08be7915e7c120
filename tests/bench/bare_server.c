/* The least that a server can do: one read and one write of a fixed reply, from epoll.
 * Usage: bare_server PORT */
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/net.h"

int main(int argc, char **argv)
{
    uint8_t request[256], reply[29] = {[5] = 23, 1, 3, 20};
    struct epoll_event events[64];
    struct endpoint place;

    if (argc != 2 || !endpoint_parse(argv[1], "127.0.0.1", 0, &place))
        return 2;

    int listener = net_listen(&place), epoll = epoll_create1(0);
    epoll_ctl(epoll, EPOLL_CTL_ADD, listener, &(struct epoll_event){EPOLLIN, {.fd = listener}});
    for (;;) {
        for (int count = epoll_wait(epoll, events, ARRAY_SIZE(events), -1), i = 0; i < count; i++) {
            int fd = events[i].data.fd;

            if (fd == listener) {
                fd = net_accept(listener, &place);
                epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
            } else if (recv(fd, request, sizeof(request), 0) <= 0 ||
                       send(fd, reply, sizeof(reply), MSG_NOSIGNAL) < 0) {
                close(fd);
            }
        }
    }
}
