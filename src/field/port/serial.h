/* Opening a serial port: alone, raw, non-blocking, and at exactly the settings asked for. */
#pragma once

#include "model/config.h"

struct serial {
    int fd;
    int lock_fd;
    modbus_t *modbus; /* puts the old settings back on closing */
    bool low_latency; /* the driver has taken that mode */
    usec_t lead_us;   /* from a write to its first bit: the RS-485 delay */
};

/* On failure `error` says why, and what to do. */
bool serial_open(struct serial *serial, const struct bus_config *config, struct error *error);

/* Changes the rate and format of an open port. With a USB adapter this may block. */
bool serial_set_line(int fd, const char *path, const struct line_settings *line,
                     struct error *error);

/* Nothing that is still queued leaves afterwards, and it does not wait for that. */
void serial_close(struct serial *serial);

/* Asks a USB adapter to hand bytes over at once, not every 16 ms. False if its driver cannot. */
bool serial_low_latency(const struct serial *serial);

/* Drops what has not yet been sent. False if the driver keeps it, as those of USB adapters do: then
 * only closing the port drops it. */
bool serial_purge(const struct serial *serial);
