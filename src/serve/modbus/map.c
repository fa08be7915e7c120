/* Virtual units: a read is encoded from the point store's values, and a write of a row is a `set`
 * of its point. The map is looked up anew at each step, since a reload may come between. */
#include "serve/modbus/query.h"

/* A read waits so long for a value that has just been written over. */
#define REREAD_PATIENCE_US (2 * SEC)
#define REREAD_LOOK_US (5 * MSEC)

static const struct map *map_of(const struct query *query)
{
    const struct tcp_config *config = plant_config(query->plant)->tcp;

    return config ? config->maps[query->unit] : NULL;
}

/* The first row that ends above `address`. */
static const struct map_row *first_row(const struct map *map, unsigned address)
{
    size_t low = 0, high = map->row_count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (span_end(map->rows[middle].layout.span) <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return &map->rows[low];
}

struct map_reading {
    bool waits;  /* a value is from before a write, and is being read anew */
    bool failed; /* a row that fails the read has no value */
};

static void encode_row(const struct query *query, const struct map_row *row, uint16_t *words,
                       struct map_reading *reading)
{
    if (row->kind == ROW_CONSTANT) {
        memcpy(words, row->constant, row->layout.span.count * sizeof(*words));
        return;
    }

    const struct record *record = store_at(plant_store(query->plant), row->device);
    const struct point *point =
        row->kind == ROW_POINT ? &record_config(record)->profile.points[row->point] : NULL;
    enum freshness freshness =
        point && point->readable ? record_freshness(record, point, query->began_us) : STALE;
    struct value value = {.quality = quality_offline};
    struct error ignored;

    if (row->kind == ROW_ONLINE)
        value = (struct value){.number = decimal_from_int(record_health(record) == HEALTH_ONLINE)};
    else if (row->kind == ROW_AGE && record_age_us(record) != USEC_NEVER)
        value =
            (struct value){.number = decimal_divide(decimal_from_int(record_age_us(record) / MSEC),
                                                    decimal_from_int(1000))};
    else if (freshness == FRESH)
        value = *record_value(record, point);
    else if (freshness == OVERWRITTEN)
        device_refresh(plant_device_at(query->plant, row->device), point);

    memset(words, 0, row->layout.span.count * sizeof(*words));
    reading->waits |= freshness == OVERWRITTEN;
    if (!value.quality && value_encode(&row->layout, &value, NULL, NULL, words, &ignored))
        return;
    reading->failed |= row->fails_read;
    if (row->layout.type != TYPE_STRING)
        value_put_raw(&row->layout, row->fallback, words);
}

static bool refuse(const struct query *query, uint8_t code, struct pdu *reply)
{
    pdu_make_exception(reply, query->request.pdu.bytes[0], code);
    return true;
}

static bool read_map(struct query *query, const struct map *map, struct span span,
                     struct pdu *reply)
{
    const struct map_row *end = map->rows + map->row_count;
    /* With room on both sides for a row that is asked for in part. */
    uint16_t room[MODBUS_MAX_READ_REGISTERS + 2 * POINT_WORDS_MAX] = {0},
                                                  *words = room + POINT_WORDS_MAX;
    struct map_reading reading = {0};

    if (table_holds_bits(span.table))
        return refuse(query, MODBUS_EXCEPTION_ILLEGAL_FUNCTION, reply);
    if (span.start >= span_end(end[-1].layout.span) ||
        span_end(span) <= map->rows->layout.span.start)
        return refuse(query, MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS, reply);
    for (const struct map_row *row = first_row(map, span.start);
         row < end && row->layout.span.start < span_end(span); row++)
        encode_row(query, row, words + (row->layout.span.start - span.start), &reading);

    if (reading.waits && clock_now(query->timer.clock) - query->began_us < REREAD_PATIENCE_US) {
        timer_after(&query->timer, REREAD_LOOK_US);
        return false;
    }
    if (reading.failed)
        return refuse(query, MODBUS_EXCEPTION_GATEWAY_TARGET, reply);
    pdu_make_read_reply(reply, span, words);
    return true;
}

static uint8_t exception_for(enum job_error error)
{
    switch (error) {
    case JOB_OK:
        return 0;
    case JOB_NOT_WRITABLE:
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    case JOB_BAD_VALUE:
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    case JOB_OFFLINE:
    case JOB_NO_REPLY:
        return MODBUS_EXCEPTION_GATEWAY_TARGET;
    case JOB_BUSY:
    case JOB_EXPIRED:
    case JOB_CANCELLED:
        return MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
    default:
        return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
    }
}

static void row_set(void *owner, const struct job_result *result)
{
    struct query *query = owner;

    query->setting = NULL;
    query->failure = exception_for(result->error);
    timer_after(&query->timer, 0);
}

/* Checks the write of the row at `*address`, or with `start` also starts it, and steps past it. */
static uint8_t write_row(struct query *query, const struct map *map, struct span span,
                         unsigned *address, bool start)
{
    const struct pdu *pdu = &query->request.pdu;
    const uint8_t *data = pdu->bytes + (pdu->bytes[0] == MODBUS_FC_WRITE_SINGLE_REGISTER ? 3 : 6);
    const struct map_row *row = first_row(map, *address);
    char text[4 * POINT_WORDS_MAX + 1], room[DECIMAL_TEXT_MAX];
    struct value value = {.text = text};
    uint16_t words[POINT_WORDS_MAX];

    /* Half a value would be some other value. */
    if (row == map->rows + map->row_count || row->layout.span.start != *address ||
        !span_contains(span, row->layout.span))
        return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    if (row->kind != ROW_POINT)
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    for (size_t i = 0; i < row->layout.span.count; i++)
        words[i] = get_be16(data + 2 * (*address - span.start + i));
    *address = span_end(row->layout.span);

    struct device *device = plant_device_at(query->plant, row->device);
    const struct point *point = &record_config(device_record(device))->profile.points[row->point];
    value_decode(&row->layout, words, NULL, &value);

    /* A client that writes back what it has read must not set the mark for "no value". */
    uint16_t mark[POINT_WORDS_MAX] = {0};
    if (row->layout.type != TYPE_STRING && !row->has_fallback) {
        value_put_raw(&row->layout, row->fallback, mark);
        if (memcmp(mark, words, row->layout.span.count * sizeof(*words)) == 0)
            return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }

    /* The row holds an enum's code or a date's seconds; a set takes them as they look. */
    struct job_spec spec = {
        .name = point->name,
        .value = look_show(point->look == LOOK_BOOL ? &row->layout : point, &value, room),
        .requester = query->request.requester,
        .asked_us = query->asked_us,
        .expires_us = query->expires_us,
        .done = row_set,
        .owner = query,
    };
    if (point->look == LOOK_ENUM && spec.value.kind != LITERAL_TEXT)
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    if (!start)
        return exception_for(device_check_job(device, &spec));
    query->setting = device;
    device_start_job(device, &spec);
    return 0;
}

/* True once `reply` holds the answer. */
static bool carry_on(struct query *query, struct pdu *reply)
{
    const struct pdu *request = &query->request.pdu;
    const struct map *map = map_of(query);
    struct span span;

    if (!map)
        return refuse(query, MODBUS_EXCEPTION_GATEWAY_PATH, reply);
    if (pdu_read_span(request, &span))
        return read_map(query, map, span, reply);

    pdu_write_span(request, &span);
    if (!query->failure && query->next_register == span_end(span)) {
        pdu_set(reply, request->bytes, 5);
        return true;
    }

    uint8_t code =
        query->failure ? query->failure : write_row(query, map, span, &query->next_register, true);
    return code && refuse(query, code, reply);
}

bool map_start(struct query *query, struct pdu *reply)
{
    const struct pdu *request = &query->request.pdu;
    uint8_t function = request->bytes[0], code = 0;
    struct span span;

    query->began_us = clock_now(query->timer.clock);
    if (pdu_read_span(request, &span))
        return carry_on(query, reply);
    if (!query->may_write || (function != MODBUS_FC_WRITE_SINGLE_REGISTER &&
                              function != MODBUS_FC_WRITE_MULTIPLE_REGISTERS))
        return refuse(query, MODBUS_EXCEPTION_ILLEGAL_FUNCTION, reply);

    pdu_write_span(request, &span);
    for (unsigned address = span.start; !code && address < span_end(span);)
        code = write_row(query, map_of(query), span, &address, false);
    query->failure = code;
    query->next_register = span.start;
    return carry_on(query, reply);
}

void map_resume(void *owner)
{
    struct query *query = owner;
    struct pdu reply;

    if (carry_on(query, &reply))
        query->answered(query, &reply);
}
