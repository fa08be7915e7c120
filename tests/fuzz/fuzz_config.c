/* A config, or with -DPROFILE a profile with its expressions. What loads is also planned, and each
 * point decoded and encoded. */
#include <stdio.h>

#include "config/load.h"
#include "fuzz.h"
#include "model/chain.h"
#include "model/look.h"
#include "model/plan.h"

static const char *get_any(const struct environment *environment, struct variable variable,
                           struct decimal *out)
{
    (void)environment;
    *out = decimal_from_int((int64_t)(variable.index % 7) - 2);
    return NULL;
}

static void exercise(const struct device_config *device, const uint8_t *data, size_t size)
{
    const struct environment environment = {get_any};
    uint16_t words[POINT_WORDS_MAX] = {0};
    bool is_polled = device->bus && !device->bus->listen_only;
    struct plan plan = {0};

    if (device->bus) {
        plan_make(&plan, device, NULL);
        PROMISE(plan_load(&plan, device, true) >= 0);
    }
    for (size_t i = 0; i < device->profile.point_count; i++) {
        const struct point *point = &device->profile.points[i];
        char text[4 * POINT_WORDS_MAX + 1], room[DECIMAL_TEXT_MAX];
        struct value value = {.text = text}, taken;
        struct error error;

        PROMISE(!is_polled || !point_is_polled(point) ||
                span_contains(plan.blocks[plan.home[i]].span, point->span));
        memcpy(words, data, MIN(size, sizeof(words)));
        if (point_is_computed(point))
            value_compute(point, &environment, &value);
        else if (point->span.count > 0)
            value_decode(point, words, &environment, &value);
        else
            continue;
        if (look_take(point, look_show(point, &value, room), &taken, &error) && point->span.count)
            value_encode(point, &taken, &environment, NULL, words, &error);
    }
    plan_free(&plan);
}

/* As if the device had each model, with a length that the input picks. */
static void exercise_chain(struct device_config device, const uint8_t *data, size_t size)
{
    const struct chain *chain = device.profile.chain;
    struct placement *placement = placement_new(&device.profile);
    struct chain_link links[CHAIN_LINKS_MAX];
    size_t count = 0;

    for (size_t i = 0; i < chain->model_count; i++)
        if (chain->models[i].id_count > 0)
            links[count++] =
                (struct chain_link){(uint16_t)(300 * i), chain->models[i].ids[0], data[i % size]};
    placement_apply(placement, links, count);
    exercise(&device, data, size);
    placement_free(placement);
}

#ifdef PROFILE
/* A profile's path must end in .yaml, so the input goes to a file of that name. */
static struct config *load(const uint8_t *data, size_t size, struct error *error)
{
    static const char text[] =
        "{buses: {b: {port: p}}, devices: {d: {address: 1, profile: input.yaml}}}";
    FILE *file = fopen("input.yaml", "we");

    PROMISE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    return config_parse("config", text, sizeof(text) - 1, error);
}
#else
static struct config *load(const uint8_t *data, size_t size, struct error *error)
{
    return config_parse("/nonexistent/config", (const char *)data, size, error);
}
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error = {""};
    struct config *config = load(data, size, &error);

    PROMISE(config || (strchr(error.text, ':') && !strchr(error.text, '\n')));
    for (size_t i = 0; config && i < config->device_count; i++) {
        exercise(&config->devices[i], data, size);
        if (config->devices[i].profile.chain)
            exercise_chain(config->devices[i], data, size);
    }
    config_free(config);
    return 0;
}
