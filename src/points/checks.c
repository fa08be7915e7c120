#include "points/checks.h"

#include "base/buf.h"
#include "field/device.h"

static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct device *device = ((const struct present *)environment)->device;

    if (variable.kind != VARIABLE_POINT)
        return quality_invalid;
    *out = device->values[variable.index].number;
    return device->values[variable.index].quality;
}

struct present present_of(const struct device *device)
{
    return (struct present){{get_point}, device};
}

bool present_holds(const struct present *present, const struct expr *condition)
{
    struct decimal value;

    return !expr_evaluate(condition, &present->environment, &value) && !decimal_is_zero(value);
}

/* Puts the value of each point that is named in braces in its place. */
static void word(const struct device *device, const char *message, struct error *why)
{
    AUTO_BUF text = {0};
    char room[DECIMAL_TEXT_MAX];

    while (*message) {
        const char *end = *message == '{' ? strchr(message, '}') : NULL;
        AUTO_FREE char *name = end ? xprintf("%.*s", (int)(end - message - 1), message + 1) : NULL;
        const struct point *point = name ? profile_point(&device->config->profile, name) : NULL;

        if (point)
            buf_puts(&text, look_show(point, device_value(device, point), room).text);
        else
            buf_putc(&text, *message);
        message = point ? end + 1 : message + 1;
    }
    error_set(why, "%s", buf_text(&text));
}

enum judgement checks_judge(struct checks checks, const struct present *present, struct error *why)
{
    for (size_t i = 0; i < checks.count; i++) {
        struct decimal value;
        const char *quality = expr_evaluate(checks.items[i].holds, &present->environment, &value);

        if (same_text(quality, quality_offline) || quality == quality_rejected) {
            error_set(why, "the state of %s is not known (%s)", present->device->config->name,
                      quality);
            return CHECK_UNREAD;
        }
        if (quality || decimal_is_zero(value)) {
            word(present->device, checks.items[i].message, why);
            return CHECK_FAILS;
        }
    }
    return CHECKS_HOLD;
}
