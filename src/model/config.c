#include "model/config.h"

struct config *config_hold(struct config *config)
{
    config->holders++;
    return config;
}

void config_free(struct config *config)
{
    if (!config || --config->holders > 0)
        return;
    for (size_t i = 0; i < config->part_count; i++)
        shared_arena_drop(config->parts[i]);
    arena_free(&config->arena);
    free(config);
}

int config_compare_devices(const void *left, const void *right)
{
    return strcmp((*(const struct device_config *const *)left)->name,
                  (*(const struct device_config *const *)right)->name);
}

const struct device_config *config_device(const struct config *config, const char *name)
{
    const struct device_config key = {.name = name}, *wanted = &key;
    const struct device_config **found =
        bsearch(&wanted, config->devices_by_name, config->device_count,
                sizeof(struct device_config *), config_compare_devices);

    return found ? *found : NULL;
}
