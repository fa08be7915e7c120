#include "points/checks.h"

#include "model/look.h"

static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct record *record = ((const struct evaluator *)environment)->record;

    if (variable.kind != VARIABLE_POINT)
        return quality_invalid;

    const struct value *value =
        record_value(record, &record_config(record)->profile.points[variable.index]);
    *out = value->number;
    return value->quality;
}

struct evaluator evaluator_of(const struct record *record)
{
    return (struct evaluator){{get_point}, record};
}

bool evaluator_holds(const struct evaluator *evaluator, const struct expr *condition)
{
    struct decimal value;

    return !expr_evaluate(condition, &evaluator->environment, &value) && !decimal_is_zero(value);
}

/* Puts the value of each point that is named in braces in its place. */
static void fill_in(const struct record *record, const char *message, struct error *why)
{
    AUTO_BUF text = {0};
    char room[DECIMAL_TEXT_MAX];

    while (*message) {
        const char *end = *message == '{' ? strchr(message, '}') : NULL;
        AUTO_FREE char *name = end ? xprintf("%.*s", (int)(end - message - 1), message + 1) : NULL;
        const struct point *point =
            name ? profile_point(&record_config(record)->profile, name) : NULL;

        if (point)
            buf_puts(&text, look_show(point, record_value(record, point), room).text);
        else
            buf_putc(&text, *message);
        message = point ? end + 1 : message + 1;
    }
    error_set(why, "%s", buf_text(&text));
}

enum judgement checks_judge(struct checks checks, const struct evaluator *evaluator,
                            struct error *why)
{
    for (size_t i = 0; i < checks.count; i++) {
        struct decimal value;
        const char *quality = expr_evaluate(checks.items[i].holds, &evaluator->environment, &value);

        if (same_text(quality, quality_offline) || quality == quality_rejected) {
            error_set(why, "the state of %s is not known (%s)",
                      record_config(evaluator->record)->name, quality);
            return CHECK_UNREAD;
        }
        if (quality || decimal_is_zero(value)) {
            fill_in(evaluator->record, checks.items[i].message, why);
            return CHECK_FAILS;
        }
    }
    return CHECKS_HOLD;
}
