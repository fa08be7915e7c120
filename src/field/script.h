/* Private to the jobs: turns an order into the exact requests and waits that carry it out. All of
 * them are worked out, and so checked, before the first is sent. */
#pragma once

#include "field/device.h"

struct action {
    const struct step *step; /* NULL for the write of a set */
    enum step_kind kind;
    struct pdu pdu;
    usec_t wait_us;
    bool repeat;
};

struct script {
    struct environment environment; /* first, so that it leads back here */
    struct device *device;
    const struct point *point;     /* of a set */
    const struct command *command; /* of a call */
    struct value *arguments;       /* a set has one: its value */
    struct action *actions;
    size_t action_count, closing_from;
};

/* Checks all that can be checked without asking the device. */
enum job_error script_init(struct script *script, struct device *device, const struct order *order,
                           struct error *error);
void script_release(struct script *script);

/* Demands the points that script_compile() will look at. False if there are none. */
bool script_demand(struct script *script);
/* The same for one expression. */
bool script_demand_for(struct script *script, const struct expr *expr);

enum job_error script_compile(struct script *script, struct error *error);

/* False also if it has no value. */
bool script_holds(const struct script *script, const struct expr *condition);
