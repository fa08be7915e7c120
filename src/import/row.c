/* Each row as one line of YAML, under a name of its own, and checked by the loader itself. */
#include <ctype.h>

#include "base/text.h"
#include "config/load.h"
#include "import/list.h"

#define CHECKED_AS "profile"

/* The points so far. */
struct taken {
    struct taken_point {
        const char *name;
        struct span span;
        unsigned line;
        bool has_bits;
    } * items;
    size_t count;
};

/* Letters of any script stay; Unicode's blocks of signs and punctuation do not. */
static bool belongs_in_name(uint32_t code)
{
    if (code < 0xC0)
        return code < 0x80 && isalnum((int)code);
    return code != 0xD7 && code != 0xF7 && (code < 0x2000 || (code > 0x303F && code < 0xD800));
}

/* "Voltage L1-N (avg.)" becomes voltage_l1_n_avg. */
static const char *make_name(struct register_list *list, const char *text, struct span span)
{
    AUTO_BUF name = {0};
    bool gap = false;

    while (*text && name.length < NAME_BYTES) {
        uint32_t code = next_code(&text);

        if (code >= 0xFF01 && code <= 0xFF5E)
            code -= 0xFF01 - '!';
        if (!belongs_in_name(code)) {
            gap = name.length > 0;
            continue;
        }
        /* An expression can name only what starts with a letter. */
        if (gap || (name.length == 0 && code <= '9'))
            buf_puts(&name, gap ? "_" : "p_");
        utf8_encode(&name, code < 0x80 ? (uint32_t)tolower((int)code) : code);
        gap = false;
    }
    if (name.length == 0)
        buf_printf(&name, "%s_%u", table_names[span.table], span.start);
    return arena_strdup(&list->arena, buf_text(&name));
}

static bool is_taken(const struct taken *taken, const char *name)
{
    for (size_t i = 0; i < taken->count; i++)
        if (streq(taken->items[i].name, name))
            return true;
    return false;
}

static const char *unique_name(struct register_list *list, const struct taken *taken,
                               const char *wanted, struct span span)
{
    if (!is_taken(taken, wanted))
        return wanted;

    const char *name = arena_printf(&list->arena, "%s_%u", wanted, span.start);
    while (is_taken(taken, name))
        name = arena_printf(&list->arena, "%s_%u", name, list->row->line);
    list_note(list, TOPIC_ANY, "there is a %s already, so this is %s", wanted, name);
    return name;
}

/* Gives the point's name, and keeps the vendor's own in its description. */
static const char *read_name(struct register_list *list, const struct taken *taken,
                             struct draft_point *point)
{
    const char *given = list_cell(list, ROLE_NAME), *more = list_cell(list, ROLE_DESCRIPTION);
    const char *name =
        list->exported && *given ? given : make_name(list, *given ? given : more, point->span);
    AUTO_BUF description = {0};

    if (point->raw) {
        list_note(list, TOPIC_ANY,
                  "the scale of %.60s is not fixed, so it becomes %.60s_raw: the bare count, "
                  "read-only and with no unit",
                  name, name);
        name = arena_printf(&list->arena, "%s_raw", name);
    }
    name = unique_name(list, taken, name, point->span);
    if (!streq(name, given))
        buf_puts(&description, given);
    if (*more && !streq(more, buf_text(&description)))
        buf_join(&description, ": ", more);
    if (description.length)
        draft_add(point, "description: %s", yaml_text(list, buf_text(&description)));
    return name;
}

/* Whether the loader takes these lines as `count` points. */
static bool load(const char *points, size_t count, struct error *error)
{
    AUTO_BUF text = {0};

    buf_puts(&text, "gateway: g\nbuses: {b: {port: /dev/null}}\n"
                    "devices:\n  d:\n    address: 1\n    points:\n");
    for (const char *end; (end = strchr(points, '\n')); points = end + 1)
        buf_printf(&text, "    %.*s\n", (int)(end - points), points);

    struct config *config = config_parse(CHECKED_AS, text.data, text.length, error);
    if (!config) {
        /* Its place is in a text that the user never sees. */
        const char *what = error->text + strspn(error->text, CHECKED_AS ":0123456789");

        what += *what == ' ';
        memmove(error->text, what, strlen(what) + 1);
        return false;
    }

    bool all = config->devices[0].profile.point_count == count;
    config_free(config);
    return all || error_set(error, "this makes no point; rename it");
}

/* Two values in one register mostly mean a wrong type, or addresses read in the wrong radix. */
static void tell_overlap(struct register_list *list, const struct taken *taken,
                         const struct draft_point *point)
{
    for (size_t i = 0; i < taken->count && !list->exported; i++) {
        const struct taken_point *other = &taken->items[i];

        if (span_overlaps(other->span, point->span) &&
            (other->span.start != point->span.start || !(other->has_bits || point->has_bits))) {
            list_note(list, TOPIC_ANY,
                      "this overlaps %s of line %u; check their types and addresses", other->name,
                      other->line);
            return;
        }
    }
}

/* A comma that was not quoted moves each later cell into the wrong column. */
static bool check_width(struct register_list *list)
{
    static const enum role roles[] = {ROLE_SCALE, ROLE_DIVISOR, ROLE_OFFSET};
    const struct sheet_row *row = list->row;
    bool shifted = row->count > list->headings->width;
    unsigned number;

    for (size_t i = 0; i < ARRAY_SIZE(roles) && row->width > list->headings->width; i++)
        shifted |= *list_cell(list, roles[i]) && !strpbrk(list_cell(list, roles[i]), ".,") &&
                   row->width > list->narrowest &&
                   number_whole(sheet_cell(row, list->columns[roles[i]].index + 1), &number);
    return !shifted ||
           list_bad_row(list,
                        "this row has %zu cells under %zu headings; quote a cell that holds "
                        "the separator",
                        row->width, list->headings->width);
}

static void read_row(struct register_list *list, struct taken *taken, struct draft_point *point,
                     struct buf *points)
{
    struct error error;

    if (!check_width(list) || !address_read(list, point) || !layout_read(list, point) ||
        !meaning_read(list, point))
        return;

    const char *name = read_name(list, taken, point);
    AUTO_FREE char *line = xprintf("  %s: {%s}\n", yaml_text(list, name), buf_text(&point->keys));
    if (!load(line, 1, &error)) {
        list_bad_row(list, "%s", error.text);
        return;
    }
    tell_overlap(list, taken, point);
    *ARENA_PUSH(&list->arena, taken->items, taken->count) =
        (struct taken_point){name, point->span, list->row->line, point->has_bits};
    buf_puts(points, line);
}

void rows_read(struct register_list *list, struct buf *points)
{
    struct taken taken = {0};
    struct error error;

    list->narrowest = SIZE_MAX;
    for (size_t i = 0; i < list->row_count; i++)
        list->narrowest = MIN(list->narrowest, list->rows[i]->width);
    for (size_t i = 0; i < list->row_count; i++) {
        struct draft_point point = {0};

        list->row = list->rows[i];
        read_row(list, &taken, &point, points);
        buf_free(&point.keys);
    }
    list->row = NULL;
    if (taken.count > 0 && !load(buf_text(points), taken.count, &error))
        list_ask(list, TOPIC_ANY, "%s", error.text);
}
