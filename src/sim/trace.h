/* The trace: a line of JSON for each request. docs/simulator.md lists its fields. */
#pragma once

#include "sim/line.h"

/* Flushes, so that whoever has seen the reply finds the line in the file. */
void trace_write(FILE *file, const char *bus, const struct exchange *exchange);
