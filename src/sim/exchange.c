/* What becomes of one request: who carries it out, which faults strike, and which bytes go back
 * when. It keeps the counts. */
#include "sim/line.h"
#include "sim/tamper.h"

/* Of these a master cannot tell where they end, so the silence after them is not judged. */
#define CONFUSING                                                                                  \
    (BIT(FAULT_DELAY) | BIT(FAULT_STALL) | BIT(FAULT_CORRUPT) | BIT(FAULT_CUT) |                   \
     BIT(FAULT_MISFIT) | BIT(FAULT_ECHO))
#define STRAY_PIECE (BIT(FAULT_NOISE) | BIT(FAULT_PIECES))

static void count(struct line *line, const struct exchange *exchange, enum counter counter)
{
    line->counts[counter]++;
    if (exchange->station)
        exchange->station->counts[counter]++;
}

static bool strikes(struct line *line, struct exchange *exchange, enum fault_kind kind)
{
    struct fault *faults = exchange->station ? exchange->station->faults : line->faults;

    if (!fault_strikes(&faults[kind], request_writes(&exchange->request.pdu), &line->dice))
        return false;
    exchange->faults |= BIT(kind);
    count(line, exchange, COUNT_FAULTS_INJECTED);
    return true;
}

static bool listens(const struct station *station, const struct exchange *exchange)
{
    return !station->dead && !station->slave.cut_off &&
           !(exchange->broke_silence && station->slave.model->needs_silence);
}

static bool serve(struct station *station, const struct exchange *exchange, struct answer *answer)
{
    slave_advance(&station->slave, exchange->start_us);
    return slave_serve(&station->slave, &exchange->request.pdu, answer);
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
        if (!station->slave.model->hears_broadcast || !listens(station, exchange))
            continue;
        station->counts[COUNT_BROADCASTS]++;
        if (serve(station, exchange, &answer) && answer.verdict == VERDICT_OK) {
            station->counts[COUNT_WRITES_ACCEPTED]++;
            accepted = true;
        }
    }
    line->counts[COUNT_WRITES_ACCEPTED] += accepted;
}

/* 0 on a line where every address is taken. */
static uint8_t unused_address(struct line *line)
{
    enum { HIGHEST = 247 };
    uint32_t first = dice_roll(&line->dice, HIGHEST);

    for (uint32_t i = 0; i < HIGHEST; i++) {
        uint8_t address = (uint8_t)((first + i) % HIGHEST + 1);
        if (!line_station_at(line, address))
            return address;
    }
    return 0;
}

/* Returns when the line is free for the true reply. */
static usec_t send_foreign(struct line *line, struct answer answer, usec_t start_us)
{
    uint8_t frame[FRAME_MAX];

    answer.address = unused_address(line);
    tamper_falsify(&answer);

    size_t size = codec_encode(&line->bus->framing, &answer, frame);
    return pacer_send(&line->pacer, frame, size, start_us, PACE_UART, false) +
           line_silence_us(&line->bus->line);
}

static void make_reply(struct line *line, struct exchange *exchange, struct answer *answer)
{
    enum protocol protocol = line->bus->framing.protocol;

    if (strikes(line, exchange, FAULT_MISFIT))
        tamper_misfit(answer, protocol, &line->dice);

    size_t size = codec_encode(&line->bus->framing, answer, exchange->reply);
    if (strikes(line, exchange, FAULT_CUT))
        size = 1 + dice_roll(&line->dice, (uint32_t)size - 1);
    if (strikes(line, exchange, FAULT_CORRUPT))
        tamper_corrupt(exchange->reply, size, protocol, &line->dice);
    exchange->reply_size = size;
}

static void send_reply(struct line *line, struct exchange *exchange, usec_t start_us)
{
    uint8_t bytes[FRAME_MAX + 1];
    size_t size = exchange->reply_size, reply_at = 0;

    if (strikes(line, exchange, FAULT_NOISE)) {
        reply_at = dice_roll(&line->dice, 2);
        bytes[reply_at ? 0 : size] = dice_roll(&line->dice, 2) ? 0xFF : 0x00;
        size++;
    }
    memcpy(bytes + reply_at, exchange->reply, exchange->reply_size);

    enum pace pace = strikes(line, exchange, FAULT_PIECES) ? PACE_PIECES : PACE_UART;
    bool judged = !line->excused && !(exchange->faults & CONFUSING) &&
                  (exchange->faults & STRAY_PIECE) != STRAY_PIECE;

    exchange->reply_end_us = pacer_send(&line->pacer, bytes, size, start_us, pace, judged);
    count(line, exchange, COUNT_REPLIES);
}

static void answer_request(struct line *line, struct exchange *exchange)
{
    struct station *station = exchange->station;
    usec_t delay_us = slave_reply_us(&station->slave, &exchange->request.pdu);
    struct answer answer;

    if (!listens(station, exchange) || strikes(line, exchange, FAULT_IGNORE) ||
        !serve(station, exchange, &answer))
        return;
    if (answer.verdict != VERDICT_OK)
        count(line, exchange, COUNT_EXCEPTIONS);
    else if (request_writes(&exchange->request.pdu))
        count(line, exchange, COUNT_WRITES_ACCEPTED);
    if (answer.verdict == VERDICT_NO_ADDRESS || answer.verdict == VERDICT_NO_OPTION)
        count(line, exchange, COUNT_REFUSED_ADDRESSES);

    if (strikes(line, exchange, FAULT_DROP))
        return;
    if (strikes(line, exchange, FAULT_DELAY))
        delay_us = station->faults[FAULT_DELAY].delay_ms * MSEC;

    usec_t start_us = MAX(exchange->end_us, station->backlog_end_us) + delay_us;
    if (strikes(line, exchange, FAULT_STALL))
        start_us += station->faults[FAULT_STALL].delay_ms * MSEC;
    if (station->backlog_end_us > exchange->end_us)
        exchange->faults |= BIT(FAULT_STALL);
    if (strikes(line, exchange, FAULT_FOREIGN))
        start_us = send_foreign(line, answer, start_us);
    make_reply(line, exchange, &answer);
    send_reply(line, exchange, start_us);
    if (exchange->faults & BIT(FAULT_STALL))
        station->backlog_end_us = exchange->reply_end_us;
}

void exchange_run(struct line *line, struct exchange *exchange)
{
    count(line, exchange, COUNT_REQUESTS);
    count(line, exchange, request_writes(&exchange->request.pdu) ? COUNT_WRITES : COUNT_READS);
    if (exchange->broke_silence)
        count(line, exchange, COUNT_BROKEN_SILENCES);

    /* The adapter hears each byte as it goes out. */
    if (line->bus->echo || strikes(line, exchange, FAULT_ECHO))
        pacer_send(&line->pacer, exchange->bytes, exchange->size, exchange->start_us, PACE_UART,
                   false);
    if (exchange->request.address == MODBUS_BROADCAST_ADDRESS)
        broadcast(line, exchange);
    else if (exchange->station)
        answer_request(line, exchange);
}
