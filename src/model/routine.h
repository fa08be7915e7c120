/* The writes that a site's config asks for by itself: holds, and the calls of a schedule. */
#pragma once

#include "model/look.h"

struct hold_config {
    size_t point;                /* its place among the profile's */
    usec_t refresh_us, lease_us; /* either may be USEC_NEVER */
    struct literal fallback;     /* its text is NULL if there is none */
};

struct scheduled_call {
    const char *command;
    struct named_literal *arguments;
    size_t argument_count;
    usec_t every_us; /* or USEC_NEVER */
    bool at_online;
};
