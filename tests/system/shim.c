/* Preloaded into the gateway to stand for what a test cannot have: a wall clock that jumps, a disk
 * that hangs, and a serial driver with RS-485 and low-latency modes, a divisor, or a stalled
 * adapter. It is steered through files in the folder $SHIM. */
#include <fcntl.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static int open_in_folder(const char *name, int flags)
{
    char path[512];

    snprintf(path, sizeof(path), "%s/%s", getenv("SHIM"), name);
    return open(path, flags | O_CLOEXEC, 0600);
}

/* 0 if the file is not there. */
static long number_in(const char *name)
{
    int fd = open_in_folder(name, O_RDONLY);
    char text[32] = "";

    if (fd < 0)
        return 0;

    ssize_t got = read(fd, text, sizeof(text) - 1);
    close(fd);
    return got > 0 ? strtol(text, NULL, 10) : 0;
}

int clock_gettime(clockid_t id, struct timespec *time)
{
    int result = (int)syscall(SYS_clock_gettime, id, time);

    if (id == CLOCK_REALTIME)
        time->tv_sec += number_in("clock_offset");
    return result;
}

int fdatasync(int fd)
{
    while (number_in("disk_hangs")) {
        close(open_in_folder("disk_is_hanging", O_WRONLY | O_CREAT));
        usleep(10000);
    }
    return (int)syscall(SYS_fdatasync, fd);
}

/* What a stalled USB adapter has been given. As with its driver, no flush drops that, and closing
 * waits for it to leave, unless a signal comes. */
static struct {
    _Atomic int fd;
    size_t length;
    char bytes[4096];
} stalled = {.fd = -1};

static void send_stalled(void)
{
    if (stalled.length > 0 && !number_in("adapter_stalls")) {
        syscall(SYS_write, stalled.fd, stalled.bytes, stalled.length);
        stalled.length = 0;
    }
}

ssize_t write(int fd, const void *bytes, size_t length)
{
    if (isatty(fd) && number_in("adapter_stalls") &&
        stalled.length + length <= sizeof(stalled.bytes)) {
        memcpy(stalled.bytes + stalled.length, bytes, length);
        stalled.length += length;
        stalled.fd = fd;
        return (ssize_t)length;
    }
    if (fd == stalled.fd)
        send_stalled();
    return syscall(SYS_write, fd, bytes, length);
}

int close(int fd)
{
    if (fd >= 0 && fd == stalled.fd) {
        while (stalled.length > 0 && usleep(10000) == 0)
            send_stalled();
        /* The driver cancels its transfers only after others that may be slow. */
        for (long left = number_in("closing_ms"); left > 0; left--, usleep(1000))
            send_stalled();
        stalled.length = 0;
        stalled.fd = -1;
    }
    return (int)syscall(SYS_close, fd);
}

/* As the kernel does, it silently drops the delays of a driver that has none. */
static void set_rs485(struct serial_rs485 *held, const struct serial_rs485 *wanted)
{
    int fd = open_in_folder("rs485", O_WRONLY | O_CREAT | O_TRUNC);

    *held = *wanted;
    if (number_in("no_delays"))
        held->delay_rts_before_send = held->delay_rts_after_send = 0;
    dprintf(fd, "%u %u %u", held->flags, held->delay_rts_before_send, held->delay_rts_after_send);
    close(fd);
}

int ioctl(int fd, unsigned long request, ...)
{
    static struct serial_rs485 rs485;
    static struct serial_struct serial;
    va_list args;

    va_start(args, request);
    void *argument = va_arg(args, void *);
    va_end(args);

    switch (request) {
    case TIOCOUTQ:
        if (fd != stalled.fd)
            return (int)syscall(SYS_ioctl, fd, request, argument);
        *(int *)argument = (int)stalled.length;
        return 0;
    case TIOCGRS485:
        /* As from a device tree: RTS low while sending, and delays. */
        if (rs485.flags == 0 && number_in("device_tree"))
            rs485 = (struct serial_rs485){SER_RS485_RTS_AFTER_SEND, .delay_rts_before_send = 3,
                                          .delay_rts_after_send = 4};
        *(struct serial_rs485 *)argument = rs485;
        return 0;
    case TIOCSRS485:
        set_rs485(&rs485, argument);
        return 0;
    case TIOCGSERIAL:
        while (number_in("driver_hangs")) {
            close(open_in_folder("driver_is_hanging", O_WRONLY | O_CREAT));
            usleep(10000);
        }
        serial.baud_base = (int)number_in("baud_base");
        serial.type = serial.baud_base ? PORT_16550A : PORT_UNKNOWN;
        *(struct serial_struct *)argument = serial;
        return 0;
    case TIOCSSERIAL:
        serial = *(struct serial_struct *)argument;
        if (serial.flags & (int)ASYNC_LOW_LATENCY)
            close(open_in_folder("low_latency", O_WRONLY | O_CREAT));
        return 0;
    default:
        return (int)syscall(SYS_ioctl, fd, request, argument);
    }
}
