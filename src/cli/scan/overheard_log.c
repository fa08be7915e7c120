#include "cli/scan/overheard_log.h"

#define ENTRIES_MAX 1024 /* different reads and writes; more are left out, with a word */

struct overheard_log {
    size_t count;
    bool full;
    struct logged {
        uint8_t address;
        bool writes;
        struct span span;
        unsigned asks, answers;
        usec_t first_us, last_us;
        struct pdu reply; /* the last that was sure to be its own; or of length 0 */
    } entries[ENTRIES_MAX];
};

struct overheard_log *overheard_log_new(void)
{
    return xalloc(1, sizeof(struct overheard_log));
}

static struct logged *find_or_add(struct overheard_log *log, struct logged key)
{
    for (struct logged *entry = log->entries; entry < log->entries + log->count; entry++)
        if (entry->address == key.address && entry->writes == key.writes &&
            span_equal(entry->span, key.span))
            return entry;
    log->full = log->count == ENTRIES_MAX;
    return log->full ? NULL : memcpy(&log->entries[log->count++], &key, sizeof(key));
}

void overheard_log_add(struct overheard_log *log, const struct exchange *exchange)
{
    const struct frame *request = exchange->request;
    struct logged key = {request->address, .first_us = exchange->began_us}, *entry;

    key.writes = !pdu_reply_span(&request->pdu, &key.span);
    if ((key.writes && !pdu_write_span(&request->pdu, &key.span)) ||
        !(entry = find_or_add(log, key)))
        return;
    entry->asks++;
    entry->last_us = exchange->began_us;
    entry->answers += exchange->doubted || (exchange->reply && !pdu_exception(exchange->reply));
    if (exchange->reply && !pdu_exception(exchange->reply))
        entry->reply = *exchange->reply;
}

static int compare(const void *left, const void *right)
{
    const struct logged *a = left, *b = right;

    return a->address - b->address ?: (int)a->span.table - (int)b->span.table
                                   ?: a->span.start - b->span.start ?: a->span.count - b->span.count;
}

static usec_t pace_us(const struct logged *entry)
{
    return entry->asks > 1 ? (entry->last_us - entry->first_us) / (entry->asks - 1) : 0;
}

static void add_remark(struct buf *out, const struct logged *entry)
{
    buf_printf(out, "      # %s %u to %u: %s", table_names[entry->span.table], entry->span.start,
               span_end(entry->span) - 1, entry->writes ? "written" : "read");
    if (entry->asks > 1)
        buf_printf(out, " every %.3g s", (double)pace_us(entry) / SEC);
    else
        buf_puts(out, " once");
    buf_puts(out, entry->answers ? "\n" : ", and refused or not answered\n");
}

/* `next` is the first address of the entry's table that has no point yet. */
static void add_points(struct buf *out, const struct logged *entry, unsigned *next, size_t *count)
{
    const char *table = table_names[entry->span.table];
    uint16_t words[MODBUS_MAX_READ_BITS];

    if (entry->reply.length > 0)
        pdu_get_read_reply(&entry->reply, entry->span, words);
    for (*next = MAX(*next, entry->span.start);
         *next < span_end(entry->span) && *count < PROFILE_POINTS_MAX; ++*next, ++*count) {
        /* In decimal, a high address would be warned of as a likely reference. */
        buf_printf(out,
                   *next > 30000 ? "      %s_%u: {register: 0x%04X" : "      %s_%u: {register: %u",
                   table, *next, *next);
        if (entry->span.table != TABLE_HOLDING)
            buf_printf(out, ", table: %s", table);
        if (entry->reply.length > 0)
            buf_printf(out, "}  # was %u\n", words[*next - entry->span.start]);
        else
            buf_puts(out, "}\n");
    }
}

/* False if it has answered no read. */
static bool add_device(struct buf *out, const struct logged *first, const struct logged *end)
{
    unsigned next[TABLE_DISCRETE + 1] = {0};
    usec_t interval_us = 0;
    bool answers = false;
    size_t count = 0;

    for (const struct logged *entry = first; entry < end; entry++) {
        if (!entry->writes && entry->answers > 0) {
            answers = true;
            interval_us = MAX(interval_us, pace_us(entry));
        }
    }
    if (!answers) {
        buf_printf(out, "  # address %u is asked, but has answered no read\n", first->address);
        return false;
    }
    buf_printf(out, "  device-%u:\n    address: %u\n    interval: %ds%s\n    points:\n",
               first->address, first->address, (int)MAX((interval_us + SEC / 2) / SEC, 1),
               interval_us ? "" : "  # no read was heard twice; set the other master's own");
    for (const struct logged *entry = first; entry < end; entry++) {
        add_remark(out, entry);
        if (!entry->writes && entry->answers > 0)
            add_points(out, entry, &next[entry->span.table], &count);
    }
    if (count == PROFILE_POINTS_MAX)
        buf_puts(out, "      # a device can have no more points\n");
    return true;
}

bool overheard_log_draft(struct overheard_log *log, struct buf *out)
{
    const struct logged *first = log->entries, *end = first, *last = first + log->count;
    bool any = false;

    qsort(log->entries, log->count, sizeof(*log->entries), compare);
    for (; first < last; first = end) {
        while (end < last && end->address == first->address)
            end++;
        any |= add_device(out, first, end);
    }
    if (log->full)
        buf_printf(out, "  # only the first %d different requests are listed\n", ENTRIES_MAX);
    return any;
}
