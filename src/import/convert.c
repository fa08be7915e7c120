/* Finds the list in a sheet, and runs the steps of the conversion in their order. */
#include "import/list.h"
#include "model/profile.h"

#define TITLE_ROWS_MAX 100

struct convert_options convert_defaults(const char *path)
{
    return (struct convert_options){.path = path,
                                    .base = UNSAID,
                                    .radix = UNSAID,
                                    .notation = UNSAID,
                                    .table = UNSAID,
                                    .order = UNSAID,
                                    .unit_id = UNSAID,
                                    .decimal_mark = UNSAID};
}

/* The score of the best row of headings above the first row of values. */
static size_t find_headings(const struct sheet *sheet, const struct convert_options *options,
                            size_t *index)
{
    size_t best = 0;

    for (size_t i = 0; i < MIN(sheet->row_count, TITLE_ROWS_MAX + 1); i++) {
        size_t score = heading_score(&sheet->rows[i], options);

        if (best > 0 && score == 0)
            break;
        if (score > best) {
            best = score;
            *index = i;
        }
    }
    return best;
}

/* The separator is the one that brings out the most headings. */
static bool split(struct sheet *sheet, const char *text, const struct convert_options *options)
{
    char separator = sheet_declared_separator(text);
    size_t best = 0, index;

    for (const char *other = separator ? "" : ",;\t|"; *other; other++) {
        sheet_split(sheet, text, *other, TITLE_ROWS_MAX + 1);

        size_t score = find_headings(sheet, options, &index);
        if (score > best || !separator) {
            best = score;
            separator = *other;
        }
    }
    return sheet_split(sheet, text, separator, SIZE_MAX);
}

/* Its text, if the row has only one cell and that is no address. */
static const char *title_of(const struct sheet_row *row)
{
    for (size_t i = 0; i + 1 < row->count; i++)
        if (*row->cells[i])
            return NULL;
    return address_like(row->cells[row->count - 1]) ? NULL : row->cells[row->count - 1];
}

static void leave_title(struct register_list *list, const char *title)
{
    unsigned tables = spelled_title(title);
    int given = list->options->table;

    list_note(list, TOPIC_ANY, "left out as a title: \"%.60s\"", title);
    if (given != UNSAID && !list->columns[ROLE_TABLE].heading && tables && !(tables & 1U << given))
        list_ask(list, TOPIC_TABLE,
                 "the title \"%s\" goes against --table %s; add a column with each row's table",
                 title, table_names[given]);
}

static bool repeats_headings(const struct register_list *list)
{
    bool same = true;

    for (enum role role = 0; same && role < ROLE_COUNT; role++) {
        const char *heading = list->columns[role].heading;

        /* People write remarks beside headings too. */
        same = !heading || role == ROLE_DESCRIPTION ||
               streq(word_fold(list_cell(list, role)).text, word_fold(heading).text);
    }
    return same;
}

/* `first` is the unit id of the rows so far. */
static bool in_unit(struct register_list *list, int *first)
{
    const char *cell = list_cell(list, ROLE_UNIT_ID);
    int wanted = list->options->unit_id;
    unsigned unit;

    if (!*cell && wanted == UNSAID)
        return true;
    if (!number_whole(cell, &unit))
        return list_bad_cell(list, ROLE_UNIT_ID, "which is no unit id");
    if (wanted != UNSAID)
        return (int)unit == wanted;
    if (*first == UNSAID)
        *first = (int)unit;
    return (int)unit == *first ||
           list_ask(list, TOPIC_UNIT_ID,
                    "unit %u follows unit %d, and a profile is of one device; choose with --unit",
                    unit, *first);
}

static bool is_point(struct register_list *list, int *unit)
{
    const char *title = title_of(list->row), *name = list_cell(list, ROLE_NAME);

    if (repeats_headings(list))
        return false;
    if (title)
        leave_title(list, title);
    else if (heading_score(list->row, list->options))
        list_ask(list, TOPIC_HEADINGS,
                 "these headings differ from those of line %u; import each part on its own",
                 list->headings->line);
    else if (!in_unit(list, unit))
        return false;
    else if (!list->exported &&
             word_listed("reserved reserve reserviert unused notused spare 保留",
                         word_fold(*name ? name : list_cell(list, ROLE_DESCRIPTION)).text))
        list_note(list, TOPIC_ANY, "left out as reserved: %.60s", list_cell(list, ROLE_ADDRESS));
    else if (list->exported && streq(list_cell(list, ROLE_ACCESS), "none"))
        list_note(list, TOPIC_ANY, "left out, as it can be neither read nor written: %.60s", name);
    else
        return true;
    return false;
}

