#include "base/log_limit.h"

#include <inttypes.h>

#include "base/log.h"

static void end_window(void *owner)
{
    struct log_limit *limit = owner;

    if (limit->count > LOG_LIMIT_LINES)
        log_warning("%" PRIu64 " more %s were not logged", limit->count - LOG_LIMIT_LINES,
                    limit->what);
    limit->count = 0;
}

void log_limit_init(struct log_limit *limit, struct clock *clock, const char *what)
{
    *limit = (struct log_limit){.what = what};
    timer_init(&limit->window, clock, end_window, limit);
}

void log_limit_release(struct log_limit *limit)
{
    timer_stop(&limit->window);
    end_window(limit);
}

bool log_limit_allows(struct log_limit *limit)
{
    if (limit->count == 0)
        timer_after(&limit->window, LOG_LIMIT_WINDOW_US);
    return ++limit->count <= LOG_LIMIT_LINES;
}
