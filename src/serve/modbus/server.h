/* The Modbus TCP server. Each client's requests are answered one by one, in order, from buffers of
 * a fixed size; a client that does not read its replies is not read from. */
#pragma once

#include "serve/interface.h"

extern const struct interface modbus_tcp_interface;
