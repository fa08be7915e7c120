/* A command, as its profile describes it: arguments, and steps whose addresses and values are
 * expressions. src/field carries them out. */
#pragma once

#include "model/point.h"

#define COMMAND_ARGUMENTS_MAX 32
#define COMMAND_STEPS_MAX 64
#define COMMAND_WAIT_MAX_US (3600 * SEC)

enum step_kind { STEP_COIL, STEP_WRITE, STEP_READ, STEP_WAIT, STEP_WAIT_FOR, STEP_REQUIRE };

struct step {
    enum step_kind kind;
    const struct expr *condition; /* skipped unless it holds; NULL for always */
    /* An address; for STEP_WAIT, seconds; for STEP_WAIT_FOR and STEP_REQUIRE, what must hold. */
    const struct expr *operand;
    const char *message; /* for when it does not */
    usec_t timeout_us;   /* STEP_WAIT_FOR */
    /* What is written or read. A field's span starts from the step's address. */
    struct point *fields;
    size_t field_count;
    struct span span; /* of all the fields, likewise */
    bool closing;     /* runs however the others ended, if any of them may have written */
    bool repeat;      /* a closing write that is sent until the device confirms it */
};

struct command {
    const char *name;
    const char *description; /* may be NULL */
    struct point *arguments;
    struct step *steps; /* the closing ones come last */
    size_t argument_count, step_count;
    bool confirm; /* it cannot be undone */
    bool urgent;  /* it overtakes the queue, and cancels the device's other commands */
    bool moves;   /* it can set a machine in motion */
    bool writes;
};
