#include "field/port/port.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>

#include "base/stream.h"
#include "field/port/task.h"

#define RETRY_US SEC
#define HELD_LOOK_US (10 * MSEC) /* while its last user is still closing it */

/* A peer that takes one client may need a moment after the last has gone. */
#define SHY_US (500 * MSEC)
#define SHY_LOOK_US (20 * MSEC)

/* No real line delivers this much. What does is left unread for the rest of the window. */
#define FLOOD_BYTES 65536
#define FLOOD_WINDOW_US (100 * MSEC)

/* Nothing says when a byte came. So a port that gets bytes unasked is looked at this often, to know
 * how long they can have waited while this process was held up. */
#define LOOK_EVERY_US (100 * MSEC)

struct port {
    struct carrier carrier; /* first, so that it leads back here */
    struct loop *loop;
    const struct bus_config *config;
    const struct log_subject *subject;
    const struct port_events *events;
    void *owner;

    struct stream stream;
    struct serial serial;
    SSL_CTX *context; /* its TLS files, as they were when it was first opened */
    struct port_task *task;
    struct timer open_timer, delay_timer, idle_timer, flood_timer, look_timer;
    usec_t opened_us, closed_us, answered_us, window_us, looked_us;
    size_t window_bytes;
    uint64_t requests, answers; /* since it was opened */
    bool closed_after_one;      /* the peer ended the last connection after its first reply */
    bool stalled; /* a local port that has stopped sending, until a device answers again */
    struct error trouble;
    struct log_once said, latency_said, one_shot_said;
};

static bool has_connection(const struct port *port)
{
    return port->config->host && !port->config->udp;
}

static void close_port(struct port *port)
{
    task_abandon(port->task);
    port->task = NULL;
    timer_stop(&port->delay_timer);
    timer_stop(&port->idle_timer);
    timer_stop(&port->flood_timer);
    timer_stop(&port->look_timer);
    if (!stream_is_open(&port->stream))
        return;
    if (!port->config->host) {
        stream_detach(&port->stream);
        task_close_serial(port->loop, port->config, &port->serial);
    } else if (port->answers == port->requests) {
        stream_close(&port->stream);
    } else {
        stream_abort(&port->stream);
    }
}

static void fail(struct port *port)
{
    if (port->closed_us && monotonic_us() - port->closed_us < SHY_US) {
        timer_after(&port->open_timer, SHY_LOOK_US);
        return;
    }
    log_complain(&port->said, port->subject, "%s", port->trouble.text);
    port->carrier.one_shot = port->closed_after_one = false;
    timer_after(&port->open_timer, RETRY_US);
    port->events->failed(port->owner);
}

/* Closes a connection with no fault, and opens the next at once or when it is needed. */
static void reconnect(struct port *port)
{
    /* During the delay, its user still waits for it. */
    bool parks = !timer_running(&port->delay_timer) &&
                 (port->carrier.one_shot || port->config->disconnect_after_us != USEC_NEVER);

    close_port(port);
    port->closed_us = has_connection(port) ? monotonic_us() : 0;
    if (!parks)
        timer_after(&port->open_timer, 0);
    port->events->closed(port->owner, parks);
}

/* A request that crosses the peer's hang-up is lost, and a write is never sent again. So with a
 * peer that hangs up after each reply, we hang up first. If it did so over a second request, that
 * request may be the cause, and it has to happen twice. */
static void learn_one_shot(struct port *port)
{
    bool after_one = port->answers == 1;
    bool unasked = port->requests == 1 && monotonic_us() - port->answered_us < RETRY_US;

    if (after_one && port->requests > 1 && port->carrier.risky)
        return;
    if (after_one && (unasked || (port->requests > 1 && port->closed_after_one))) {
        port->carrier.one_shot = true;
        log_complain(&port->one_shot_said, port->subject,
                     "%s closes the connection after each reply, so each request now gets a new "
                     "one; set \"disconnect_after: 0\" on this bus",
                     port->config->port);
    }
    port->closed_after_one = after_one;
}

static void lose(struct port *port, int cause)
{
    const struct bus_config *config = port->config;
    /* With TLS 1.3, a server that dislikes our certificate says so only now. */
    bool tls_failed = cause == EPROTO && port->stream.tls;
    struct error why;

    /* Servers close connections that they find idle, or over a request that they dislike. The port
     * is not at fault then, and the bus judges that request. */
    if (has_connection(port) && !tls_failed && !timer_running(&port->delay_timer) &&
        (port->requests > 0 || monotonic_us() - port->opened_us > RETRY_US)) {
        if (cause != ETIMEDOUT)
            learn_one_shot(port);
        reconnect(port);
        return;
    }
    if (tls_failed)
        tls_explain(port->stream.tls, &why);
    close_port(port);
    error_set(&port->trouble, "lost %s: %s; trying again", config->port,
              tls_failed     ? why.text
              : cause        ? strerror(cause)
              : config->host ? "the server closed the connection"
                             : "it hung up");
    /* The cause is known, so no device is to be blamed for the exchange that this ends. */
    if (tls_failed)
        fail(port);
    port->events->closed(port->owner, false);
    if (!tls_failed)
        fail(port);
}

