/* The commands by which a user or a test meddles with the running plant. docs/simulator.md lists
 * them. No I/O of its own. */
#pragma once

#include "sim/line.h"

#define CONTROL_LINE_MAX 4096

/* All the lines that are played. */
struct plant {
    struct line *lines;
    size_t line_count;
};

/* Carries out one command, which it takes apart in place. Any data is added to `data`. */
bool control_run(struct plant *plant, char *command, struct buf *data, struct error *error);
