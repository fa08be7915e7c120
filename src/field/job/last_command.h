/* What is remembered of a device's last command: where it has sent the machine, and whether it is
 * still under way, so that another can amend it. */
#pragma once

#include "points/store.h"

/* Zeroed, nothing is remembered. */
struct last_command {
    /* The command under way, or NULL. It is forgotten at the least doubt: on any other write, and
     * when the device goes offline. */
    const struct command *command;
    struct value *arguments;
    usec_t since_us;

    /* Of the last command that had a target. */
    struct last_target {
        enum { TARGET_NONE_YET, TARGET_KNOWN, TARGET_LOST } state;
        struct decimal number;
        bool stopped; /* a stop has come since */
    } target;
};

/* The device has just confirmed the command's last write. `arguments` are copied. */
void last_command_begin(struct last_command *last, const struct command *command,
                        const struct value *arguments, usec_t now);

/* Forgets the command, but not its target. */
void last_command_forget(struct last_command *last);

/* New values have been read: forgets the command if they show that it has ended. */
void last_command_review(struct last_command *last, const struct record *record, usec_t now);

/* Whether `command` is under way, by the values as they were last read. */
bool last_command_under_way(const struct last_command *last, const struct record *record,
                            const struct command *command);
