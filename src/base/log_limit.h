/* Bounds the log lines that clients can cause. It logs how many were left out. */
#pragma once

#include "base/timer.h"

#define LOG_LIMIT_LINES 20
#define LOG_LIMIT_WINDOW_US (10 * SEC)

struct log_limit {
    const char *what; /* "refused commands" */
    struct timer window;
    uint64_t count; /* in this window */
};

void log_limit_init(struct log_limit *limit, struct clock *clock, const char *what);
void log_limit_release(struct log_limit *limit);

/* Counts a line, and says whether to log it. */
bool log_limit_allows(struct log_limit *limit);
