/* How a raw value becomes one in engineering units: scale, offset and unit. */
#include <ctype.h>

#include "import/list.h"

/* What `rtugate map` writes in place of a number or a unit that is not fixed. */
static bool varies(const struct register_list *list, enum role role)
{
    const char *cell = list_cell(list, role);

    return list->exported &&
           (strstr(cell, "depends on ") == cell || strstr(cell, "formula") == cell);
}

bool scale_varies(const struct register_list *list)
{
    return varies(list, ROLE_SCALE) || varies(list, ROLE_OFFSET);
}

static bool is_one(struct decimal number)
{
    return decimal_compare(number, decimal_from_int(1)) == 0;
}

static struct decimal power_of_ten(int exponent)
{
    struct decimal power = decimal_from_int(1);

    power.exponent = (int16_t)exponent;
    return power;
}

struct scaling {
    struct decimal times, over, plus;
    const char *unit;
};

/* "0.1", "1/10" or "10^-1". Gives what follows it, or NULL. */
static const char *scan_factor(struct register_list *list, enum role role, const char *text,
                               struct decimal *times, struct decimal *over)
{
    *over = decimal_from_int(1);
    if (strncmp(text, "10^", 3) == 0) {
        char *end;
        long exponent = strtol(text + 3, &end, 10);

        if (end == text + 3 || exponent < -30 || exponent > 30)
            return NULL;
        *times = power_of_ten((int)exponent);
        return end;
    }
    if (!(text = number_scan(list, role, text, times)))
        return NULL;
    text += strspn(text, " ");
    if (*text == '/')
        text = number_scan(list, role, text + 1 + strspn(text + 1, " "), over);
    return text && !decimal_is_zero(*times) && !decimal_is_zero(*over) ? text + strspn(text, " ")
                                                                       : NULL;
}

/* A "Scale factor" of 10 divides for many vendors, and one of -1 is a power of ten. None of them
 * has a 0.1 in that column. */
void scale_survey(struct register_list *list)
{
    const char *heading = list->columns[ROLE_SCALE].heading;
    struct decimal times, over;

    list->scale_multiplies =
        !heading || list->exported ||
        word_has(word_fold(heading).text, WORDS("mult", "resolution", "auflösung"));
    for (size_t i = 0; i < list->row_count && !list->scale_multiplies; i++) {
        list->row = list->rows[i];

        struct word word = word_plain(list_cell(list, ROLE_SCALE));
        list->scale_multiplies = scan_factor(list, ROLE_SCALE, word.text, &times, &over) &&
                                 !times.negative && decimal_compare(times, over) < 0;
    }
}

/* Reads the scale or the divisor. */
static bool read_factor(struct register_list *list, enum role role, struct scaling *scaling)
{
    const struct column *column = &list->columns[role];
    const char *cell = list_cell(list, role);
    struct word word = word_plain(cell);
    struct decimal times, over;

    if (!*cell && column->heading && !list->exported && *scaling->unit)
        list_note(list, TOPIC_NO_SCALE, "%s is taken as 1 where it is blank, as here",
                  column->heading);
    if (!*cell || (list->exported && streq(cell, "lookup")))
        return true;

    char sign = *word.text;
    const char *rest = word.text + (sign == 'x' || sign == '*' || sign == '/');
    rest = scan_factor(list, role, rest + strspn(rest, " "), &times, &over);
    if (!rest || (*rest && !streq(rest, word_plain(scaling->unit).text)))
        return list_bad_cell(list, role, "which is no factor such as 0.1 or 1/10");

    /* To some vendors "x10" says what the device has done, and a gain multiplies. */
    int size = decimal_compare(times, over);
    bool divides = sign == '/' || role == ROLE_DIVISOR;
    bool sure = list->scale_multiplies && sign != 'x' && sign != '*';
    if (!column->chosen && (divides ? size < 0 : !sure && (size > 0 || times.negative)))
        list_ask(list, TOPIC_DIRECTION,
                 "%s is \"%s\", which may multiply the raw value or divide it; give --column "
                 "'scale=%s' or --column 'divisor=%s'%s",
                 column->heading, cell, column->heading, column->heading,
                 times.negative ? ", or write a power of ten as 10^-1" : "");
    else if (!column->chosen && !list->exported && size != 0 && sign != '/')
        list_note(list, TOPIC_DIRECTION,
                  "%s is taken to %s the raw value, here by %s; if it %s, give --column '%s=%s'",
                  column->heading, divides ? "divide" : "multiply", cell,
                  divides ? "multiplies" : "divides", divides ? "scale" : "divisor",
                  column->heading);
    /* A gain of 10 beside a resolution of 0.1 says one thing twice. */
    if (!column->chosen && size != 0 && decimal_compare(scaling->times, scaling->over) != 0)
        list_ask(list, TOPIC_TWO_FACTORS,
                 "both %s and %s give a factor; give --column 'ignore=%s' if they mean the same, "
                 "or --column 'divisor=%s' if both apply",
                 list->columns[ROLE_SCALE].heading, column->heading, column->heading,
                 column->heading);
    scaling->times = decimal_multiply(scaling->times, divides ? over : times);
    scaling->over = decimal_multiply(scaling->over, divides ? times : over);
    return true;
}

