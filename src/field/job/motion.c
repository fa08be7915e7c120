#include "field/job/motion.h"

#include "field/device.h"
#include "points/checks.h"

/* For so long after a command, the values may not yet show that it has begun. */
#define STARTING_US SEC

void under_way_begin(struct device *device, const struct command *command,
                     const struct value *arguments)
{
    struct value *copy = xalloc(command->argument_count, sizeof(*copy));

    memcpy(copy, arguments, command->argument_count * sizeof(*copy));
    under_way_end(device);
    device->under_way = (struct under_way){command, copy, device_now(device)};
}

void under_way_end(struct device *device)
{
    free(device->under_way.arguments);
    device->under_way = (struct under_way){0};
}

void under_way_review(struct device *device)
{
    const struct under_way *under_way = &device->under_way;

    if (under_way->command && device_now(device) - under_way->since_us > STARTING_US &&
        !under_way_is(device, under_way->command))
        under_way_end(device);
}

bool under_way_is(const struct device *device, const struct command *command)
{
    const struct command *running = device->under_way.command;
    struct present present = present_of(device);

    return running && running->name == command->name && present_holds(&present, command->under_way);
}
