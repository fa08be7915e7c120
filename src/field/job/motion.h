/* The command that a device is still carrying out, with its arguments, so that another can amend
 * it. It is forgotten at the least doubt: on any other write, and when the device goes offline. */
#pragma once

#include "model/command.h"
#include "model/value.h"

struct device;

/* Zeroed, nothing is under way. */
struct under_way {
    const struct command *command;
    struct value *arguments;
    usec_t since_us;
};

/* The device has just confirmed the command's last write. `arguments` are copied. */
void under_way_begin(struct device *device, const struct command *command,
                     const struct value *arguments);
void under_way_end(struct device *device);

/* New values have been read: forgets the command if they show that it has ended. */
void under_way_review(struct device *device);

/* Whether `command` is under way, by the values as they were last read. */
bool under_way_is(const struct device *device, const struct command *command);
