/* The least that a master can do: write, read, sleep the silence. It polls ten registers from
 * addresses 1 to 8 until it is ended. Usage: bare_master PORT SILENCE_US */
#include <fcntl.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#include "wire/framing.h"

#define REPLY_SIZE 25

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;

    struct timespec silence = {.tv_nsec = 1000 * strtol(argv[2], NULL, 10)};
    struct framing rtu = {.protocol = PROTOCOL_RTU};
    struct frame request;
    uint8_t bytes[FRAME_MAX];
    int fd = open(argv[1], O_RDWR | O_NOCTTY);

    prctl(PR_SET_TIMERSLACK, 1);
    pdu_make_read(&request.pdu, (struct span){TABLE_HOLDING, 0, 10});
    for (request.address = 1;; request.address = (uint8_t)(request.address % 8 + 1)) {
        nanosleep(&silence, NULL);
        if (write(fd, bytes, framing_encode(&rtu, &request, bytes)) < 0)
            return 1;
        for (ssize_t got = 0, piece; got < REPLY_SIZE; got += piece)
            if ((piece = read(fd, bytes, sizeof(bytes))) <= 0)
                return 1;
    }
}
