#include "field/port/port.h"

#include <errno.h>
#include <unistd.h>

#include "base/stream.h"
#include "base/work.h"
#include "field/port/serial.h"

#define RETRY_US SEC
#define CONNECT_TIMEOUT_US (3 * SEC)

/* No real line delivers this much. What does is left unread for the rest of the window. */
#define FLOOD_BYTES 65536
#define FLOOD_WINDOW_US (100 * MSEC)

/* An opening or closing that may block, and so runs on a thread. It belongs to that thread. */
struct task {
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
    struct config *held;
    const struct bus_config *config;
    const struct log_subject *subject;
    const struct port_events *events;
    struct line *line;

    struct stream stream;
    struct timer timer; /* while closed, to open; while open, to end a flood's pause */
    struct serial serial;
    struct work *working;
    usec_t opened_us, window_us;
    size_t window_bytes;
    bool asked, answered; /* since it was opened */
    bool stalled;         /* a local port that has stopped sending, until a device answers again */
    struct error trouble;
    struct log_once said, latency_said;
};

static void close_port(struct port *port)
{
    if (!stream_is_open(&port->stream))
        return;
    if (port->config->host) {
        stream_abort(&port->stream);
    } else {
        stream_detach(&port->stream);
        serial_close(&port->serial);
    }
}

static void fail(struct port *port)
{
    log_complain(&port->said, port->subject, "%s", port->trouble.text);
    timer_after(&port->timer, RETRY_US);
    port->events->failed(port->line);
}

