/* One serial port on which the gateway is a slave. A request is taken up when the frame gap behind
 * it has passed. It is dropped as soon as the master speaks again, or its timeout runs out. */
#pragma once

#include "serve/modbus/query.h"

struct slave_status {
    const struct bus_config *line;
    const char *trouble; /* why its port is not open; or NULL */
    bool open;
    struct query_counters counters;
    uint64_t dropped; /* requests that got no reply, since it would have been late */
    uint64_t noise_bytes;
};

struct slave;

/* Its units, and whether it may write, are looked up in the config for each request. */
struct slave *rtu_slave_new(struct loop *loop, struct plant *plant, const struct bus_config *line);
void rtu_slave_free(struct slave *slave);

struct slave_status rtu_slave_status(const struct slave *slave);
