/* What a row's raw value means: labels, access and limits, once its scale is known. */
#include <ctype.h>

#include "import/list.h"

/* The length of the code that starts `text`, or 0. "01" may be binary, so it is none. */
static size_t code_length(const char *text)
{
    size_t sign = *text == '-', digits = strspn(text + sign, "0123456789");

    if (strncasecmp(text, "0x", 2) == 0 && isxdigit((uint8_t)text[2]))
        return 2 + strspn(text + 2, "0123456789abcdefABCDEF");
    return digits == 0 || (digits > 1 && text[sign] == '0') ? 0 : sign + digits;
}

/* Whether "1=" or "1:" starts here. */
static bool starts_label(const char *text)
{
    size_t length = code_length(text);

    text += length + strspn(text + length, " ");
    return length > 0 && (*text == '=' || *text == ':');
}

/* "0=off; 1=on" as a YAML map, or NULL. A backslash keeps the character behind it. A code with no
 * label gets `usual`, if there is one. */
static const char *parse_labels(struct register_list *list, const char *at, const char *usual)
{
    AUTO_BUF map = {0};

    while (*(at += strspn(at, " ,;|\t\r\n"))) {
        const char *code = at;
        size_t length = code_length(at);
        bool labelled = starts_label(at);
        AUTO_BUF label = {0};

        at += length + strspn(at + length, " ");
        if (length == 0 || (!labelled && (!usual || !strchr(",;|\r\n", *at))))
            return NULL;
        /* "-32,768" and "-999,9" may be one number. */
        if (!labelled && at == code + length && *at == ',' && isdigit((uint8_t)at[1]) &&
            tolower((uint8_t)at[2]) != 'x')
            return NULL;
        if (labelled)
            at += 1 + strspn(at + 1, " ");
        for (; labelled && !strchr(";|\r\n", *at); at++) {
            if (!list->exported && strchr(", ", *at) && starts_label(at + 1))
                break;
            at += *at == '\\' && at[1];
            buf_putc(&label, *at);
        }
        while (!list->exported && label.length > 0 && strchr(", ", label.data[label.length - 1]))
            buf_truncate(&label, label.length - 1);
        buf_printf(&map, "%s%.*s: %s", map.length ? ", " : "", (int)length, code,
                   yaml_text(list, labelled ? buf_text(&label) : usual));
    }
    return arena_printf(&list->arena, "{%s}", buf_text(&map));
}

static bool read_labels(struct register_list *list, struct draft_point *point, enum role role,
                        const char *key, const char *usual)
{
    const char *cell = list_cell(list, role), *map = *cell ? parse_labels(list, cell, usual) : NULL;

    if (map)
        draft_add(point, "%s: %s", key, map);
    return map || !*cell || list_bad_cell(list, role, "which is no list such as 1=10; 2=20");
}

/* Vendors put ranges and prose in this column too. The number without labels is still right.
 * Beside a bitmap, "0: fan" is about bit 0. */
static void read_enum(struct register_list *list, struct draft_point *point, bool scaled)
{
    const char *cell = list_cell(list, ROLE_ENUM);
    bool bitmap = !point->has_bits && word_has(word_fold(list_cell(list, ROLE_TYPE)).text,
                                               WORDS("map", "field", "mask"));
    const char *map = *cell && !scaled && !bitmap ? parse_labels(list, cell, NULL) : NULL;

    if (map)
        draft_add(point, "enum: %s", map);
    else if (*cell)
        list_note(list, TOPIC_ANY, "\"%.60s\" is not taken as labels; the value stays a number",
                  cell);
}

static void read_limit(struct register_list *list, struct draft_point *point, enum role role,
                       bool scaled)
{
    const char *key = role == ROLE_MIN ? "min" : "max", *cell = list_cell(list, role);
    char text[DECIMAL_TEXT_MAX];
    struct decimal limit;

    if (!*cell)
        return;
    if (scaled && !list->exported)
        list_note(list, TOPIC_LIMITS,
                  "the limits of scaled values are left out, since they may be raw or scaled; add "
                  "min and max to the profile");
    else if (point->type != TYPE_STRING && number_read(list, role, &limit))
        draft_add(point, "%s: %s", key, decimal_format(limit, text));
    else
        list_note(list, TOPIC_ANY, "%s is left out, since \"%.60s\" is no number", key, cell);
}

static bool read_access(struct register_list *list, struct draft_point *point, bool scaled)
{
    const char *cell = list_cell(list, ROLE_ACCESS);
    const char *access = *cell ? spelled_access(cell) : point->write_only ? "w" : "r";

    if (!access)
        return list_bad_cell(list, ROLE_ACCESS, "which is none of R, R/W and W");
    if (streq(access, "r"))
        return true;
    if (list->notation == NOTATION_REF && list->options->notation == UNSAID &&
        point->span.table == TABLE_INPUT)
        return list_ask(list, TOPIC_NOTATION,
                        "as a reference, %s is an input register, which cannot be written; give "
                        "--notation plain or --notation ref",
                        list_cell(list, ROLE_ADDRESS));
    draft_add(point, "access: %s", access);
    read_limit(list, point, ROLE_MIN, scaled);
    read_limit(list, point, ROLE_MAX, scaled);
    return true;
}

static void copy_cell(struct register_list *list, struct draft_point *point, enum role role,
                      const char *key)
{
    if (*list_cell(list, role))
        draft_add(point, "%s: %s", key, yaml_text(list, list_cell(list, role)));
}

bool meaning_read(struct register_list *list, struct draft_point *point)
{
    bool scaled = false;
    unsigned places;

    point->raw = scale_varies(list);
    if (point->raw && streq(list_cell(list, ROLE_ACCESS), "w"))
        return list_bad_row(list, "this can only be written, and its scale is not fixed");
    if (!point->raw) {
        if (!scale_read(list, point, &scaled) || !read_access(list, point, scaled) ||
            !read_labels(list, point, ROLE_LOOKUP, "lookup", NULL))
            return false;
        read_enum(list, point, scaled);
        copy_cell(list, point, ROLE_SHOWN_AS, "format");
        if (number_whole(list_cell(list, ROLE_ROUND_TO), &places))
            draft_add(point, "decimals: %u", places);
    }
    if (!streq(list_cell(list, ROLE_GROUP), group_names[GROUP_LIVE]))
        copy_cell(list, point, ROLE_GROUP, "group");
    copy_cell(list, point, ROLE_ASSUMED, "assumed");
    if (*list_cell(list, ROLE_NULL_WHEN))
        list_note(list, TOPIC_ANY, "the condition for \"%.60s\" is not in the file; add quality",
                  list_cell(list, ROLE_NULL_WHEN));
    return read_labels(list, point, ROLE_INVALID, "invalid", quality_invalid);
}
