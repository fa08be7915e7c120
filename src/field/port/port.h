/* Keeps a bus's port open, be it a serial device or a TCP connection, and carries its line's
 * bytes. A port that is missing is tried again and again, and complained of once. */
#pragma once

#include "base/loop.h"
#include "field/bus/bus.h"

/* The first try is made from the loop. */
struct port *port_new(struct loop *loop, struct bus *bus);
void port_free(struct port *port);

/* Why it is not open. */
const char *port_trouble(const struct port *port);
