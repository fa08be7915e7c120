#include "cli/common/columns.h"

#include "base/text.h"

#define COLUMNS_MAX 16

void columns_cell(struct columns *columns, const char *format, ...)
{
    AUTO_BUF cell = {0};

    PASS_FORMAT(buf_vprintf, &cell);
    text_add_printable(&columns->text, buf_text(&cell));
    buf_putc(&columns->text, '\t');
}

void columns_end_row(struct columns *columns)
{
    buf_putc(&columns->text, '\n');
}

void columns_row(struct columns *columns, const char *const *cells)
{
    while (*cells)
        columns_cell(columns, "%s", *cells++);
    columns_end_row(columns);
}

/* Measures the cells, or with `out` prints them. */
static void walk(const struct columns *columns, size_t *widths, const char *indent, FILE *out)
{
    AUTO_FREE char *copy = xstrdup(buf_text(&columns->text));
    AUTO_BUF line = {0};

    for (char *rows = copy, *row; (row = strsep(&rows, "\n")) && rows;) {
        buf_truncate(&line, 0);
        buf_puts(&line, indent);
        for (size_t i = 0; i < COLUMNS_MAX && *row; i++) {
            const char *cell = strsep(&row, "\t");
            size_t width = text_width(cell);
            int pad = (int)(MAX(widths[i], width) - width), right = (columns->right >> i & 1) != 0;

            widths[i] = MAX(widths[i], width);
            buf_printf(&line, "%*s%s%*s", right ? pad : 0, "", cell, right ? 2 : pad + 2, "");
        }
        while (line.length > 0 && line.data[line.length - 1] == ' ')
            buf_truncate(&line, line.length - 1);
        if (out)
            fprintf(out, "%s\n", buf_text(&line));
    }
}

void columns_print(struct columns *columns, const char *indent, FILE *out)
{
    size_t widths[COLUMNS_MAX] = {0};

    walk(columns, widths, indent, NULL);
    walk(columns, widths, indent, out);
    buf_free(&columns->text);
}
