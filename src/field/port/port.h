/* Keeps a bus's port open, be it a serial device or a TCP connection, and carries its bytes. A port
 * that is missing is tried again and again, and logged once. It knows nothing of frames. */
#pragma once

#include "base/log.h"
#include "base/loop.h"
#include "model/config.h"

/* What an open port does for its user. Tests have their own. Any of these may cause an event. */
struct carrier {
    void (*send)(struct carrier *carrier, const uint8_t *bytes, size_t length);
    void (*drain)(struct carrier *carrier);    /* hand over what has arrived, now */
    void (*purge)(struct carrier *carrier);    /* no reply came: the request must not leave later */
    void (*answered)(struct carrier *carrier); /* a device has replied, so the port works */
};

/* The port knows its line only by these. */
struct line;
struct port_events {
    void (*opened)(struct line *line, struct carrier *carrier);
    void (*received)(struct line *line, const uint8_t *bytes, size_t length);
    void (*closed)(struct line *line);
    void (*failed)(struct line *line); /* it is closed, and will not be back at once */
};

/* The first try is made from the loop. `config` lies in `held`. */
struct port *port_new(struct loop *loop, struct config *held, const struct bus_config *config,
                      const struct log_subject *subject, const struct port_events *events,
                      struct line *line);
void port_free(struct port *port);

/* Why it is not open. */
const char *port_trouble(const struct port *port);
