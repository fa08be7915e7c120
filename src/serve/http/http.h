/* The HTTP interface. Its connections are served by libmicrohttpd, from our loop. */
#pragma once

#include "serve/interface.h"

extern const struct interface http_interface;
