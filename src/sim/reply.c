#include "sim/reply.h"

#include "sim/tamper.h"

/* Of these a master cannot tell where they end, so the silence after them is not judged. */
#define CONFUSING                                                                                  \
    (BIT(FAULT_DELAY) | BIT(FAULT_STALL) | BIT(FAULT_CORRUPT) | BIT(FAULT_CUT) |                   \
     BIT(FAULT_MISFIT) | BIT(FAULT_ECHO) | BIT(FAULT_PAUSE) | BIT(FAULT_WRONG) | BIT(FAULT_WIDE))
/* With these, the stray byte of `noise` may come alone after the reply. */
#define SPLITTING (BIT(FAULT_PIECES) | BIT(FAULT_FIFO))

/* Of the faults of the device that answers. */
static bool strikes(struct line *line, struct exchange *exchange, enum fault_kind kind)
{
    return exchange_strikes(line, exchange, exchange->station->faults, kind);
}

/* Returns when the last byte is due. */
static usec_t queue(struct line *line, const struct exchange *exchange, const uint8_t *bytes,
                    size_t size, struct pace pace)
{
    if (!line->bus->line.no_wire)
        return pacer_send(&line->pacer, exchange->peer, bytes, size, exchange->settings, pace);
    send_queue_add(&line->send_queue, exchange->peer, bytes, size, pace.start_us);
    return pace.start_us;
}

void reply_echo(struct line *line, const struct exchange *exchange)
{
    queue(line, exchange, exchange->bytes, exchange->size,
          (struct pace){.start_us = exchange->start_us});
}

static usec_t find_start_us(struct line *line, struct exchange *exchange, usec_t delay_us)
{
    const struct station *station = exchange->station;

    if (strikes(line, exchange, FAULT_DELAY))
        delay_us = fault_span_us(&station->faults[FAULT_DELAY]);

    /* Behind a stall, a device on a wire takes its delay for each reply in turn. Without a wire
     * the delays run at the same time. */
    usec_t start_us = exchange->end_us + delay_us;
    usec_t queued_us = station->backlog_end_us + (line->bus->line.no_wire ? 0 : delay_us);
    if (queued_us > start_us) {
        start_us = queued_us;
        exchange->faults |= BIT(FAULT_STALL);
    }
    if (strikes(line, exchange, FAULT_STALL))
        start_us += fault_span_us(&station->faults[FAULT_STALL]);
    return start_us;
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
static usec_t send_foreign(struct line *line, const struct exchange *exchange, struct answer answer,
                           usec_t start_us)
{
    uint8_t frame[FRAME_MAX];

    answer.address = unused_address(line);
    tamper_falsify(&answer);

    size_t size = codec_encode(&line->bus->framing, &answer, frame);
    return queue(line, exchange, frame, size, (struct pace){.start_us = start_us}) +
           line_silence_us(exchange->settings);
}

static void make_frame(struct line *line, struct exchange *exchange, struct answer *answer)
{
    enum protocol protocol = line->bus->framing.protocol;
    unsigned wrong = exchange->station->faults[FAULT_WRONG].fields & answer_fields(answer);

    if (answer_carries_data(answer) && strikes(line, exchange, FAULT_ZERO))
        tamper_zero(answer);
    if (strikes(line, exchange, FAULT_MISFIT))
        tamper_misfit(answer, protocol, &line->dice);
    if (wrong && strikes(line, exchange, FAULT_WRONG))
        tamper_fields(answer, &exchange->request.pdu, wrong);

    size_t size = codec_encode(&line->bus->framing, answer, exchange->reply);
    if (strikes(line, exchange, FAULT_CUT))
        size = 1 + dice_roll(&line->dice, (uint32_t)size - 1);
    if (strikes(line, exchange, FAULT_CORRUPT))
        tamper_corrupt(exchange->reply, size, protocol, &line->dice);
    exchange->reply_size = size;
}

static struct pace choose_pace(struct line *line, struct exchange *exchange, usec_t start_us)
{
    const struct station *station = exchange->station;
    struct pace pace = {.start_us = start_us};

    pace.pieces = strikes(line, exchange, FAULT_PIECES);
    if (strikes(line, exchange, FAULT_FIFO))
        pace.fifo_bytes = station->faults[FAULT_FIFO].bytes;
    if (strikes(line, exchange, FAULT_PAUSE))
        pace.pause_us = fault_span_us(&station->faults[FAULT_PAUSE]);
    pace.follow = !line->excused && !(exchange->faults & CONFUSING) &&
                  !(exchange->faults & BIT(FAULT_NOISE) && exchange->faults & SPLITTING);
    return pace;
}

static void send_frame(struct line *line, struct exchange *exchange, usec_t start_us)
{
    uint8_t bytes[FRAME_MAX + 1];
    size_t size = exchange->reply_size, reply_at = 0;

    if (strikes(line, exchange, FAULT_NOISE)) {
        reply_at = dice_roll(&line->dice, 2);
        bytes[reply_at ? 0 : size] = dice_roll(&line->dice, 2) ? 0xFF : 0x00;
        size++;
    }
    memcpy(bytes + reply_at, exchange->reply, exchange->reply_size);
    exchange->reply_end_us =
        queue(line, exchange, bytes, size, choose_pace(line, exchange, start_us));
    exchange_count(line, exchange, COUNT_REPLIES);
}

static void send_again(struct line *line, const struct exchange *exchange)
{
    usec_t later_us = fault_span_us(&exchange->station->faults[FAULT_TWICE]);

    queue(line, exchange, exchange->reply, exchange->reply_size,
          (struct pace){.start_us = exchange->reply_end_us + later_us});
}

static void raise_to(uint64_t *count, uint64_t least)
{
    *count = MAX(*count, least);
}

/* A request is in flight until its reply is due, or can no longer reach its master. */
static void count_in_flight(struct line *line, const struct exchange *exchange)
{
    size_t kept = 0, to_station = 0;

    if (!line->flights)
        line->flights = xalloc(LINE_FLIGHTS_MAX, sizeof(struct flight));
    for (size_t i = 0; i < line->flight_count; i++) {
        const struct flight *flight = &line->flights[i];
        if (flight->end_us < exchange->start_us || !peer_is_reachable(&flight->peer))
            continue;
        to_station += flight->station == exchange->station;
        line->flights[kept++] = *flight;
    }
    raise_to(&line->counts[COUNT_MOST_IN_FLIGHT], kept + 1);
    raise_to(&exchange->station->counts[COUNT_MOST_IN_FLIGHT], to_station + 1);
    if (kept < LINE_FLIGHTS_MAX)
        line->flights[kept++] =
            (struct flight){*exchange->peer, exchange->station, exchange->reply_end_us};
    line->flight_count = kept;
}

void reply_send(struct line *line, struct exchange *exchange, struct answer *answer,
                usec_t delay_us)
{
    usec_t start_us = find_start_us(line, exchange, delay_us);

    if (strikes(line, exchange, FAULT_FOREIGN))
        start_us = send_foreign(line, exchange, *answer, start_us);
    make_frame(line, exchange, answer);
    send_frame(line, exchange, start_us);
    count_in_flight(line, exchange);
    if (exchange->faults & BIT(FAULT_STALL))
        exchange->station->backlog_end_us = exchange->reply_end_us;
    if (strikes(line, exchange, FAULT_TWICE))
        send_again(line, exchange);
    if (exchange_strikes(line, exchange, line->faults, FAULT_ONE_SHOT))
        connection_close_at(exchange->peer->connection,
                            exchange->reply_end_us + fault_span_us(&line->faults[FAULT_ONE_SHOT]));
}
