#include "field/port/task.h"

#include <unistd.h>

#include "base/work.h"

#define CONNECT_TIMEOUT_US (3 * SEC)
#define HANDSHAKE_TIMEOUT_US (10 * SEC)

static struct list tasks = {&tasks, &tasks};

static void open_port(struct port_task *task)
{
    const struct bus_config *config = &task->config;

    if (config->host)
        task->fd =
            net_connect(config->host, config->net_port, config->udp ? SOCK_DGRAM : SOCK_STREAM,
                        CONNECT_TIMEOUT_US, &task->error);
    else if (serial_open(&task->serial, config, &task->error))
        task->fd = task->serial.fd;
    if (config->tls && !task->context)
        task->context = tls_context_new(TLS_CLIENT, config->tls, &task->error);
    if (task->fd >= 0 && task->context)
        task->tls =
            tls_connect(task->context, task->fd, config->host, HANDSHAKE_TIMEOUT_US, &task->error);
    task->succeeded = task->fd >= 0 && (task->tls || !config->tls);
    if (task->succeeded && config->low_latency)
        task->serial.low_latency = serial_low_latency(&task->serial);
}

static void close_port(struct port_task *task)
{
    tls_free(task->tls, false);
    task->tls = NULL;
    if (task->fd >= 0 && (task->config.host || task->kind == TASK_TUNE))
        close(task->fd);
    else if (task->fd >= 0)
        serial_close(&task->serial);
    task->fd = -1;
}

static void run(void *data)
{
    struct port_task *task = data;

    if (task->kind == TASK_TUNE)
        task->succeeded =
            serial_set_line(task->fd, task->config.port, &task->config.line, &task->error);
    if (task->kind == TASK_OPEN)
        open_port(task);
    else
        close_port(task);
}

static void ended(void *data)
{
    AUTO_FREE struct port_task *task = data;

    list_remove(&task->link);
    if (task->done)
        task->done(task->owner, task);
    /* It has opened a port that nobody wants any more. */
    if (task->kind == TASK_OPEN && task->fd >= 0 && !task->config.host)
        task_close_serial(task->loop, &task->config, &task->serial);
    else
        close_port(task);
    tls_context_free(task->context);
    shared_arena_drop(task->config.memory);
}

struct port_task *task_start(struct loop *loop, const struct port_task *task)
{
    struct port_task *copy = xalloc(1, sizeof(*copy));

    *copy = *task;
    copy->loop = loop;
    shared_arena_hold(copy->config.memory);
    list_append(&tasks, &copy->link);

    struct work *work = work_start(loop, run, ended, copy, &copy->error);
    if (!work)
        return NULL;
    copy->work = work;
    return copy;
}

bool task_holds(const char *path)
{
    LIST_FOREACH (task, &tasks, struct port_task, link)
        if (!task->config.host && streq(task->config.port, path))
            return true;
    return false;
}

void task_abandon(struct port_task *task)
{
    if (!task)
        return;
    task->done = NULL;
    work_abandon(task->work, ended);
}

void task_close_serial(struct loop *loop, const struct bus_config *config,
                       const struct serial *serial)
{
    task_abandon(
        task_start(loop, &(struct port_task){TASK_CLOSE, *config, *serial, .fd = serial->fd}));
}
