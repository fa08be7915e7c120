#include "model/config.h"

struct config *config_hold(struct config *config)
{
    config->holders++;
    return config;
}

void config_free(struct config *config)
{
    if (config && --config->holders == 0) {
        arena_free(&config->arena);
        free(config);
    }
}