/* Full replies from a fast server are no flood: each follows a request, which resets the count. */
static void limit_flood(struct port *port, size_t length)
{
    port->window_bytes += length;
    if (port->window_bytes <= FLOOD_BYTES || timer_running(&port->flood_timer))
        return;

    usec_t now = monotonic_us();
    if (now - port->window_us < FLOOD_WINDOW_US) {
        stream_await(&port->stream, 0);
        timer_after(&port->flood_timer, FLOOD_WINDOW_US);
    }
    port->window_us = now;
    port->window_bytes = 0;
}

static void flood_paused(void *owner)
{
    stream_await(&((struct port *)owner)->stream, EPOLLIN);
}

static usec_t look_every_us(const struct port *port)
{
    return port->config->is_slave ? MIN(LOOK_EVERY_US, port->config->timeout_us / 16)
                                  : LOOK_EVERY_US;
}

static void note_lag(struct port *port, bool got_any, bool emptied)
{
    usec_t now = monotonic_us();

    /* A slave must reckon with the earliest that they can have come. */
    if (got_any)
        port->carrier.lag_us =
            MAX(now - port->looked_us - (port->config->is_slave ? 0 : LOOK_EVERY_US), 0);
    if (emptied)
        port->looked_us = now;
}

static void drain(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;
    uint8_t bytes[4096];

    /* A stalled port is being closed. */
    if (!stream_is_open(&port->stream))
        return;

    ssize_t got = stream_read(&port->stream, bytes, sizeof(bytes));
    if (port->looked_us)
        note_lag(port, got > 0, got < (ssize_t)sizeof(bytes) / 2);
    if (got < 0) {
        lose(port, port->stream.error);
    } else if (got > 0) {
        limit_flood(port, (size_t)got);
        port->events->received(port->owner, bytes, (size_t)got);
    }
}

static void look(void *owner)
{
    struct port *port = owner;

    timer_after(&port->look_timer, look_every_us(port));
    drain(&port->carrier);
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

    assert(!port->config->listen_only);

    ssize_t sent = stream_write(&port->stream, bytes, length);
    timer_stop(&port->idle_timer);
    port->window_bytes = 0;
    port->requests++;
    if (sent != (ssize_t)length)
        lose(port, sent < 0 ? port->stream.error : ENOBUFS);
}

static void stalled_port_closed(void *owner, struct port_task *task UNUSED)
{
    struct port *port = owner;

    port->task = NULL;
    port->events->closed(port->owner, false);
    fail(port);
}

/* The adapter holds a request that it would send whenever it recovers. Closing drops that. */
static void drop_stalled(struct port *port)
{
    port->stalled = true;
    error_set(&port->trouble,
              "%s has stopped sending, and is closed so that nothing leaves late; check the "
              "adapter and its USB cable",
              port->config->port);
    log_complain(&port->said, port->subject, "%s", port->trouble.text);
    timer_stop(&port->flood_timer);
    timer_stop(&port->look_timer);
    task_abandon(port->task);
    port->task =
        task_start(port->loop, &(struct port_task){TASK_CLOSE, *port->config, port->serial,
                                                   stream_detach(&port->stream),
                                                   .done = stalled_port_closed, .owner = port});
}

static bool purge(struct carrier *carrier, size_t later_bytes)
{
    struct port *port = (struct port *)carrier;

    if (!port->config->host && !serial_purge(&port->serial)) {
        drop_stalled(port);
        return port->task == NULL;
    }
    if (has_connection(port) && stream_unsent(&port->stream) > later_bytes)
        lose(port, ETIMEDOUT);
    return true;
}

/* Not sooner is it back: some servers take each connection only to drop it. */
static void note_answer(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;

    if (port->answers++ == 0)
        port->answered_us = monotonic_us();
    port->stalled = false;
    if (log_forgive(&port->said))
        log_about(port->subject, LOG_INFO, "%s answers again", port->config->port);
}

static void was_idle(void *owner)
{
    reconnect(owner);
}

static void note_idle(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;
    usec_t after_us = carrier->one_shot ? 0 : port->config->disconnect_after_us;

    if (after_us == 0)
        reconnect(port);
    else if (after_us != USEC_NEVER)
        timer_after(&port->idle_timer, after_us);
}

static void resume(struct carrier *carrier)
{
    timer_after(&((struct port *)carrier)->open_timer, 0);
}

