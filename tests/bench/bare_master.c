/* The least that a master can do: write, read, sleep the silence. It polls addresses 1 to 8
 * until it is ended. Usage: bare_master PORT SILENCE_US REGISTERS */
#include <fcntl.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#include "wire/framing.h"

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;

    struct timespec silence = {.tv_nsec = 1000 * strtol(argv[2], NULL, 10)};
    struct framing rtu = {.protocol = PROTOCOL_RTU};
    uint16_t count = (uint16_t)strtol(argv[3], NULL, 10);
    struct frame request;
    uint8_t bytes[FRAME_MAX];
    int fd = open(argv[1], O_RDWR | O_NOCTTY);

    prctl(PR_SET_TIMERSLACK, 1);
    pdu_make_read(&request.pdu, (struct span){TABLE_HOLDING, 0, count});
    for (request.address = 1;; request.address = (uint8_t)(request.address % 8 + 1)) {
        nanosleep(&silence, NULL);
        if (write(fd, bytes, framing_encode(&rtu, &request, bytes)) < 0)
            return 1;
        for (ssize_t got = 0, piece; got < 5 + 2 * count; got += piece)
            if ((piece = read(fd, bytes, sizeof(bytes))) <= 0)
                return 1;
    }
}
