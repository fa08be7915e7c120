/* The recent exchanges as JSON, for `rtugate monitor` and the page. */
#include "serve/emit.h"
#include "serve/report.h"

#define POINTS_NAMED 3

/* In words of two bytes, as registers are. */
static void emit_hex(struct buf *out, const char *key, const uint8_t *bytes, size_t length,
                     bool words)
{
    AUTO_BUF text = {0};

    for (size_t i = 0; i < length; i++)
        buf_printf(&text, words && i > 0 && i % 2 == 0 ? " %02X" : "%02X", bytes[i]);
    emit_text(out, key, buf_text(&text));
}

static void name_points(struct buf *text, const struct record *record, struct span span)
{
    const struct profile *profile = record ? &record_config(record)->profile : NULL;
    size_t count = 0;

    for (size_t i = 0; profile && i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];

        if (span_overlaps(span, point->span) && count++ <= POINTS_NAMED)
            buf_printf(text, "%s%s", count == 1 ? " (" : ", ",
                       count > POINTS_NAMED ? "…" : point->name);
    }
    buf_puts(text, count > 0 ? ")" : "");
}

static void emit_meaning(struct buf *out, const struct store *store,
                         const struct traffic_entry *entry)
{
    const struct pdu *request = &entry->request, *reply = &entry->reply;
    AUTO_BUF what = {0};
    struct span span;
    bool reads = pdu_read_span(request, &span);

    if (!reads && !pdu_write_span(request, &span)) {
        buf_printf(&what, "function %02X", request->bytes[0]);
    } else {
        buf_printf(&what, "%s %s 0x%04X", reads ? "read" : "write", table_names[span.table],
                   span.start);
        if (span.count > 1)
            buf_printf(&what, "-0x%04X", span_end(span) - 1);
        name_points(&what, store_find(store, entry->device), span);
    }
    emit_text(out, "what", buf_text(&what));
    emit_bool(out, "writes", !pdu_only_reads(request));

    size_t header = request->length == 5 ? 3 : 6;
    if (reads && entry->result == EXCHANGE_OK)
        emit_hex(out, "data", reply->bytes + 2, reply->length - 2U, true);
    else if (!reads && request->length > header)
        emit_hex(out, "data", request->bytes + header, request->length - header, true);
}

static void emit_faults(struct buf *out, const struct traffic_entry *entry)
{
    const struct reply_faults *faults = &entry->faults;
    const char *words[] = {"stray bytes", "bad checks", "foreign frames", "mismatched replies"};
    unsigned counts[] = {faults->noise, faults->damaged, faults->foreign, faults->misfit};
    AUTO_BUF text = {0};

    if (entry->result == EXCHANGE_EXCEPTION)
        buf_printf(&text, "%02X %s", pdu_exception(&entry->reply),
                   pdu_exception_text(pdu_exception(&entry->reply)));
    if (entry->result == EXCHANGE_DOUBTED)
        buf_puts(&text, "the reply may be an earlier request's");
    if (entry->echoed)
        buf_join(&text, ", ", "echo");
    for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
        if (counts[i] > 0)
            buf_printf(&text, "%s%s: %u", text.length ? ", " : "", words[i], counts[i]);
    emit_text(out, "fault", text.data);
}

bool traffic_json_next(struct plant *plant, uint64_t *after, struct buf *out)
{
    const struct traffic *traffic = plant_traffic(plant);

    if (*after >= traffic->count)
        return false;

    uint64_t number = traffic->count - MIN(traffic->count - *after, TRAFFIC_KEPT) + 1;
    const struct traffic_entry *entry = &traffic->ring[number % TRAFFIC_KEPT];

    emit_open(out, NULL, '{');
    emit_count(out, "number", number);
    if (number > *after + 1)
        emit_count(out, "missed", number - *after - 1);
    emit_time(out, "time", entry->wall_us);
    emit_text(out, "bus", entry->bus);
    emit_text(out, "device", *entry->device ? entry->device : NULL);
    emit_raw(out, "address", "%u", entry->address);
    emit_meaning(out, plant_store(plant), entry);
    emit_text(out, "outcome", exchange_result_names[entry->result]);
    emit_faults(out, entry);
    emit_raw(out, "took_ms", "%.1f", (double)entry->took_us / MSEC);
    emit_hex(out, "request", entry->request.bytes, entry->request.length, false);
    if (entry->reply.length > 0) {
        emit_hex(out, "reply", entry->reply.bytes, entry->reply.length, false);
        emit_raw(out, "reply_ms", "%.1f", (double)entry->delay_us / MSEC);
    }
    emit_close(out, '}');
    *after = number;
    return true;
}
