#include "serve/gateway.h"

void gateway_start(struct gateway *gateway)
{
    gateway->store = plant_store(gateway->plant);
    gateway->started_us = monotonic_us();
    for (size_t i = 0; gateway->interfaces[i]; i++) {
        gateway->selves = xresize(gateway->selves, i + 1, sizeof(void *));
        gateway->selves[i] = xalloc(1, gateway->interfaces[i]->size);
        gateway->interfaces[i]->start(gateway->selves[i], gateway);
    }
}

void gateway_stop(struct gateway *gateway)
{
    for (size_t i = 0; gateway->interfaces[i]; i++)
        gateway->interfaces[i]->stop(gateway->selves[i]);
    for (size_t i = 0; gateway->interfaces[i]; i++)
        free(gateway->selves[i]);
    free(gateway->selves);
}

static bool take_step(const struct gateway *gateway, enum prepare_step step,
                      const struct config *config, struct error *error)
{
    for (size_t i = 0; gateway->interfaces[i]; i++)
        if (gateway->interfaces[i]->prepare &&
            !gateway->interfaces[i]->prepare(gateway->selves[i], step, config, error))
            return false;
    return true;
}

enum preparation gateway_prepare(struct gateway *gateway, const struct config *config,
                                 struct error *error)
{
    struct error ignored;

    if (!take_step(gateway, PREPARE_READ, config, error))
        return CANNOT_READ;
    if (!take_step(gateway, PREPARE_LISTEN, config, error)) {
        if (config != plant_config(gateway->plant))
            take_step(gateway, PREPARE_LISTEN, plant_config(gateway->plant), &ignored);
        return CANNOT_LISTEN;
    }
    take_step(gateway, PREPARE_COMMIT, config, &ignored);
    return PREPARED;
}

void gateway_reload(struct gateway *gateway)
{
    for (size_t i = 0; gateway->interfaces[i]; i++)
        if (gateway->interfaces[i]->reload)
            gateway->interfaces[i]->reload(gateway->selves[i]);
}

void gateway_report(const struct gateway *gateway, enum report_kind kind, struct buf *out)
{
    for (size_t i = 0; gateway->interfaces[i]; i++)
        if (gateway->interfaces[i]->report[kind])
            gateway->interfaces[i]->report[kind](gateway->selves[i], out);
}

void gateway_summary(const struct gateway *gateway, struct buf *out)
{
    size_t untried = store_count_health(gateway->store, HEALTH_UNKNOWN);

    buf_printf(out, "%zu/%zu devices online", store_count_health(gateway->store, HEALTH_ONLINE),
               store_count(gateway->store));
    /* A device with no points stays so until a client asks for it, and that is no fault. */
    if (untried > 0)
        buf_printf(out, ", %zu not yet tried", untried);
    gateway_report(gateway, REPORT_SUMMARY, out);
}