static bool read_decimals(struct register_list *list, struct scaling *scaling)
{
    unsigned places;

    if (!*list_cell(list, ROLE_DECIMALS))
        return true;
    if (!number_whole(list_cell(list, ROLE_DECIMALS), &places) || places > 20)
        return list_bad_cell(list, ROLE_DECIMALS, "which is no number of decimals");
    if (places > 0)
        list_note(list, TOPIC_DIRECTION, "each of %s is taken to divide the raw value by ten",
                  list->columns[ROLE_DECIMALS].heading);
    scaling->over = decimal_multiply(scaling->over, power_of_ten((int)places));
    return true;
}

static bool has_factor(const char *cell)
{
    return word_has(word_plain(cell).text, WORDS("/10", "x10", "*10", "/ 10", "x 10", "* 10", "10^",
                                                 "*0.", "0.0", "0.1", "0,0", "0,1"));
}

/* Many lists have the scale in the unit: "0.1V". */
static bool read_scaled_unit(struct register_list *list, struct scaling *scaling)
{
    struct word word = word_plain(scaling->unit);
    const char *text = word.text;
    struct decimal times, over;

    if (!isdigit((uint8_t)*text) && has_factor(text))
        return list_bad_cell(list, ROLE_UNIT, "with a factor in it; move that to a scale");
    /* "1/min" is a unit. */
    if (!isdigit((uint8_t)*text) || streq(text, "1") ||
        (strncmp(text, "1/", 2) == 0 && isalpha((uint8_t)text[2])))
        return true;

    const char *rest = scan_factor(list, ROLE_UNIT, text, &times, &over);
    size_t used = rest ? (size_t)(rest - text) : 0;
    /* A 2 or a 3 may be a power, as in m3. "10 x V" and "10ths" divide. */
    if (!rest || strncasecmp(text, scaling->unit, used) != 0 || strpbrk(rest, "01456789=:~-") ||
        *rest == 'x' || *rest == '*' || strstr(rest, "ths") == rest ||
        decimal_compare(scaling->times, scaling->over) != 0)
        return list_bad_cell(list, ROLE_UNIT, "with a number in it; move that to a scale");
    list_note(list, TOPIC_ANY, "the unit \"%s\" is taken as a scale and a unit", scaling->unit);
    scaling->times = times;
    scaling->over = over;
    scaling->unit += used;
    return true;
}

bool scale_read(struct register_list *list, struct draft_point *point, bool *scaled)
{
    struct scaling scaling = {decimal_from_int(1), decimal_from_int(1),
                              .unit = list_cell(list, ROLE_UNIT)};
    char text[DECIMAL_TEXT_MAX], other[DECIMAL_TEXT_MAX];

    if (!read_factor(list, ROLE_SCALE, &scaling) || !read_factor(list, ROLE_DIVISOR, &scaling) ||
        (!type_is_float(point->type) && !read_decimals(list, &scaling)) ||
        (!list->exported && !read_scaled_unit(list, &scaling)))
        return false;
    if (*list_cell(list, ROLE_OFFSET) && !number_read(list, ROLE_OFFSET, &scaling.plus))
        return list_bad_cell(list, ROLE_OFFSET, "which is no number");

    struct decimal scale = decimal_divide(scaling.times, scaling.over);
    if (scale.overflow)
        return list_bad_row(list, "the scale is out of range; correct it");
    if (scale.inexact)
        draft_add(point, "scale: %s / %s", decimal_format(scaling.times, text),
                  decimal_format(scaling.over, other));
    else if (!is_one(scale))
        draft_add(point, "scale: %s", decimal_format(scale, text));
    if (!decimal_is_zero(scaling.plus))
        draft_add(point, "offset: %s", decimal_format(scaling.plus, text));
    *scaled = !is_one(scale) || !decimal_is_zero(scaling.plus);
    if (*scaled && point->type == TYPE_STRING)
        return list_bad_row(list, "a string has no scale; correct the type, or remove the scale");
    if (!*scaled && !list_has_scales(list) &&
        (has_factor(list_cell(list, ROLE_NAME)) || has_factor(list_cell(list, ROLE_DESCRIPTION))))
        list_note(list, TOPIC_ANY, "this row's text may give a factor, and none is applied");
    if (!decimal_is_zero(scaling.plus) && !list->exported)
        list_note(list, TOPIC_OFFSET, "%s is taken to be added after scaling",
                  list->columns[ROLE_OFFSET].heading);

    if (varies(list, ROLE_UNIT))
        list_note(list, TOPIC_ANY, "the unit is left out, since it %.80s", scaling.unit);
    else if (*scaling.unit)
        draft_add(point, "unit: %s", yaml_text(list, scaling.unit));
    return true;
}