static void renew(struct carrier *carrier)
{
    struct port *port = (struct port *)carrier;

    if (port->answers > 0)
        log_complain(&port->said, port->subject,
                     "no device answers at %s any more; connecting anew", port->config->port);
    reconnect(port);
}

static void tuned(void *owner, struct port_task *task)
{
    struct port *port = owner;

    port->task = NULL;
    if (!task->succeeded)
        port->trouble = task->error;
    port->events->tuned(port->owner, task->succeeded);
}

/* The thread gets a descriptor of its own, since the port may be closed meanwhile. */
static void tune(struct carrier *carrier, const struct line_settings *settings)
{
    struct port *port = (struct port *)carrier;
    struct port_task task = {TASK_TUNE, *port->config, .done = tuned, .owner = port};

    task.config.line = *settings;
    task.fd = fcntl(port->serial.fd, F_DUPFD_CLOEXEC, 0);
    port->task = task_start(port->loop, &task);
}

static void announce(void *owner)
{
    struct port *port = owner;

    if (!port->config->host && !port->stalled && log_forgive(&port->said))
        log_about(port->subject, LOG_INFO, "%s is open", port->config->port);
    /* The request that it was opened for may have gone; but it needs a moment to be sent. */
    if (port->config->disconnect_after_us != USEC_NEVER)
        timer_after(&port->idle_timer, MAX(port->config->disconnect_after_us, RETRY_US));
    if (port->config->listen_only || port->config->is_slave) {
        port->looked_us = monotonic_us();
        timer_after(&port->look_timer, look_every_us(port));
    }
    port->events->opened(port->owner, &port->carrier);
}

static void opened(void *owner, struct port_task *task)
{
    struct port *port = owner;
    const struct bus_config *config = port->config;

    port->task = NULL;
    port->context = port->context ?: tls_context_hold(task->context);
    /* The system's certificates may be brought up to date at any time. */
    if (!task->succeeded && config->tls && !config->tls->ca_file) {
        tls_context_free(port->context);
        port->context = NULL;
    }
    if (!task->succeeded) {
        port->trouble = task->error;
        if (config->host)
            error_set(&port->trouble, "cannot connect to %s: %s; trying again", config->port,
                      task->error.text);
        fail(port);
        return;
    }
    if (config->low_latency && !task->serial.low_latency)
        log_complain(&port->latency_said, port->subject,
                     "the driver of %s has no low-latency mode; going on without, so remove "
                     "low_latency",
                     config->port);
    port->serial = task->serial;
    port->carrier.lead_us = task->serial.lead_us;
    port->opened_us = monotonic_us();
    port->requests = port->answers = 0;

    int result = stream_open_tls(&port->stream, task->fd, task->tls, EPOLLIN);
    task->tls = NULL;
    task->fd = -1;
    if (result < 0)
        lose(port, -result);
    else if (config->connect_delay_us > 0)
        timer_after(&port->delay_timer, config->connect_delay_us);
    else
        announce(port);
}

static void open_port(void *owner)
{
    struct port *port = owner;

    if (task_holds(port->config->port))
        timer_after(&port->open_timer, HELD_LOOK_US);
    else
        port->task =
            task_start(port->loop, &(struct port_task){TASK_OPEN, *port->config, .fd = -1,
                                                       .context = tls_context_hold(port->context),
                                                       .done = opened, .owner = port});
}

struct port *port_new(struct loop *loop, const struct bus_config *config,
                      const struct log_subject *subject, const struct port_events *events,
                      void *owner)
{
    struct port *port = xalloc(1, sizeof(*port));

    *port = (struct port){
        {send_bytes, drain, purge, note_answer, note_idle, resume, renew, .tune = tune},
        loop,
        config,
        subject,
        events,
        .owner = owner};
    stream_init(&port->stream, loop,
                config->udp    ? STREAM_DATAGRAM
                : config->host ? STREAM_SOCKET
                               : STREAM_SERIAL,
                port_ready, port);
    port->stream.watch.urgent = true;
    timer_init(&port->open_timer, loop_clock(loop), open_port, port);
    timer_init(&port->delay_timer, loop_clock(loop), announce, port);
    timer_init(&port->idle_timer, loop_clock(loop), was_idle, port);
    timer_init(&port->flood_timer, loop_clock(loop), flood_paused, port);
    timer_init(&port->look_timer, loop_clock(loop), look, port);
    timer_after(&port->open_timer, 0);
    return port;
}

void port_free(struct port *port)
{
    if (!port)
        return;
    close_port(port);
    timer_stop(&port->open_timer);
    tls_context_free(port->context);
    free(port);
}

const char *port_trouble(const struct port *port)
{
    return port->trouble.text;
}
