/* Values as users read and type them: numbers, true and false, labels, dates and step times. */
#pragma once

#include "model/value.h"

/* The kinds of scalar that JSON has. */
enum literal_kind { LITERAL_NULL, LITERAL_BOOL, LITERAL_NUMBER, LITERAL_TEXT };

struct literal {
    enum literal_kind kind;
    const char *text; /* "null", "true", "false", the digits, or the text itself */
};

/* An argument of a call. */
struct named_literal {
    const char *name;
    struct literal value;
};

/* Its text may lie in `room`, in `value` or in `point`. */
struct literal look_show(const struct point *point, const struct value *value,
                         char room[DECIMAL_TEXT_MAX]);

/* False if the point takes no such value, with a message that names it. A string is left as
 * `out->text`, pointing into `given`. It does not look at `min` and `max`. */
bool look_take(const struct point *point, struct literal given, struct value *out,
               struct error *error);

/* Text from a command line or a bare payload: a number or bool if it reads as one. */
struct literal literal_from_text(const char *text);
