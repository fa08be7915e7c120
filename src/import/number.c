/* Numbers with either decimal mark. Most show which they have, but 1.000 is one or a thousand: the
 * list's other numbers settle that, or else the user. */
#include <ctype.h>

#include "import/list.h"

/* The length of the digits and marks that start `text`. */
static size_t numeral_length(const char *text)
{
    size_t length = strspn(text, DIGITS ".,");

    while (length > 0 && text[length] && strchr(" '", text[length]) &&
           strspn(text + length + 1, DIGITS) == 3)
        length += 1 + strspn(text + length + 1, DIGITS ".,");
    return length;
}

/* The decimal mark that it must have; 0 if it needs none; UNSAID if it could have either. */
static int mark_of(const char *text, size_t length)
{
    const char *first = NULL, *last = NULL;

    for (const char *at = text; at < text + length; at++) {
        if (*at == '.' || *at == ',') {
            first = first ? first : at;
            last = at;
        }
    }
    if (!first)
        return 0;
    if (first != last)
        return *first != *last ? *last : *last == '.' ? ',' : '.';
    return text + length - last == 4 && last > text && last - text <= 3 && *text != '0' ? UNSAID
                                                                                        : *last;
}

void number_survey(struct register_list *list)
{
    static const enum role roles[] = {ROLE_SCALE, ROLE_DIVISOR, ROLE_OFFSET, ROLE_MIN, ROLE_MAX};
    bool point = false, comma = false;

    for (size_t i = 0; i < list->row_count; i++) {
        list->row = list->rows[i];
        for (size_t j = 0; j < ARRAY_SIZE(roles); j++) {
            struct word word = word_plain(list_cell(list, roles[j]));
            const char *text = word.text + strspn(word.text, "+-x*/ ");
            int mark = isdigit((uint8_t)*text) ? mark_of(text, numeral_length(text)) : 0;

            point |= mark == '.';
            comma |= mark == ',';
        }
    }
    list->decimal_mark = list->options->decimal_mark;
    if (list->decimal_mark == UNSAID && point != comma)
        list->decimal_mark = point ? '.' : ',';
}

/* Copies a numeral as decimal_parse() wants it. False if its digits are not in groups of three. */
static bool ungroup(const char *text, size_t length, int mark, char *out)
{
    bool fraction = false;

    for (size_t i = 0; i < length; i++) {
        if (isdigit((uint8_t)text[i])) {
            *out++ = text[i];
        } else if (text[i] == mark) {
            *out++ = '.';
            fraction = true;
        } else if (fraction || i == 0 || *text == '0' || strspn(text, DIGITS) > 3 ||
                   strspn(text + i + 1, DIGITS) != 3) {
            return false;
        }
    }
    return true;
}

const char *number_scan(struct register_list *list, enum role role, const char *text,
                        struct decimal *out)
{
    const char *digits = text + (*text == '-' || *text == '+');
    size_t length = numeral_length(digits);
    int mark = mark_of(digits, length);
    struct word plain = {""};

    if (mark == UNSAID && list->exported) {
        mark = (uint8_t)digits[length - 4]; /* an export groups no digits */
    } else if (mark == UNSAID && list->decimal_mark == UNSAID) {
        list_ask(list, TOPIC_DECIMAL,
                 "%.60s is \"%s\", where the mark may start decimals or group thousands; give "
                 "--decimal point or --decimal comma",
                 list->columns[role].heading, list_cell(list, role));
        mark = '.';
    } else if (mark == UNSAID || list->options->decimal_mark != UNSAID) {
        mark = list->decimal_mark;
        if (list->options->decimal_mark == UNSAID)
            list_note(list, TOPIC_DECIMAL,
                      "\"%s\" is read with a decimal %s, as the list's other numbers have",
                      list_cell(list, role), mark == '.' ? "point" : "comma");
    }
    if (length == 0 || !ungroup(digits, length, mark, plain.text))
        return NULL;

    /* What follows may be an exponent, or the rest of a number in hex. */
    const char *rest = digits + length;
    size_t kept = strlen(plain.text);
    memcpy(plain.text + kept, rest, strlen(rest) + 1);

    const char *end = decimal_scan(plain.text, out);
    if (!end || end < plain.text + kept)
        return NULL;
    if (*text == '-')
        *out = decimal_negate(*out);
    return rest + (end - (plain.text + kept));
}

bool number_read(struct register_list *list, enum role role, struct decimal *out)
{
    struct word word = word_plain(list_cell(list, role));
    const char *rest = number_scan(list, role, word.text, out);

    return rest && !*rest;
}

bool number_whole(const char *cell, unsigned *out)
{
    struct word word = word_plain(cell);
    size_t count = strspn(word.text, DIGITS);

    *out = (unsigned)strtoul(word.text, NULL, 10);
    return count > 0 && count < 8 &&
           (!word.text[count] || word_listed(".0 .00 ,0 ,00", word.text + count));
}
