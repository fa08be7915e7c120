/* Turns what a job is asked into the exact requests and waits that carry it out. All of
 * them are worked out, and so checked, before the first is sent. */
#pragma once

#include "field/job/last_command.h"
#include "field/job/spec.h"
#include "field/poll/poller.h"
#include "points/checks.h"

struct action {
    const struct step *step; /* NULL for the write of a set */
    enum step_kind kind;
    enum phase phase;
    struct pdu pdu;
    usec_t wait_us;
    bool repeat;
};

struct script {
    struct evaluator evaluator; /* first, so that it leads back here */
    struct poller *poller;
    struct last_command *last;
    const struct point *point;     /* of a set */
    const struct command *command; /* of a call */
    struct value *arguments;       /* a set has one: its value */
    struct action *actions;
    size_t action_count;
};

/* Checks all that can be checked without asking the device. */
enum job_error script_init(struct script *script, struct poller *poller, struct last_command *last,
                           const struct job_spec *spec, struct error *error);
void script_release(struct script *script);

/* Demands the points that script_compile() will look at. False if there are none. */
bool script_demand(struct script *script);
/* The same for what a wait_for looks at. */
bool script_demand_watched(struct script *script, const struct step *step);

/* Whether any of the demanded points has yet to show what was last written to it. */
bool script_awaits_write(const struct script *script);

enum job_error script_compile(struct script *script, struct error *error);

/* The action at `at` is about to be sent. */
void script_sending(const struct script *script, size_t at);
/* The device has confirmed the action at `at`, and all before it. */
void script_confirmed(const struct script *script, size_t at);

/* Whether it has been compiled, and ends with a wait for the device. */
bool script_waits(const struct script *script);
void script_drop_wait(struct script *script);

/* Hands the closing writes to a device of a new config, and lets go of the old config. */
void script_keep_closing(struct script *script, struct poller *poller, struct last_command *last);

/* The urgent command that sends just this write, or NULL. */
const struct command *script_find_stop(struct poller *poller, struct last_command *last,
                                       const struct pdu *write);

/* arguments.c. Fills in `point` or `command`, and `arguments`. */
enum job_error arguments_take(struct script *script, const struct job_spec *spec,
                              struct error *error);
