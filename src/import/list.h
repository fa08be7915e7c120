/* Private to the conversion: a register list, and what has been found out about it.
 *
 * Trouble is of two kinds. A question is a doubt about the whole list, which a flag settles; it is
 * asked once, and the work goes on so that one run shows them all. A bad row is one that cannot be
 * read; --skip-bad-rows leaves it out. */
#pragma once

#include "import/convert.h"
#include "import/sheet.h"
#include "import/spelling.h"

#define DIGITS "0123456789"
#define NAME_BYTES 64

enum role {
    ROLE_ADDRESS,
    ROLE_TABLE,
    ROLE_TYPE,
    ROLE_LENGTH,
    ROLE_BITS,
    ROLE_ORDER,
    ROLE_SCALE,
    ROLE_DIVISOR,
    ROLE_DECIMALS,
    ROLE_OFFSET,
    ROLE_LOOKUP,
    ROLE_INVALID,
    ROLE_UNIT_ID,
    /* Those from here on do not change which number is read. */
    ROLE_NAME,
    ROLE_DESCRIPTION,
    ROLE_UNIT,
    ROLE_ACCESS,
    ROLE_ENUM,
    ROLE_MIN,
    ROLE_MAX,
    ROLE_REFERENCE, /* a second column of addresses, to check the first by */
    /* These are read only in the output of `rtugate map`. */
    ROLE_GROUP,
    ROLE_ROUND_TO,
    ROLE_SHOWN_AS,
    ROLE_NULL_WHEN,
    ROLE_ASSUMED,
    ROLE_COUNT,
};

/* What is asked, or said, only once. */
enum topic {
    TOPIC_ANY, /* as often as it comes up */
    TOPIC_HEADINGS,
    TOPIC_NOTATION,
    TOPIC_RADIX,
    TOPIC_BASE,
    TOPIC_TABLE,
    TOPIC_ORDER,
    TOPIC_DECIMAL,
    TOPIC_DIRECTION,
    TOPIC_TWO_FACTORS,
    TOPIC_UNIT_ID,
    TOPIC_WIDTH,
    TOPIC_LENGTH,
    TOPIC_BITS,
    TOPIC_LIMITS,
    TOPIC_OFFSET,
    TOPIC_NO_SCALE,
};

struct column {
    const char *heading; /* NULL if the list has no such column */
    size_t index;
    bool chosen; /* by --column */
};

struct register_list {
    const struct convert_options *options;
    struct arena arena;
    struct column columns[ROLE_COUNT];
    bool exported; /* by `rtugate map` */
    const struct sheet_row *headings, **rows;
    size_t row_count;
    size_t narrowest; /* the least width of those rows */

    /* From the flags, or from a survey of all rows. */
    enum notation notation;
    int base, radix, decimal_mark;
    unsigned length_per_word; /* 2 if lengths count bytes */
    bool scale_multiplies;    /* for certain */

    const struct sheet_row *row; /* being read; messages name its line */
    struct buf notes, questions, bad_rows;
    unsigned noted, asked; /* a bit for each topic */
    size_t bad_count;
};

/* A point in the making. */
struct draft_point {
    struct span span;
    enum type type;
    unsigned range_words; /* from an address such as 40001-40002, or 0 */
    bool has_bits, write_only;
    bool raw;        /* its scale cannot be written down */
    struct buf keys; /* as YAML, joined by commas */
};

/* report.c. Those that give a bool give false. */
void list_note(struct register_list *list, enum topic topic, const char *format, ...) PRINTF(3, 4);
bool list_ask(struct register_list *list, enum topic topic, const char *format, ...) PRINTF(3, 4);
bool list_bad_row(struct register_list *list, const char *format, ...) PRINTF(2, 3);
/* "COLUMN is "CELL", " and then `why`. */
bool list_bad_cell(struct register_list *list, enum role role, const char *why);

/* The cell of the row that is being read; "" if it is blank, or there is no such column. */
static inline const char *list_cell(const struct register_list *list, enum role role)
{
    const struct column *column = &list->columns[role];
    const char *cell = column->heading ? sheet_cell(list->row, column->index) : "";

    return !list->exported && spelled_blank(cell) ? "" : cell;
}

static inline bool list_has_scales(const struct register_list *list)
{
    return list->columns[ROLE_SCALE].heading || list->columns[ROLE_DIVISOR].heading ||
           list->columns[ROLE_DECIMALS].heading;
}

/* heading.c. The score is the number of roles that a row names, or 0 if it is no row of headings.
 * heading_read() looks at the first of the list's rows too. */
size_t heading_score(const struct sheet_row *row, const struct convert_options *options);
bool heading_check_options(struct register_list *list);
bool heading_read(struct register_list *list);

/* address.c */
bool address_like(const char *cell);
void address_survey(struct register_list *list);
bool address_read(struct register_list *list, struct draft_point *point);

/* layout.c: type, length, bits and order. */
void layout_survey(struct register_list *list);
bool layout_read(struct register_list *list, struct draft_point *point);

/* number.c. number_scan() reads the number that starts a plain word and gives what follows, or
 * NULL; `role` is the column that it stands in. */
void number_survey(struct register_list *list);
const char *number_scan(struct register_list *list, enum role role, const char *text,
                        struct decimal *out);
bool number_read(struct register_list *list, enum role role, struct decimal *out);
bool number_whole(const char *cell, unsigned *out);

/* scale.c: scale, offset and unit. Only in an export can a scale vary. */
void scale_survey(struct register_list *list);
bool scale_varies(const struct register_list *list);
bool scale_read(struct register_list *list, struct draft_point *point, bool *scaled);

/* meaning.c: those, and access, labels and limits. */
bool meaning_read(struct register_list *list, struct draft_point *point);

/* yaml.c. next_code() steps over one character; a broken one counts as a space. */
uint32_t next_code(const char **text);
void draft_add(struct draft_point *point, const char *format, ...) PRINTF(2, 3);
const char *yaml_text(struct register_list *list, const char *text);

/* row.c: adds a line for each row to `points`. */
void rows_read(struct register_list *list, struct buf *points);
