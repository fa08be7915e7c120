#include "field/port/port.h"

#include <errno.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/work.h"
#include "field/port/serial.h"

#define RETRY_US SEC
#define CONNECT_TIMEOUT_US (3 * SEC)

/* No real line delivers this much. What does is left unread for the rest of the window. */
#define FLOOD_BYTES 65536
#define FLOOD_WINDOW_US (100 * MSEC)

/* Opening or closing that may block. It belongs to its thread. */
struct dial {
    struct port *port;
    struct config *held;
    const struct bus_config *config;
    int fd;               /* -1 unless it is open */
    struct serial serial; /* of a local port */
    struct error error;
};

struct port {
    struct carrier carrier; /* first, so that it leads back here */
    struct loop *loop;
    struct bus *bus;
    struct watch watch;
    struct timer timer; /* while closed, to open; while open, to end a flood's pause */
    struct serial serial;
    struct work *connecting;
    usec_t opened_us, window_us;
    size_t window_bytes;
    uint64_t answers_at_open;
    bool asked;   /* since it was opened */
    bool stalled; /* a local port that has stopped sending, until a device answers again */
    struct error trouble;
    struct log_once said, latency_said;
};

static uint64_t answers(const struct port *port)
{
    return port->bus->counters.results[EXCHANGE_OK] +
           port->bus->counters.results[EXCHANGE_EXCEPTION];
}

static void close_port(struct port *port)
{
    if (port->watch.fd < 0)
        return;
    if (port->bus->config->host) {
        /* With a reset, so that nothing unsent goes out later. */
        struct linger none = {.l_onoff = 1};
        setsockopt(port->watch.fd, SOL_SOCKET, SO_LINGER, &none, sizeof(none));
        watch_close(&port->watch);
    } else {
        watch_stop(&port->watch);
        serial_close(&port->serial);
    }
}

static void fail(struct port *port)
{
    log_complain(&port->said, &port->bus->subject, "%s", port->trouble.text);
    timer_after(&port->timer, RETRY_US);
    bus_unreachable(port->bus);
}

static void lose(struct port *port, int cause)
{
    const struct bus_config *config = port->bus->config;
    bool was_sound = answers(port) > port->answers_at_open ||
                     (!port->asked && monotonic_us() - port->opened_us > RETRY_US);

    close_port(port);
    line_down(&port->bus->line);
    /* Servers close connections that they find idle: that is no fault if the next one works. */
    if (config->host && was_sound) {
        timer_after(&port->timer, 0);
        return;
    }
    error_set(&port->trouble, "lost %s: %s; trying again", config->port,
              cause          ? strerror(cause)
              : config->host ? "the server closed the connection"
                             : "it hung up");
    fail(port);
}

static void drain(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;
    uint8_t bytes[4096];
    ssize_t got = read(port->watch.fd, bytes, sizeof(bytes));

    if (got <= 0) {
        if (got == 0 || (errno != EAGAIN && errno != EINTR))
            lose(port, got < 0 ? errno : 0);
        return;
    }

    /* Full replies from a fast server are no flood: each follows a request, which resets this. */
    port->window_bytes += (size_t)got;
    if (port->window_bytes > FLOOD_BYTES && !timer_running(&port->timer)) {
        usec_t now = monotonic_us();

        if (now - port->window_us < FLOOD_WINDOW_US) {
            watch_change(&port->watch, 0);
            timer_after(&port->timer, FLOOD_WINDOW_US);
        }
        port->window_us = now;
        port->window_bytes = 0;
    }
    line_receive(&port->bus->line, bytes, (size_t)got);
    /* Not sooner: a server that takes each connection only to drop it is not back. */
    if (answers(port) == port->answers_at_open)
        return;
    port->stalled = false;
    if (log_forgive(&port->said))
        log_about(&port->bus->subject, LOG_INFO, "%s answers again", port->bus->config->port);
}

static void port_ready(void *owner, uint32_t events)
{
    struct port *port = owner;

    drain(&port->carrier);
    if (port->watch.fd >= 0 && events & (EPOLLERR | EPOLLHUP))
        lose(port, 0);
}

static void send_bytes(struct carrier *carrier, const uint8_t *bytes, size_t length)
{
    struct port *port = (struct port *)carrier;
    ssize_t sent = write(port->watch.fd, bytes, length);

    port->window_bytes = 0;
    port->asked = true;
    if (sent != (ssize_t)length)
        lose(port, sent < 0 && errno != EAGAIN ? errno : ENOBUFS);
}

static void opened(struct port *port, int fd)
{
    int result = watch_start(&port->watch, fd, EPOLLIN);

    if (result < 0) {
        port->watch.fd = fd;
        lose(port, -result);
        return;
    }
    port->opened_us = monotonic_us();
    port->asked = false;
    port->answers_at_open = answers(port);
    if (!port->bus->config->host && !port->stalled && log_forgive(&port->said))
        log_about(&port->bus->subject, LOG_INFO, "%s is open", port->bus->config->port);
    line_up(&port->bus->line, &port->carrier);
}

