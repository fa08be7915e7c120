#include "serve/emit.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/date.h"
#include "base/text.h"

static void add_string(struct buf *out, const char *text)
{
    const char *end = text + strlen(text), *plain = text;

    buf_putc(out, '"');
    while (text < end) {
        uint32_t code;
        size_t size = utf8_decode(text, (size_t)(end - text), &code);

        if (size > 0 && code != '"' && code != '\\' && !text_is_control(code)) {
            text += size;
            continue;
        }
        buf_add(out, plain, (size_t)(text - plain));
        if (size > 0 && !text_is_control(code))
            buf_printf(out, "\\%c", (char)code);
        else
            buf_printf(out, "\\u%04X", size > 0 ? code : 0xFFFD);
        plain = text += MAX(size, 1);
    }
    buf_add(out, plain, (size_t)(text - plain));
    buf_putc(out, '"');
}

static void begin(struct buf *out, const char *key)
{
    if (out->length > 0 && !strchr("{[\n", out->data[out->length - 1]))
        buf_putc(out, ',');
    if (key) {
        add_string(out, key);
        buf_putc(out, ':');
    }
}

void emit_open(struct buf *out, const char *key, char bracket)
{
    begin(out, key);
    buf_putc(out, bracket);
}

void emit_close(struct buf *out, char bracket)
{
    buf_putc(out, bracket);
}

void emit_literal(struct buf *out, const char *key, struct literal literal)
{
    begin(out, key);
    if (literal.kind == LITERAL_TEXT)
        add_string(out, literal.text);
    else
        buf_puts(out, literal.text);
}

void emit_text(struct buf *out, const char *key, const char *text)
{
    if (text)
        emit_literal(out, key, (struct literal){LITERAL_TEXT, text});
}

void emit_bool(struct buf *out, const char *key, bool value)
{
    emit_literal(out, key, (struct literal){LITERAL_BOOL, value ? "true" : "false"});
}

void emit_raw(struct buf *out, const char *key, const char *format, ...)
{
    begin(out, key);
    PASS_FORMAT(buf_vprintf, out);
}

void emit_time(struct buf *out, const char *key, usec_t wall_us)
{
    char date[DATE_TEXT_MAX];

    date_format(wall_us / SEC, date);
    if (wall_us)
        emit_raw(out, key, "\"%s.%03dZ\"", date, (int)(wall_us % SEC / MSEC));
}

void emit_count(struct buf *out, const char *key, uint64_t count)
{
    emit_raw(out, key, "%" PRIu64, count);
}
