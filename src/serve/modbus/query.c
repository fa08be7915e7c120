#include "serve/modbus/query.h"
#include "serve/emit.h"

#include <stdio.h>

static uint8_t exception_for(enum outcome outcome)
{
    switch (outcome) {
    case OUTCOME_NOT_WRITABLE:
    case OUTCOME_UNSUPPORTED:
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    case OUTCOME_BUSY:
    case OUTCOME_EXPIRED:
    case OUTCOME_CANCELLED:
        return MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
    case OUTCOME_PENDING:
    case OUTCOME_REPLY:
    case OUTCOME_NO_REPLY:
    case OUTCOME_OFFLINE:
        break;
    }
    return MODBUS_EXCEPTION_GATEWAY_TARGET;
}

/* A write that reaches the wire is logged by its bus. */
static void log_refused_write(const struct query *query, uint8_t code)
{
    const struct request *request = &query->request;
    char what[128], error[16];

    if (pdu_only_reads(&request->pdu))
        return;
    snprintf(what, sizeof(what), "%s, function %u to unit %u", request->requester,
             request->pdu.bytes[0], query->unit);
    snprintf(error, sizeof(error), "exception %02X", code);
    plant_log_refusal(query->plant, what, error, pdu_exception_text(code));
}

/* 0 if it is on its way; else the exception. */
static uint8_t forward(struct query *query, struct device *device)
{
    struct request *request = &query->request;

    request->asked_us = pdu_only_reads(&request->pdu) ? 0 : query->asked_us;
    request->expires_us = query->expires_us;
    request->urgent = request->must_send = false;

    enum outcome outcome = device_submit(device, request);
    if (outcome == OUTCOME_UNSUPPORTED)
        return framing_refuses(&record_config(device_record(device))->bus->framing, &request->pdu);
    return outcome == OUTCOME_PENDING ? 0 : exception_for(outcome);
}

static void forwarded(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    struct query *query = CONTAINER_OF(request, struct query, request);
    struct device *next = reply && query->next_bus
                              ? plant_broadcast(query->plant, query->bus, &query->next_bus)
                              : NULL;
    uint8_t code = next ? forward(query, next) : reply ? 0 : exception_for(outcome);
    struct pdu exception;

    if (next && code == 0)
        return;
    /* The buses before have had it, so it must not look refused. */
    if (next)
        code = MODBUS_EXCEPTION_GATEWAY_TARGET;
    if (code && outcome != OUTCOME_NO_REPLY)
        log_refused_write(query, code);
    pdu_make_exception(&exception, request->pdu.bytes[0], code);
    query->answered(query, code ? &exception : reply);
}

void query_init(struct query *query, struct plant *plant, struct clock *clock,
                struct query_counters *counters, const char *requester,
                void (*answered)(struct query *, const struct pdu *))
{
    *query = (struct query){.plant = plant, .counters = counters, .answered = answered};
    query->request.requester = requester;
    query->request.done = forwarded;
    timer_init(&query->timer, clock, map_resume, query);
}

/* What takes a write to unit 0 as a broadcast, or NULL. Only a write with nothing to say back can
 * be one. */
static struct device *find_broadcast(struct query *query)
{
    const struct pdu *pdu = &query->request.pdu;

    if (query->unit != MODBUS_BROADCAST_ADDRESS || !pdu_only_writes(pdu))
        return NULL;
    return plant_broadcast(query->plant, query->bus, &query->next_bus);
}

static bool may_broadcast(const struct query *query)
{
    size_t bus = 0;

    for (const struct device *broadcast;
         (broadcast = plant_broadcast(query->plant, query->bus, &bus));)
        if (!device_is_writable(broadcast))
            return false;
    return true;
}

/* 0 with `*waits` if it is forwarded, 0 without if `reply` is filled in; else the exception. */
static uint8_t route(struct query *query, struct pdu *reply, bool *waits)
{
    const struct pdu *request = &query->request.pdu;
    uint16_t words[MODBUS_MAX_READ_BITS];
    struct span span;

    struct device *device = find_broadcast(query);
    if (!device)
        device = plant_unit(query->plant, query->bus, query->unit);
    if (!device)
        return MODBUS_EXCEPTION_GATEWAY_PATH;
    if ((!pdu_only_reads(request) && !query->may_write) ||
        (query->next_bus && !may_broadcast(query)))
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    if (pdu_read_span(request, &span)) {
        device_note_read(device, span);
        if (device_read_cached(device, span, words)) {
            pdu_make_read_reply(reply, span, words);
            return 0;
        }
    }

    uint8_t code = forward(query, device);
    *waits = code == 0;
    return code;
}

bool query_start(struct query *query, uint8_t unit, const struct pdu *request, struct pdu *reply)
{
    const struct tcp_config *config = plant_config(query->plant)->tcp;
    uint8_t code = pdu_check_request(request);
    bool waits = false;

    query->unit = unit;
    query->next_bus = 0;
    pdu_set(&query->request.pdu, request->bytes, request->length);
    if (code == 0 && config && !query->bus && config->maps[unit])
        waits = !map_start(query, reply);
    else if (code == 0 && (code = route(query, reply, &waits)))
        log_refused_write(query, code);
    if (code)
        pdu_make_exception(reply, request->bytes[0], code);

    if (waits)
        query->counters->forwarded++;
    else if (pdu_exception(reply))
        query->counters->refused++;
    else
        query->counters->cached++;
    return !waits;
}

bool query_is_stop(struct query *query, uint8_t unit, const struct pdu *request)
{
    struct device *device = plant_unit(query->plant, query->bus, unit);

    return device && device_is_stop(device, request);
}

void query_withdraw(struct query *query)
{
    device_withdraw(&query->request);
    timer_stop(&query->timer);
    if (query->setting)
        device_withdraw_job(query->setting, query);
    query->setting = NULL;
}

void query_counters_emit(const struct query_counters *counters, struct buf *out)
{
    emit_count(out, "cached", counters->cached);
    emit_count(out, "forwarded", counters->forwarded);
    emit_count(out, "refused", counters->refused);
}
