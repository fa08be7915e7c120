/* Keeps a port open, be it a serial device or a socket, and carries its bytes. A port that is
 * missing is tried again and again, and logged once. It knows nothing of frames. */
#pragma once

#include "base/log.h"
#include "base/loop.h"
#include "model/config.h"

/* What a port does for its user, once it has been open. Tests have their own. Any of these may
 * cause an event. */
struct carrier {
    void (*send)(struct carrier *carrier, const uint8_t *bytes, size_t length);
    void (*drain)(struct carrier *carrier); /* hand over what has arrived, now */
    /* No reply came: the request must not leave later. So many bytes have been sent after it.
     * False if it may yet leave, until the port has said that it is closed. */
    bool (*purge)(struct carrier *carrier, size_t later_bytes);
    void (*answered)(struct carrier *carrier); /* a device has replied, so the port works */
    void (*idle)(struct carrier *carrier);     /* the last exchange under way has ended */
    void (*resume)(struct carrier *carrier);   /* it is parked, and is needed */
    void (*renew)(struct carrier *carrier);    /* its connection seems to hang */
    void (*tune)(struct carrier *carrier, const struct line_settings *settings);

    usec_t lead_us; /* from `send` to the first bit */
    usec_t lag_us;  /* how long the bytes last received may have waited, if they came unasked */
    bool one_shot;  /* its peer serves one request on each connection */
    bool risky;     /* the user sets this: the peer may hang up over the last request itself */
};

struct port_events {
    void (*opened)(void *owner, struct carrier *carrier);
    void (*received)(void *owner, const uint8_t *bytes, size_t length);
    /* If it is `parked`, it stays closed until `resume`. Else it opens again by itself. */
    void (*closed)(void *owner, bool parked);
    void (*failed)(void *owner); /* it is closed, and will not be back at once */
    void (*tuned)(void *owner, bool succeeded);
};

/* The first try is made from the loop. `config` must outlive the port. */
struct port *port_new(struct loop *loop, const struct bus_config *config,
                      const struct log_subject *subject, const struct port_events *events,
                      void *owner);
void port_free(struct port *port);

/* Why it is not open, or why it could not be tuned. */
const char *port_trouble(const struct port *port);
