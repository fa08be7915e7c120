#include "sim/exchange.h"

#include "sim/reply.h"
#include "sim/tamper.h"

/* Of the faults of the request's device, or of the bus if it has none. */
static bool strikes(struct line *line, struct exchange *exchange, enum fault_kind kind)
{
    struct fault *faults = exchange->station ? exchange->station->faults : line->faults;

    return exchange_strikes(line, exchange, faults, kind);
}

static bool hangs_up(struct line *line, struct exchange *exchange)
{
    struct station *station = exchange->station;
    usec_t age_us = exchange->start_us - exchange->peer->connection->accepted_us;
    bool early = age_us < fault_span_us(&line->faults[FAULT_SHY]);
    bool absent = station ? station->dead : !exchange->broadcast;

    return (early && exchange_strikes(line, exchange, line->faults, FAULT_SHY)) ||
           (station && exchange_strikes(line, exchange, station->faults, FAULT_HANG_UP)) ||
           (absent && exchange_strikes(line, exchange, line->faults, FAULT_HANG_UP));
}

bool exchange_admit(struct line *line, struct exchange *exchange)
{
    struct connection *connection = exchange->peer->connection;
    bool writes = request_writes(&exchange->request.pdu);

    exchange_count(line, exchange, COUNT_REQUESTS);
    exchange_count(line, exchange, writes ? COUNT_WRITES : COUNT_READS);
    if (!connection)
        return true;
    if (connection->state == CONNECTION_SERVED && hangs_up(line, exchange))
        connection_close_at(connection, exchange->start_us);
    return connection->state == CONNECTION_SERVED;
}

static bool listens(const struct line *line, const struct station *station,
                    const struct exchange *exchange)
{
    return !station->dead && !station->slave.cut_off &&
           line_matches(line, &station->slave.config->line) &&
           !(exchange->broke_silence && station->slave.model->needs_silence);
}

static bool serve(struct line *line, struct exchange *exchange, struct station *station,
                  struct answer *answer)
{
    const struct pdu *request = &exchange->request.pdu;
    struct span span;

    slave_advance(&station->slave, exchange->start_us);
    if (pdu_check_request(request) == 0 && pdu_write_span(request, &span) &&
        exchange_strikes(line, exchange, station->faults, FAULT_LAG))
        slave_lag(&station->slave, span,
                  exchange->end_us + fault_span_us(&station->faults[FAULT_LAG]));
    return slave_serve(&station->slave, request, answer);
}

static void broadcast(struct line *line, struct exchange *exchange)
{
    bool accepted = false;
    struct answer answer;

    line->counts[COUNT_BROADCASTS]++;
    if (!request_writes(&exchange->request.pdu) || strikes(line, exchange, FAULT_IGNORE))
        return;
    for (size_t i = 0; i < line->station_count; i++) {
        struct station *station = &line->stations[i];
        if (!station->slave.model->hears_broadcast || !listens(line, station, exchange))
            continue;
        station->counts[COUNT_BROADCASTS]++;
        if (serve(line, exchange, station, &answer) && answer.verdict == VERDICT_OK) {
            station->counts[COUNT_WRITES_ACCEPTED]++;
            accepted = true;
        }
    }
    line->counts[COUNT_WRITES_ACCEPTED] += accepted;
}

/* False if the device does not answer. */
static bool get_answer(struct line *line, struct exchange *exchange, struct answer *answer)
{
    struct station *station = exchange->station;
    const struct pdu *request = &exchange->request.pdu;
    struct span span;

    if (strikes(line, exchange, FAULT_REFUSE)) {
        *answer = (struct answer){.address = station->slave.address,
                                  .verdict = VERDICT_GIVEN_CODE,
                                  .code = station->faults[FAULT_REFUSE].code,
                                  .pdu = *request};
    } else if (!serve(line, exchange, station, answer)) {
        return false;
    } else if (pdu_read_span(request, &span) && !table_holds_bits(span.table) &&
               strikes(line, exchange, FAULT_WIDE)) {
        tamper_widen(answer, &station->slave, span);
    }
    answer->transaction = exchange->request.transaction;
    return answer->verdict == VERDICT_OK || !strikes(line, exchange, FAULT_MUTE);
}

static void answer_request(struct line *line, struct exchange *exchange)
{
    struct station *station = exchange->station;
    usec_t delay_us = slave_reply_us(&station->slave, &exchange->request.pdu);
    struct answer answer;

    if (!listens(line, station, exchange) || strikes(line, exchange, FAULT_IGNORE) ||
        !get_answer(line, exchange, &answer))
        return;
    if (answer.verdict != VERDICT_OK)
        exchange_count(line, exchange, COUNT_EXCEPTIONS);
    else if (request_writes(&exchange->request.pdu))
        exchange_count(line, exchange, COUNT_WRITES_ACCEPTED);
    if (answer_exception(&answer) == MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS)
        exchange_count(line, exchange, COUNT_REFUSED_ADDRESSES);

    if (!strikes(line, exchange, FAULT_DROP))
        reply_send(line, exchange, &answer, delay_us);
}

void exchange_run(struct line *line, struct exchange *exchange)
{
    if (exchange->broke_silence)
        exchange_count(line, exchange, COUNT_BROKEN_SILENCES);
    if (!line->bus->line.no_wire && (line->bus->echo || strikes(line, exchange, FAULT_ECHO)))
        reply_echo(line, exchange);
    if (exchange->broadcast)
        broadcast(line, exchange);
    else if (exchange->station)
        answer_request(line, exchange);
}