/* Reads the headings, and keeps the rows that are meant as points. */
static bool find_list(struct register_list *list, const struct sheet *sheet)
{
    size_t at = 0, kept = 0;
    int unit = UNSAID;

    if (!find_headings(sheet, list->options, &at))
        return list_ask(list, TOPIC_ANY,
                        "found no row of headings such as Address, Name, Type; add one, or name "
                        "the columns with --column address=HEADING --column name=HEADING");
    list->headings = &sheet->rows[at];
    list->rows = arena_alloc(&list->arena, sheet->row_count, sizeof(struct sheet_row *));
    for (size_t i = at + 1; i < sheet->row_count; i++)
        list->rows[list->row_count++] = &sheet->rows[i];
    if (!heading_read(list))
        return false;
    if (list->options->unit_id != UNSAID && !list->columns[ROLE_UNIT_ID].heading)
        return list_ask(list, TOPIC_ANY, "no column has unit ids; leave out --unit");

    for (list->row = sheet->rows; list->row < list->headings; list->row++) {
        const char *const *cell = list->row->cells;

        while (!**cell)
            cell++;
        leave_title(list, *cell);
    }
    for (size_t i = 0; i < list->row_count && kept <= PROFILE_POINTS_MAX; i++) {
        list->row = list->rows[i];
        if (is_point(list, &unit))
            list->rows[kept++] = list->row;
    }
    list->row_count = kept;
    if (kept <= PROFILE_POINTS_MAX)
        return !list->asked;
    list->row = list->rows[PROFILE_POINTS_MAX];
    return list_ask(list, TOPIC_ANY, "a device may have at most %d points; remove rows",
                    PROFILE_POINTS_MAX);
}

static void read_list(struct register_list *list, struct sheet *sheet, struct buf *text,
                      struct buf *points)
{
    if (!heading_check_options(list))
        return;
    if (!sheet_decode(sheet, text, list->options->encoding) ||
        !split(sheet, buf_text(text), list->options)) {
        struct sheet_row place = {.line = sheet->fault_line};

        list->row = &place;
        list_ask(list, TOPIC_ANY, "%s", sheet->fault.text);
        list->row = NULL;
        return;
    }
    if (!find_list(list, sheet))
        return;
    address_survey(list);
    layout_survey(list);
    number_survey(list);
    scale_survey(list);
    rows_read(list, points);
    if (list->bad_count > 0 && !list->options->skip_bad_rows)
        list_ask(list, TOPIC_ANY,
                 "rows that cannot be read: %zu; correct them, or leave them out with "
                 "--skip-bad-rows",
                 list->bad_count);
    if (points->length == 0 && !list->asked)
        list_ask(list, TOPIC_ANY, "no row makes a point%s",
                 list->options->unit_id == UNSAID ? "" : "; check --unit");
}

bool convert(const char *bytes, size_t length, const struct convert_options *options,
             struct buf *profile, struct buf *messages)
{
    struct register_list list = {.options = options};
    struct sheet sheet = {0};
    AUTO_BUF text = {0};
    AUTO_BUF points = {0};

    buf_add(&text, bytes, length);
    read_list(&list, &sheet, &text, &points);
    if (!list.asked) {
        buf_printf(profile,
                   "# Made by rtugate import. Compare a few values with the device's own display.\n"
                   "points:\n%s",
                   buf_text(&points));
        buf_puts(messages, buf_text(&list.notes));
    }
    buf_puts(messages, buf_text(&list.bad_rows));
    buf_puts(messages, buf_text(&list.questions));

    buf_free(&list.notes);
    buf_free(&list.bad_rows);
    buf_free(&list.questions);
    arena_free(&list.arena);
    arena_free(&sheet.arena);
    return !list.asked;
}
