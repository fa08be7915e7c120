/* Commands from standard input, each answered by one line on standard output. The end of the
 * input ends only the console. */
#pragma once

#include "sim/control.h"

struct console {
    struct plant *plant;
    struct watch watch;
    char line[CONTROL_LINE_MAX + 1];
    size_t length;
    bool too_long;
};

/* If standard input is a file, its commands are carried out before this returns. */
void console_start(struct console *console, struct loop *loop, struct plant *plant);
void console_stop(struct console *console);
