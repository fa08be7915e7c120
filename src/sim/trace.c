/* The trace: a line of JSON for each request. docs/simulator.md lists its fields. */
#include <errno.h>
#include <inttypes.h>

#include "base/log.h"
#include "sim/exchange.h"

/* `text` has no control characters; NULL becomes null. */
static void add_text(struct buf *out, const char *key, const char *text)
{
    buf_printf(out, ", \"%s\": ", key);
    if (!text) {
        buf_puts(out, "null");
        return;
    }
    buf_putc(out, '"');
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            buf_putc(out, '\\');
        buf_putc(out, *text);
    }
    buf_putc(out, '"');
}

static void add_hex(struct buf *out, const char *key, const uint8_t *bytes, size_t length)
{
    static const char digits[] = "0123456789ABCDEF";
    char text[2 * FRAME_MAX + 1];

    for (size_t i = 0; i < length; i++) {
        text[2 * i] = digits[bytes[i] >> 4];
        text[2 * i + 1] = digits[bytes[i] & 15];
    }
    text[2 * length] = '\0';
    add_text(out, key, length > 0 ? text : NULL);
}

static double seconds(usec_t time_us)
{
    return (double)time_us / SEC;
}

/* USEC_NEVER becomes null. */
static void add_time(struct buf *out, const char *key, usec_t time_us)
{
    if (time_us == USEC_NEVER)
        add_text(out, key, NULL);
    else
        buf_printf(out, ", \"%s\": %.6f", key, seconds(time_us));
}

void trace_write(FILE *file, const char *bus, const struct exchange *exchange)
{
    static struct log_once complaint;
    AUTO_BUF faults = {0};
    AUTO_BUF out = {0};

    buf_printf(&out, "{\"t\": %.6f", seconds(exchange->start_us));
    add_text(&out, "bus", bus);
    add_text(&out, "device", exchange->station ? exchange->station->slave.config->name : NULL);
    if (exchange->peer->connection)
        buf_printf(&out, ", \"connection\": %" PRIu64, exchange->peer->number);
    else
        add_text(&out, "connection", NULL);
    add_time(&out, "gap", exchange->gap_us);
    add_hex(&out, "request", exchange->bytes, exchange->size);
    add_hex(&out, "pdu", exchange->request.pdu.bytes, exchange->request.pdu.length);
    add_hex(&out, "reply", exchange->reply, exchange->reply_size);
    add_time(&out, "reply_end", exchange->reply_size > 0 ? exchange->reply_end_us : USEC_NEVER);
    fault_describe(exchange->faults, &faults);
    add_text(&out, "fault", exchange->faults ? buf_text(&faults) : NULL);
    buf_puts(&out, "}\n");

    if (fputs(buf_text(&out), file) == EOF || fflush(file) == EOF)
        log_complain(&complaint, NULL, "cannot write the trace: %s", strerror(errno));
}
