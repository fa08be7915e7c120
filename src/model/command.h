/* A command, as its profile describes it: arguments, and steps whose addresses and values are
 * expressions. src/field carries them out. */
#pragma once

#include "model/point.h"

#define COMMAND_ARGUMENTS_MAX 32
#define COMMAND_STEPS_MAX 64
#define COMMAND_WAIT_MAX_US (3600 * SEC)

/* A command's expressions find more than its own arguments under VARIABLE_ARGUMENT. */
enum {
    ARGUMENT_TARGET = COMMAND_ARGUMENTS_MAX,
    ARGUMENT_LAST_TARGET,
    ARGUMENT_TARGET_LOST,
    ARGUMENT_STOPPED,
    ARGUMENT_UNKNOWN, /* never has a value */
    ARGUMENT_AMENDED, /* the first of those of the command that it amends */
    ARGUMENT_SLOTS = ARGUMENT_AMENDED + COMMAND_ARGUMENTS_MAX,
};

/* Conditions that must all hold, each with what to tell the user if it does not. */
struct checks {
    struct check {
        const struct expr *holds;
        const char *message; /* "{NAME}" in it stands for that point's value */
    } * items;
    size_t count;
};

/* A command's steps lie in this order. */
enum phase {
    PHASE_MAIN,
    PHASE_CLOSING, /* runs however the main steps ended, if any of them may have written */
    PHASE_WAITING, /* for what the command has started to end, if the caller asks for that */
};

enum step_kind { STEP_COIL, STEP_WRITE, STEP_READ, STEP_WAIT, STEP_WAIT_FOR, STEP_REQUIRE };

struct step {
    enum step_kind kind;
    const struct expr *condition; /* skipped unless it holds; NULL for always */
    /* An address; for STEP_WAIT, seconds; for STEP_WAIT_FOR and STEP_REQUIRE, what must hold. */
    const struct expr *operand;
    const char *message;        /* for when it does not */
    const struct expr *timeout; /* STEP_WAIT_FOR, in seconds */
    struct checks meanwhile;    /* likewise: it fails as soon as one of these does */
    /* What is written or read. A field's span starts from the step's address. */
    struct point *fields;
    size_t field_count;
    struct span span; /* of all the fields, likewise */
    enum phase phase;
    bool repeat; /* a closing write that is sent until the device confirms it */
};

struct command {
    const char *name;
    const char *description; /* may be NULL */
    struct point *arguments;
    struct step *steps;
    size_t argument_count, step_count;
    struct checks needs;       /* of the device, before anything is sent */
    const struct expr *target; /* where it sends the machine; may be NULL */
    /* While this holds, what it has started is under way and can be amended. May be NULL. */
    const struct expr *under_way;
    /* NULL, or the command that must be under way. It may be a copy: two commands are the same if
     * their names are the same pointer. */
    const struct command *amends;
    bool confirm; /* it cannot be undone */
    bool urgent;  /* it overtakes the queue, and cancels the device's other commands */
    bool moves;   /* it can set a machine in motion */
    bool writes;
};
