/* All that is known of one device: its profile with its parameters filled in, and what its own
 * entry in the config adds. It never changes. Devices that are alike share its `memory`. */
#pragma once

#include "model/command.h"
#include "model/point.h"

#define PROFILE_POINTS_MAX 4096

/* Addresses that may be read, whether or not a point lies on them. */
struct range {
    enum table table;
    uint16_t first, last;
    bool whole; /* poll all of it if any of it */
};

/* At the bus's baud rate. */
struct timing {
    usec_t reply_us;   /* the usual delay before a reply; for the plan and the predicted load */
    usec_t timeout_us; /* 0 if the profile does not say */
    /* How long the whole line must have been silent before a request to this device, if the last
     * exchange was with it, or with another. */
    usec_t silence_us, silence_after_other_us;
    usec_t rest_us;            /* after its reply it takes no request; others may be served */
    usec_t after_broadcast_us; /* the same after a broadcast */
};

/* A parameter as it was set, or its default. */
struct param {
    const char *name, *text;
};

/* A read by which the device is known: a string, or a number within min and max. */
struct mark {
    struct point point;
    const char *text;
};

struct profile {
    struct shared_arena *memory; /* holds all that it points to */
    uint64_t hash;               /* of all that went into it */
    const char *name;            /* a built-in's name, a file as the config names it, or NULL */
    const char *description;     /* may be NULL */
    const char *write_hint;      /* added to the message of a refused write; may be NULL */
    struct timing timing;
    uint16_t max_read, max_read_bits, max_write;
    enum write_function write_function;
    bool hears_broadcast;
    bool has_computed;     /* points */
    bool has_unit_from;    /* some point's unit comes from another */
    bool writes_elsewhere; /* some point is not written where it is read */
    struct checks needs;   /* while one fails, values are null and only a stop is written */

    const struct plan *plan;   /* while no read is split; NULL for an address that is not listed */
    const struct chain *chain; /* NULL unless its addresses are found on the device */
    struct param *params;
    struct range *ranges;
    struct point *points;
    const struct point **points_by_name;
    struct command *commands;
    struct mark *marks;
    struct hold_config *holds; /* model/routine.h has these two */
    struct scheduled_call *schedule;
    size_t hold_count, schedule_count;
    size_t mark_count, param_count, range_count, point_count, command_count;
};

/* Each gives NULL if there is no such name. */
const struct point *profile_point(const struct profile *profile, const char *name);
const struct command *profile_command(const struct profile *profile, const char *name);
const char *profile_param(const struct profile *profile, const char *name);
