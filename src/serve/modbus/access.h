/* Who may use the Modbus TCP server. While a reload waits for a command to end, the config to come
 * must agree too. */
#pragma once

#include "field/plant.h"

struct caller {
    struct endpoint peer, listen;
    enum tcp_port_kind port; /* that it has come through */
    const char *bus;         /* of a TCP_PORT_BUS; else NULL */
    const char *role;        /* of its certificate; else NULL */
};

bool access_has_port(const struct plant *plant, const struct caller *caller);
bool access_admits(const struct plant *plant, const struct caller *caller);
bool access_may_write(const struct plant *plant, const struct caller *caller);