static void serial_opened(struct port *port)
{
    const struct bus_config *config = port->bus->config;

    if (config->low_latency && !serial_low_latency(&port->serial))
        log_complain(&port->latency_said, &port->bus->subject,
                     "the driver of %s has no low-latency mode; going on without, so remove "
                     "low_latency",
                     config->port);
    opened(port, port->serial.fd);
}

static void dial_open(void *data)
{
    struct dial *dial = data;
    const struct bus_config *config = dial->config;

    if (config->host)
        dial->fd = net_connect(config->host, config->tcp_port, CONNECT_TIMEOUT_US, &dial->error);
    else if (serial_open(&dial->serial, config, &dial->error))
        dial->fd = dial->serial.fd;
}

static void dial_close(void *data)
{
    struct dial *dial = data;

    if (dial->fd >= 0 && dial->config->host)
        close(dial->fd);
    else if (dial->fd >= 0)
        serial_close(&dial->serial);
    dial->fd = -1;
}

static void dial_discard(void *data)
{
    struct dial *dial = data;

    dial_close(dial);
    config_free(dial->held);
    free(dial);
}

static void dial_opened(void *data)
{
    struct dial *dial = data;
    struct port *port = dial->port;

    port->connecting = NULL;
    port->answers_at_open = answers(port);
    if (dial->fd >= 0 && dial->config->host) {
        opened(port, dial->fd);
    } else if (dial->fd >= 0) {
        port->serial = dial->serial;
        serial_opened(port);
    } else {
        port->trouble = dial->error;
        if (dial->config->host)
            error_set(&port->trouble, "cannot connect to %s: %s; trying again", dial->config->port,
                      dial->error.text);
        fail(port);
    }
    dial->fd = -1;
    dial_discard(dial);
}

static void dial_closed(void *data)
{
    struct port *port = ((struct dial *)data)->port;

    port->connecting = NULL;
    dial_discard(data);
    timer_after(&port->timer, RETRY_US);
}

/* Hands the port's descriptor, if it is open, to a thread. */
static void dial_start(struct port *port, void (*run)(void *data), void (*done)(void *data))
{
    struct dial *dial = xalloc(1, sizeof(*dial));

    *dial = (struct dial){port, config_hold(port->bus->held), port->bus->config, port->watch.fd,
                          .serial = port->serial};
    watch_stop(&port->watch);
    port->connecting = work_start(port->loop, run, done, dial);
    if (!port->connecting) {
        error_set(&dial->error, "%s", strerror(errno));
        done(dial);
    }
}

/* The adapter holds a request that it would send whenever it recovers. Closing drops that. Such an
 * adapter may hang on being closed or opened too, so both are done off the loop. */
static void drop_stalled(struct port *port)
{
    port->stalled = true;
    error_set(&port->trouble,
              "%s has stopped sending, and is closed so that nothing leaves late; check the "
              "adapter and its USB cable",
              port->bus->config->port);
    log_complain(&port->said, &port->bus->subject, "%s", port->trouble.text);
    timer_stop(&port->timer);
    dial_start(port, dial_close, dial_closed);
    line_down(&port->bus->line);
    bus_unreachable(port->bus);
}

static void purge(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;
    int unacknowledged = 0;

    if (!port->bus->config->host) {
        if (!serial_purge(&port->serial))
            drop_stalled(port);
    } else if (ioctl(port->watch.fd, SIOCOUTQ, &unacknowledged) == 0 && unacknowledged > 0) {
        lose(port, ETIMEDOUT);
    }
}

static void timer_expired(void *owner)
{
    struct port *port = owner;

    if (port->watch.fd >= 0)
        watch_change(&port->watch, EPOLLIN);
    else if (port->bus->config->host || port->stalled)
        dial_start(port, dial_open, dial_opened);
    else if (serial_open(&port->serial, port->bus->config, &port->trouble))
        serial_opened(port);
    else
        fail(port);
}

struct port *port_new(struct loop *loop, struct bus *bus)
{
    struct port *port = xalloc(1, sizeof(*port));

    port->carrier = (struct carrier){send_bytes, drain, purge};
    port->loop = loop;
    port->bus = bus;
    watch_init(&port->watch, loop, port_ready, port);
    port->watch.urgent = true;
    timer_init(&port->timer, loop_clock(loop), timer_expired, port);
    timer_after(&port->timer, 0);
    return port;
}

void port_free(struct port *port)
{
    if (!port)
        return;
    if (port->connecting)
        work_abandon(port->connecting, dial_discard);
    close_port(port);
    timer_stop(&port->timer);
    free(port);
}

const char *port_trouble(const struct port *port)
{
    return port->trouble.text;
}
