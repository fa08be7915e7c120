/* `rtugate scan --listen`: drafts a config from another master's traffic, and sends nothing. */
#pragma once

#include <signal.h>

#include "base/util.h"

struct listen_options {
    /* Each is YAML: the inside of a bus's flow map. They are tried in turn while only noise comes.
     */
    char **settings;
    size_t setting_count;
    usec_t time_us;
    const char *ending; /* of the config */
    const volatile sig_atomic_t *interrupted;
};

/* Returns the exit status. */
int scan_listen(const struct listen_options *options);
