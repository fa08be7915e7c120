#include "field/job/last_command.h"

#include "points/checks.h"

/* For so long after a command, the values may not yet show that it has begun. */
#define STARTING_US SEC

void last_command_begin(struct last_command *last, const struct command *command,
                        const struct value *arguments, usec_t now)
{
    struct value *copy = xalloc(command->argument_count, sizeof(*copy));

    memcpy(copy, arguments, command->argument_count * sizeof(*copy));
    free(last->arguments);
    *last = (struct last_command){command, copy, now, last->target};
}

void last_command_forget(struct last_command *last)
{
    free(last->arguments);
    *last = (struct last_command){.target = last->target};
}

void last_command_review(struct last_command *last, const struct record *record, usec_t now)
{
    if (last->command && now - last->since_us > STARTING_US &&
        !last_command_under_way(last, record, last->command))
        last_command_forget(last);
}

bool last_command_under_way(const struct last_command *last, const struct record *record,
                            const struct command *command)
{
    struct evaluator evaluator = evaluator_of(record);

    return last->command && last->command->name == command->name &&
           evaluator_holds(&evaluator, command->under_way);
}
