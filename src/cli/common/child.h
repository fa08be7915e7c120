/* Programs that the demo starts, and that end with it however it ends. */
#pragma once

#include <sys/types.h>

#include "base/util.h"

struct child {
    const char *name;
    pid_t pid; /* 0 unless it runs */
    char *log; /* the file that its output goes to */
};

/* Beside this program, on PATH, or where Debian keeps daemons. Free it. NULL if it is nowhere. */
char *child_find(const char *name);

/* Its output goes to "NAME.log" in `directory`. */
bool child_start(struct child *child, const char *directory, const char *const *argv);
bool child_running(struct child *child);

/* Whether its output so far has `text`. */
bool child_said(const struct child *child, const char *text);
void child_show_log(const struct child *child);

/* False if it did not end well. */
bool child_stop(struct child *child);
