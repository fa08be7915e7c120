/* An in-memory server on libmodbus, with the same epoll loop as the bare one.
 * Usage: libmodbus_server PORT */
#include <modbus.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/net.h"

int main(int argc, char **argv)
{
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    struct epoll_event events[64];
    struct endpoint place;

    if (argc != 2 || !endpoint_parse(argv[1], "127.0.0.1", 0, &place))
        return 2;

    modbus_t *modbus = modbus_new_tcp("127.0.0.1", place.port);
    modbus_mapping_t *registers = modbus_mapping_new(0, 0, 100, 0);
    int listener = net_listen(&place), epoll = epoll_create1(0), length;

    epoll_ctl(epoll, EPOLL_CTL_ADD, listener, &(struct epoll_event){EPOLLIN, {.fd = listener}});
    for (;;) {
        for (int count = epoll_wait(epoll, events, ARRAY_SIZE(events), -1), i = 0; i < count; i++) {
            int fd = events[i].data.fd;

            modbus_set_socket(modbus, fd);
            if (fd == listener) {
                fd = net_accept(listener, &place);
                epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
            } else if ((length = modbus_receive(modbus, request)) < 0 ||
                       modbus_reply(modbus, request, length, registers) < 0) {
                close(fd);
            }
        }
    }
}
