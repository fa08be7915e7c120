#include "field/port/serial.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#define FORMAT_FLAGS (CSIZE | PARENB | PARODD | CSTOPB)

static bool is_pty(int fd)
{
    struct stat status;

    return fstat(fd, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

static bool cannot_open(const char *path, int cause, struct error *error)
{
    const char *cure = cause == EACCES   ? "; add this user to the port's group, usually dialout"
                       : cause == ENOENT ? "; waiting for it to appear"
                                         : "";

    if (cause == EBUSY || cause == EWOULDBLOCK)
        return error_set(error, "%s is in use by another program; stop that", path);
    if (cause == ENOTTY)
        return error_set(error, "%s is not a serial port; check the path", path);
    return error_set(error, "cannot open %s: %s%s", path, strerror(cause), cure);
}

/* Before libmodbus changes the settings under whoever may be using the port. Root can open a port
 * in spite of TIOCEXCL, so ask. */
static int lock_port(const char *path)
{
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC), taken = 0;

    if (fd < 0)
        return -errno;
    if (ioctl(fd, TIOCGEXCL, &taken) == 0 && !taken && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;

    int cause = taken ? EBUSY : errno;
    close(fd);
    return -cause;
}

/* Modbus over Serial Line V1.02, 3.2: a receiver must bear an error of 2 %. */
#define RATE_ERROR_PERCENT 2
#define HOPELESS_PERCENT 5
#define PC_UART_BASE 115200

static bool rate_is_within(unsigned rate, unsigned wanted, unsigned percent)
{
    return UINT64_C(100) * (MAX(rate, wanted) - MIN(rate, wanted)) <= (uint64_t)percent * wanted;
}

/* The 8250 driver reports the rate that was asked for, whatever its divisor makes of it. The UARTs
 * inside processors use that driver too, and many have fractional divisors or other clocks for high
 * rates. So those are doubted only where none of that could help. */
static unsigned true_rate(int fd, unsigned reported)
{
    struct serial_struct uart;

    if (reported == 0 || ioctl(fd, TIOCGSERIAL, &uart) < 0 || uart.type < PORT_8250 ||
        uart.type > PORT_16750 || uart.baud_base < PC_UART_BASE)
        return reported;

    unsigned base = (unsigned)uart.baud_base,
             rate = base / MAX((base + reported / 2) / reported, 1);
    bool sure = uart.io_type == SERIAL_IO_PORT ||
                (reported <= PC_UART_BASE && !rate_is_within(rate, reported, HOPELESS_PERCENT));
    return sure ? rate : reported;
}

/* libmodbus 3.1.6 turns 14400, 28800 and 76800 baud into 9600, and fails on a pty that was left
 * with parity. So it opens at plain settings, and the real ones are set here and read back. */
bool serial_set_line(int fd, const char *path, const struct line_settings *line,
                     struct error *error)
{
    struct termios2 wanted, got;

    if (ioctl(fd, TCGETS2, &wanted) < 0)
        return cannot_open(path, errno, error);
    wanted.c_cflag &= ~(tcflag_t)(FORMAT_FLAGS | CBAUD | CBAUD << IBSHIFT | CRTSCTS);
    wanted.c_cflag |= BOTHER | (line->data_bits == 7 ? CS7 : CS8) |
                      (line->stop_bits == 2 ? CSTOPB : 0) | (line->parity != 'N' ? PARENB : 0) |
                      (line->parity == 'O' ? PARODD : 0);
    wanted.c_iflag |= line->parity != 'N' ? INPCK : 0;
    wanted.c_ispeed = wanted.c_ospeed = line->baud;
    /* With libmodbus's 0, a read with nothing to read would look like a hang-up. */
    wanted.c_cc[VMIN] = 1;
    if (ioctl(fd, TCSETS2, &wanted) < 0 || ioctl(fd, TCGETS2, &got) < 0)
        return cannot_open(path, errno, error);

    unsigned rate = true_rate(fd, got.c_ospeed);
    if (!rate_is_within(rate, line->baud, RATE_ERROR_PERCENT))
        return error_set(error,
                         "the driver of %s cannot do %u baud, and offers %u; choose another "
                         "rate or adapter",
                         path, line->baud, rate);
    /* A pty has no parity and always 8 bits. */
    if ((got.c_cflag ^ wanted.c_cflag) & FORMAT_FLAGS && !is_pty(fd))
        return error_set(error,
                         "the driver of %s cannot do %u%c%u; choose another format or adapter",
                         path, line->data_bits, line->parity, line->stop_bits);
    return true;
}

static uint32_t delay_ms(usec_t given_us, uint32_t present_ms)
{
    return given_us == RS485_KEEP ? present_ms : (uint32_t)((given_us + MSEC - 1) / MSEC);
}

static bool set_rs485(struct serial *serial, const struct bus_config *config, struct error *error)
{
    const uint32_t polarity = SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND;
    const struct rs485_config *rs485 = &config->rs485;
    struct serial_rs485 wanted = {0}, got;
    bool has_mode = ioctl(serial->fd, TIOCGRS485, &wanted) == 0;
    bool low = rs485->rts == RTS_KEEP ? (wanted.flags & polarity) == SER_RS485_RTS_AFTER_SEND
                                      : rs485->rts == RTS_LOW;

    wanted.flags = (wanted.flags & ~polarity) | SER_RS485_ENABLED |
                   (low ? SER_RS485_RTS_AFTER_SEND : SER_RS485_RTS_ON_SEND);
    wanted.delay_rts_before_send = delay_ms(rs485->before_us, wanted.delay_rts_before_send);
    wanted.delay_rts_after_send = delay_ms(rs485->after_us, wanted.delay_rts_after_send);
    got = wanted;
    /* The kernel drops what a driver lacks, so the settings are read back. */
    if (!has_mode || ioctl(serial->fd, TIOCSRS485, &got) < 0 ||
        ioctl(serial->fd, TIOCGRS485, &got) < 0 || !(got.flags & SER_RS485_ENABLED))
        return error_set(error,
                         "the driver of %s has no RS-485 mode; most USB adapters switch "
                         "direction by themselves, so remove rs485",
                         config->port);
    serial->lead_us = got.delay_rts_before_send * MSEC;
    if (rs485->rts != RTS_KEEP && (got.flags ^ wanted.flags) & polarity)
        return error_set(error,
                         "the driver of %s cannot hold RTS %s while sending; change rs485.rts",
                         config->port, low ? "low" : "high");
    if ((rs485->before_us != RS485_KEEP &&
         got.delay_rts_before_send != wanted.delay_rts_before_send) ||
        (rs485->after_us != RS485_KEEP && got.delay_rts_after_send != wanted.delay_rts_after_send))
        return error_set(error,
                         "the driver of %s has no RS-485 delays; remove delay_before and "
                         "delay_after",
                         config->port);
    return true;
}

/* A port starts as a terminal, which echoes what it hears. libmodbus would put that back on
 * closing.
 */
static void stop_echo(int fd)
{
    struct termios2 settings;

    if (ioctl(fd, TCGETS2, &settings) < 0)
        return;
    settings.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
    settings.c_iflag &= ~(tcflag_t)IXOFF;
    ioctl(fd, TCSETS2, &settings);
}

bool serial_open(struct serial *serial, const struct bus_config *config, struct error *error)
{
    *serial = (struct serial){.lock_fd = lock_port(config->port)};
    if (serial->lock_fd < 0)
        return cannot_open(config->port, -serial->lock_fd, error);
    if (config->listen_only || config->is_slave)
        stop_echo(serial->lock_fd);

    serial->modbus = modbus_new_rtu(config->port, 9600, 'N', 8, 1);
    if (!serial->modbus || modbus_connect(serial->modbus) < 0) {
        cannot_open(config->port, errno, error);
        modbus_free(serial->modbus);
        close(serial->lock_fd);
        return false;
    }
    serial->fd = modbus_get_socket(serial->modbus);
    /* On a pty the flag would outlive a crash, and shut out the next start. */
    if (!is_pty(serial->fd))
        ioctl(serial->fd, TIOCEXCL);
    if (!serial_set_line(serial->fd, config->port, &config->line, error) ||
        (config->rs485.on && !set_rs485(serial, config, error))) {
        serial_close(serial);
        return false;
    }
    ioctl(serial->fd, TCFLSH, TCIOFLUSH);
    return true;
}

bool serial_low_latency(const struct serial *serial)
{
    struct serial_struct settings;

    if (ioctl(serial->fd, TIOCGSERIAL, &settings) < 0)
        return false;
    settings.flags |= (int)ASYNC_LOW_LATENCY;
    return ioctl(serial->fd, TIOCSSERIAL, &settings) == 0 &&
           ioctl(serial->fd, TIOCGSERIAL, &settings) == 0 &&
           settings.flags & (int)ASYNC_LOW_LATENCY;
}

bool serial_purge(const struct serial *serial)
{
    int queued = 0;

    ioctl(serial->fd, TCFLSH, TCOFLUSH);
    return ioctl(serial->fd, TIOCOUTQ, &queued) < 0 || queued == 0;
}

static void ignore_signal(int number UNUSED)
{
}

/* The last close() waits up to 30 s for queued bytes to leave, and only root may shorten that. But
 * a signal ends the wait, and the driver then cancels its transfers. The old settings are not put
 * back, since that is one more transfer to an adapter that hangs. */
static void close_with_bytes_queued(struct serial *serial)
{
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGALRM};
    struct itimerspec each_ms = {{.tv_nsec = 1000000}, {.tv_nsec = 1000000}};
    timer_t timer;

    event._sigev_un._tid = gettid();
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore_signal}, NULL);

    bool timed = timer_create(CLOCK_MONOTONIC, &event, &timer) == 0;
    if (timed)
        timer_settime(timer, 0, &each_ms, NULL);
    close(serial->fd);
    close(serial->lock_fd);
    if (timed)
        timer_delete(timer);
}

void serial_close(struct serial *serial)
{
    ioctl(serial->fd, TIOCNXCL);
    if (serial_purge(serial)) {
        modbus_close(serial->modbus);
        close(serial->lock_fd);
    } else {
        close_with_bytes_queued(serial);
    }
    modbus_free(serial->modbus);
}
