#include "model/look.h"

#include <stdio.h>

#define DAY_SECONDS INT64_C(86400)
#define YEAR_MAX 2399

static int days_in_month(int year, int month)
{
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);

    return month == 2 ? 28 + leap : 30 + (month + month / 8) % 2;
}

/* Not gmtime(): time_t ends in 2038 on 32-bit Debian 12, and these counters do not. */
static bool show_date(int64_t seconds, char room[DECIMAL_TEXT_MAX])
{
    int64_t days = seconds / DAY_SECONDS;
    int time = (int)(seconds % DAY_SECONDS), year = 2000, month = 1;

    for (; days >= days_in_month(year, month) && year <= YEAR_MAX; month = month % 12 + 1) {
        days -= days_in_month(year, month);
        year += month == 12;
    }
    snprintf(room, DECIMAL_TEXT_MAX, "%d-%02d-%02dT%02d:%02d:%02d", year, month, (int)days + 1,
             time / 3600, time / 60 % 60, time % 60);
    return seconds >= 0 && year <= YEAR_MAX;
}

struct literal look_show(const struct point *point, const struct value *value,
                         char room[DECIMAL_TEXT_MAX])
{
    const struct label *label;
    int64_t code;

    if (value->quality)
        return (struct literal){LITERAL_NULL, "null"};

    switch (point->look) {
    case LOOK_NUMBER:
        break;
    case LOOK_BOOL:
        return (struct literal){LITERAL_BOOL, decimal_is_zero(value->number) ? "false" : "true"};
    case LOOK_STRING:
        return (struct literal){LITERAL_TEXT, value->text};
    case LOOK_ENUM:
        if (decimal_to_int(value->number, &code) && (label = labels_by_code(point->labels, code)))
            return (struct literal){LITERAL_TEXT, label->text};
        break;
    case LOOK_DATE:
        if (decimal_to_int(value->number, &code) && show_date(code, room))
            return (struct literal){LITERAL_TEXT, room};
        break;
    case LOOK_CLOCK:
        if (!decimal_to_int(value->number, &code) || code < 0 || code > 9999)
            break;
        snprintf(room, DECIMAL_TEXT_MAX, "%02d:%02d", (int)code / 100, (int)code % 100);
        return (struct literal){LITERAL_TEXT, room};
    }
    return (struct literal){LITERAL_NUMBER, decimal_format(value->number, room)};
}

struct literal literal_from_text(const char *text)
{
    struct decimal number;

    if (streq(text, "true") || streq(text, "false"))
        return (struct literal){LITERAL_BOOL, text};
    return (struct literal){decimal_parse(text, &number) ? LITERAL_NUMBER : LITERAL_TEXT, text};
}

static bool take_bool(const char *text, struct decimal *out)
{
    static const char *const words[] = {"false", "true", "0", "1", "off", "on"};

    for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *out = decimal_from_uint(i % 2);
            return true;
        }
    }
    return false;
}

/* A code does for its label, unless labels are numbers too: then "2" could mean either. */
static bool take_enum(const struct point *point, const char *text, struct decimal *out,
                      struct error *error)
{
    const struct label *label = labels_by_text(point->labels, text);
    AUTO_BUF choices = {0};
    bool numeric = false;
    int64_t code;

    for (size_t i = 0; i < point->labels->count; i++) {
        numeric |= decimal_parse(point->labels->items[i].text, out);
        buf_join(&choices, ", ", point->labels->items[i].text);
    }
    if (!label && !numeric && decimal_parse(text, out) && decimal_to_int(*out, &code))
        label = labels_by_code(point->labels, code);
    if (!label)
        return error_set(error, "%s must be one of %s", point->name, buf_text(&choices));
    *out = decimal_from_int(label->code);
    return true;
}

/* Reads `text` by a pattern in which each run of 9 is a number. */
static bool take_pattern(const char *text, const char *pattern, int *numbers)
{
    for (; *pattern; pattern++, text++) {
        if (*pattern == '9' && *text >= '0' && *text <= '9')
            *numbers = *numbers * 10 + *text - '0';
        else if (*pattern != '9' && *text == *pattern)
            numbers++;
        else
            return false;
    }
    return !*text;
}

static bool take_clock(const char *text, struct decimal *out)
{
    int parts[2] = {0};

    if (!take_pattern(text, strlen(text) == 4 ? "9:99" : "99:99", parts) || parts[1] > 59)
        return false;
    *out = decimal_from_int((int64_t)parts[0] * 100 + parts[1]);
    return true;
}

static bool take_date(const char *text, struct decimal *out)
{
    char room[DECIMAL_TEXT_MAX];
    int parts[6] = {0};

    if (!take_pattern(text, "9999-99-99T99:99:99", parts))
        return false;

    int64_t days = parts[2] - 1;
    for (int month = 12 * 2000; month < 12 * parts[0] + parts[1] - 1; month++)
        days += days_in_month(month / 12, month % 12 + 1);

    int64_t seconds = ((days * 24 + parts[3]) * 60 + parts[4]) * 60 + parts[5];
    *out = decimal_from_int(seconds);
    return show_date(seconds, room) && streq(room, text);
}

bool look_take(const struct point *point, struct literal given, struct value *out,
               struct error *error)
{
    const char *name = point->name;

    *out = (struct value){0};
    if (given.kind == LITERAL_NULL)
        return error_set(error, "%s needs a value", name);

    switch (point->look) {
    case LOOK_STRING:
        out->text = (char *)given.text;
        return true;
    case LOOK_BOOL:
        return take_bool(given.text, &out->number) ||
               error_set(error, "%s must be true or false", name);
    case LOOK_ENUM:
        return take_enum(point, given.text, &out->number, error);
    case LOOK_DATE:
        return take_date(given.text, &out->number) ||
               error_set(error, "%s must be a date such as \"2026-01-05T08:30:00\"", name);
    case LOOK_CLOCK:
        return take_clock(given.text, &out->number) ||
               error_set(error, "%s must be a time from \"00:00\" to \"99:59\"", name);
    case LOOK_NUMBER:
        break;
    }
    if (given.kind != LITERAL_NUMBER || !decimal_parse(given.text, &out->number))
        return error_set(error, "%s must be a number", name);
    return !point->whole || out->number.exponent >= 0 ||
           error_set(error, "%s must be a whole number", name);
}