static void lose(struct port *port, int cause)
{
    const struct bus_config *config = port->config;
    bool has_worked =
        port->answered || (!port->asked && monotonic_us() - port->opened_us > RETRY_US);

    close_port(port);
    port->events->closed(port->line);
    /* Servers close connections that they find idle: that is no fault if the next one works. */
    if (config->host && has_worked) {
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
    ssize_t got = stream_read(&port->stream, bytes, sizeof(bytes));

    if (got <= 0) {
        if (got < 0)
            lose(port, port->stream.error);
        return;
    }

    /* Full replies from a fast server are no flood: each follows a request, which resets this. */
    port->window_bytes += (size_t)got;
    if (port->window_bytes > FLOOD_BYTES && !timer_running(&port->timer)) {
        usec_t now = monotonic_us();

        if (now - port->window_us < FLOOD_WINDOW_US) {
            stream_await(&port->stream, 0);
            timer_after(&port->timer, FLOOD_WINDOW_US);
        }
        port->window_us = now;
        port->window_bytes = 0;
    }
    port->events->received(port->line, bytes, (size_t)got);
    /* Not sooner: a server that takes each connection only to drop it is not back. */
    if (!port->answered)
        return;
    port->stalled = false;
    if (log_forgive(&port->said))
        log_about(port->subject, LOG_INFO, "%s answers again", port->config->port);
}

static void port_ready(void *owner, uint32_t events)
{
    struct port *port = owner;

    drain(&port->carrier);
    if (stream_is_open(&port->stream) && events & (EPOLLERR | EPOLLHUP))
        lose(port, 0);
}

static void send_bytes(struct carrier *carrier, const uint8_t *bytes, size_t length)
{
    struct port *port = (struct port *)carrier;
    ssize_t sent = stream_write(&port->stream, bytes, length);

    port->window_bytes = 0;
    port->asked = true;
    if (sent != (ssize_t)length)
        lose(port, sent < 0 ? port->stream.error : ENOBUFS);
}

static void opened(struct port *port, int fd)
{
    int result = stream_open(&port->stream, fd, EPOLLIN);

    if (result < 0) {
        lose(port, -result);
        return;
    }
    port->opened_us = monotonic_us();
    port->asked = false;
    port->answered = false;
    if (!port->config->host && !port->stalled && log_forgive(&port->said))
        log_about(port->subject, LOG_INFO, "%s is open", port->config->port);
    port->events->opened(port->line, &port->carrier);
}

static void serial_opened(struct port *port)
{
    const struct bus_config *config = port->config;

    if (config->low_latency && !serial_low_latency(&port->serial))
        log_complain(&port->latency_said, port->subject,
                     "the driver of %s has no low-latency mode; going on without, so remove "
                     "low_latency",
                     config->port);
    opened(port, port->serial.fd);
}

static void task_open(void *data)
{
    struct task *task = data;
    const struct bus_config *config = task->config;

    if (config->host)
        task->fd = net_connect(config->host, config->net_port, CONNECT_TIMEOUT_US, &task->error);
    else if (serial_open(&task->serial, config, &task->error))
        task->fd = task->serial.fd;
}

static void task_close(void *data)
{
    struct task *task = data;

    if (task->fd >= 0 && task->config->host)
        close(task->fd);
    else if (task->fd >= 0)
        serial_close(&task->serial);
    task->fd = -1;
}

static void task_discard(void *data)
{
    struct task *task = data;

    task_close(task);
    config_free(task->held);
    free(task);
}

static void task_opened(void *data)
{
    struct task *task = data;
    struct port *port = task->port;

    port->working = NULL;
    port->answered = false;
    if (task->fd >= 0 && task->config->host) {
        opened(port, task->fd);
    } else if (task->fd >= 0) {
        port->serial = task->serial;
        serial_opened(port);
    } else {
        port->trouble = task->error;
        if (task->config->host)
            error_set(&port->trouble, "cannot connect to %s: %s; trying again", task->config->port,
                      task->error.text);
        fail(port);
    }
    task->fd = -1;
    task_discard(task);
}

static void task_closed(void *data)
{
    struct port *port = ((struct task *)data)->port;

    port->working = NULL;
    task_discard(data);
    timer_after(&port->timer, RETRY_US);
}

/* Hands the port's descriptor, if it is open, to a thread. */
static void task_start(struct port *port, void (*run)(void *data), void (*done)(void *data))
{
    struct task *task = xalloc(1, sizeof(*task));

    *task = (struct task){port, config_hold(port->held), port->config, stream_detach(&port->stream),
                          .serial = port->serial};
    port->working = work_start(port->loop, run, done, task, &task->error);
}

/* The adapter holds a request that it would send whenever it recovers. Closing drops that. Such an
 * adapter may hang on being closed or opened too, so both are done off the loop. */
static void drop_stalled(struct port *port)
{
    port->stalled = true;
    error_set(&port->trouble,
              "%s has stopped sending, and is closed so that nothing leaves late; check the "
              "adapter and its USB cable",
              port->config->port);
    log_complain(&port->said, port->subject, "%s", port->trouble.text);
    timer_stop(&port->timer);
    task_start(port, task_close, task_closed);
    port->events->closed(port->line);
    port->events->failed(port->line);
}

static void purge(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;

    if (!port->config->host) {
        if (!serial_purge(&port->serial))
            drop_stalled(port);
    } else if (stream_has_unsent(&port->stream)) {
        lose(port, ETIMEDOUT);
    }
}

static void note_answer(struct carrier *carrier)
{
    ((struct port *)carrier)->answered = true;
}

static void timer_expired(void *owner)
{
    struct port *port = owner;

    if (stream_is_open(&port->stream))
        stream_await(&port->stream, EPOLLIN);
    else if (port->config->host || port->stalled)
        task_start(port, task_open, task_opened);
    else if (serial_open(&port->serial, port->config, &port->trouble))
        serial_opened(port);
    else
        fail(port);
}

struct port *port_new(struct loop *loop, struct config *held, const struct bus_config *config,
                      const struct log_subject *subject, const struct port_events *events,
                      struct line *line)
{
    struct port *port = xalloc(1, sizeof(*port));

    *port = (struct port){
        {send_bytes, drain, purge, note_answer}, loop, held, config, subject, events, .line = line};
    stream_init(&port->stream, loop, config->host ? STREAM_SOCKET : STREAM_SERIAL, port_ready,
                port);
    port->stream.watch.urgent = true;
    timer_init(&port->timer, loop_clock(loop), timer_expired, port);
    timer_after(&port->timer, 0);
    return port;
}

void port_free(struct port *port)
{
    if (!port)
        return;
    if (port->working)
        work_abandon(port->working, task_discard);
    close_port(port);
    timer_stop(&port->timer);
    free(port);
}

const char *port_trouble(const struct port *port)
{
    return port->trouble.text;
}
