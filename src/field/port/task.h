/* Opening a port, closing a serial one and changing its rate may each block for long, if a name
 * server or a USB adapter hangs. So they run on a thread. */
#pragma once

#include "base/list.h"
#include "base/loop.h"
#include "field/port/serial.h"

enum task_kind { TASK_OPEN, TASK_CLOSE, TASK_TUNE };

/* All but `link` and `work` belong to the thread, until `done` is called. */
struct port_task {
    enum task_kind kind;
    struct bus_config config; /* a copy, whose `line` TASK_TUNE sets */
    struct serial serial;     /* of a local port */
    int fd;                   /* -1, or else it is closed when the task is freed */
    SSL_CTX *context;         /* of a tls:// port; made if NULL, and freed with the task */
    SSL *tls;                 /* its session; likewise freed */
    bool succeeded;
    struct error error;
    void (*done)(void *owner, struct port_task *task); /* may be NULL; the task is freed after it */
    void *owner;

    struct list link;
    struct loop *loop;
    struct work *work;
};

/* Starts a copy of `task`. Returns NULL if it has ended already, for want of a thread. */
struct port_task *task_start(struct loop *loop, const struct port_task *task);

/* Whether a task, even one of a bus that has gone, may still hold that serial port. */
bool task_holds(const char *path);

/* `done` will not be called. */
void task_abandon(struct port_task *task);

/* Closes a serial port, and does not wait for that. */
void task_close_serial(struct loop *loop, const struct bus_config *config,
                       const struct serial *serial);
