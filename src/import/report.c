/* The conversion's messages, each a line that starts with the place that it concerns. */
#include "base/text.h"
#include "import/list.h"

#define BAD_ROWS_SHOWN 20

static PRINTF(4, 0) void add_line(const struct register_list *list, struct buf *out,
                                  const char *kind, const char *format, va_list args)
{
    AUTO_BUF line = {0};

    buf_puts(&line, list->options->path);
    if (list->row && list->row->line)
        buf_printf(&line, ":%u", list->row->line);
    buf_printf(&line, ": %s", kind);
    buf_vprintf(&line, format, args);
    text_add_printable(out, buf_text(&line));
    buf_putc(out, '\n');
}

static bool is_new(unsigned *topics, enum topic topic)
{
    bool fresh = topic == TOPIC_ANY || !(*topics & 1U << topic);

    *topics |= 1U << topic;
    return fresh;
}

void list_note(struct register_list *list, enum topic topic, const char *format, ...)
{
    if (is_new(&list->noted, topic))
        PASS_FORMAT(add_line, list, &list->notes, "note: ");
}

bool list_ask(struct register_list *list, enum topic topic, const char *format, ...)
{
    if (is_new(&list->asked, topic))
        PASS_FORMAT(add_line, list, &list->questions, "");
    return false;
}

bool list_bad_row(struct register_list *list, const char *format, ...)
{
    bool skip = list->options->skip_bad_rows;

    if (++list->bad_count <= BAD_ROWS_SHOWN || skip)
        PASS_FORMAT(add_line, list, &list->bad_rows, skip ? "left out: " : "");
    return false;
}

bool list_bad_cell(struct register_list *list, enum role role, const char *why)
{
    const struct column *column = &list->columns[role];

    return list_bad_row(list, "%.60s is \"%.60s\", %s", column->heading,
                        sheet_cell(list->row, column->index), why);
}
