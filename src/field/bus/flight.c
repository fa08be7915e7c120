#include "field/bus/flight.h"

/* USB adapters hand bytes over 16 ms apart. A pause well beyond that ends what has come. */
#define ADAPTER_DELAY_US (20 * MSEC)
#define PAUSE_US (50 * MSEC)
/* How far past its deadline a reply that keeps coming may run. */
#define DAWDLE_US (500 * MSEC)

/* Modbus over Serial Line V1.02, 2.5.2.1: a frame of text may pause for a second. */
#define TEXT_PAUSE_US (SEC + PAUSE_US)
#define TEXT_DAWDLE_US (3 * SEC)

/* A UART or a serial server may keep what it has got until the line has been idle this long. */
#define IDLE_CHARACTERS 4

/* A reply with one of the last so many ids is late, and its id is not wrong. */
#define RECENT_TRANSACTIONS 256

static usec_t now_of(const struct flight *flight)
{
    return clock_now(flight->line->clock);
}

static usec_t time_of(const struct flight *flight, size_t characters)
{
    return line_time_us(&flight->line->settings, characters);
}

static bool is_text(const struct flight *flight)
{
    enum protocol protocol = flight->line->config->framing.protocol;

    return protocol == PROTOCOL_ASCII || protocol == PROTOCOL_SHIMADEN;
}

static usec_t longest_pause_us(const struct flight *flight, size_t piece)
{
    return (is_text(flight) ? TEXT_PAUSE_US : PAUSE_US) + time_of(flight, piece);
}

static usec_t give_up_us(const struct flight *flight)
{
    return flight->deadline_us + (is_text(flight) ? TEXT_DAWDLE_US : DAWDLE_US);
}

/* Reads tell whether the adapter echoes: that is what unmasks the echo of a write. */
static void learn_echo(struct line *line, const struct reply_search *search, bool answered)
{
    if (line->config->echo || line->config->line.no_wire)
        return;
    if (search->echoed)
        line->echo = ECHO_PRESENT;
    else if (answered && search->faults.noise == 0 && search->faults.damaged == 0 &&
             !pdu_reply_repeats(&search->request.pdu))
        line->echo = ECHO_ABSENT;
}

/* A good frame that is not the awaited reply may be the reply to an earlier request. */
static void passed_over(void *owner, const struct frame *frame)
{
    struct flight *flight = owner;
    struct line *line = flight->line;
    usec_t now = now_of(flight);

    /* A late echo of a write looks like its reply, and the debt must not be paid twice. */
    if (line->echo == ECHO_PRESENT && !pdu_exception(&frame->pdu) &&
        frame->pdu.bytes[0] > MODBUS_FC_READ_INPUT_REGISTERS)
        return;

    usec_t sent_us = ledger_overheard(&line->ledger, frame, now);
    size_t size = framing_size(&line->config->framing, frame->pdu.length);
    uint16_t behind = (uint16_t)(flight->search.request.transaction - frame->transaction);
    flight->heard_late_reply |= sent_us || (behind > 0 && behind <= RECENT_TRANSACTIONS);
    if (sent_us)
        line->events->came_late(line->owner, frame->address, now - sent_us - time_of(flight, size));
}

/* A peer may serve the requests one after the other. The timeout of each then counts from the end
 * of the one before, unless a later reply has shown that the peer was done with that. */
static void extend_later_flights(const struct flight *flight, bool answered)
{
    FOR_FLIGHTS (other, flight->line) {
        if (other->state != FLIGHT_AWAITING || other == flight)
            continue;
        if (other->sent_bytes < flight->sent_bytes) {
            other->passed |= answered;
        } else if (answered) {
            other->deadline_us = now_of(flight) + other->timeout_us;
            timer_at(&other->timer, other->deadline_us);
        } else if (!flight->passed) {
            other->patience_us = now_of(flight) + other->timeout_us;
        }
    }
}

/* Until when it waits beyond its deadline, for a peer that has been busy with a silent unit. */
static usec_t patience_of(const struct flight *flight)
{
    if (flight->line->hurried)
        return 0;
    FOR_FLIGHTS (other, flight->line)
        if (other->state == FLIGHT_AWAITING && other->sent_bytes < flight->sent_bytes &&
            !other->passed)
            return now_of(flight) + flight->timeout_us;
    return flight->patience_us;
}

static void take_reply(struct flight *flight, const struct sending *sending,
                       struct exchange *exchange)
{
    struct line *line = flight->line;
    const struct frame *reply = &flight->search.reply;
    size_t size = framing_size(&line->config->framing, reply->pdu.length);
    usec_t now = now_of(flight);

    exchange->doubted = !ledger_answered(&line->ledger, sending, reply, now);
    exchange->reply = exchange->doubted ? NULL : &reply->pdu;
    if (exchange->reply)
        line->carrier->answered(line->carrier);
    exchange->delay_us = MAX(now - flight->sent_us - time_of(flight, size), 0);
    /* Only the reply to this very request shows that the request has left the wire. */
    if (!ledger_has_debts(&line->ledger, reply->address))
        line->quiet_since_us = now;
}

static void take_silence(struct flight *flight, const struct sending *sending,
                         struct exchange *exchange)
{
    reply_abandon(&flight->search);
    ledger_unanswered(&flight->line->ledger, sending);
    if (!flight->heard_late_reply)
        exchange->wrong_fields =
            reply_wrong_fields(&flight->search, flight->heard, flight->heard_length);
    if (!flight->line->config->line.no_wire)
        exchange->safe_after_us =
            MAX(now_of(flight), flight->deadline_us) + flight->timeout_us + ADAPTER_DELAY_US;
}

static void finish(struct flight *flight, bool answered)
{
    struct line *line = flight->line;
    struct reply_search *search = &flight->search;
    struct sending sending = {&search->request, flight->attempt, flight->sent_us,
                              flight->timeout_us};
    struct exchange exchange = {(size_t)(flight - line->flights), &search->request,
                                .cut_off = line->state != LINE_UP, .in_company = line->cut_several,
                                .began_us = flight->began_us};
    bool was_broadcast = flight->state == FLIGHT_BROADCASTING;

    timer_stop(&flight->timer);
    if (answered)
        take_reply(flight, &sending, &exchange);
    else if (!was_broadcast)
        take_silence(flight, &sending, &exchange);
    if (line->state == LINE_UP)
        extend_later_flights(flight, answered);
    learn_echo(line, search, exchange.reply != NULL);
    exchange.faults = search->faults;
    exchange.echoed = search->echoed;
    line->last_address = answered && search->faults.foreign == 0 ? search->request.address : -1;
    flight->state = FLIGHT_FREE;
    line->busy--;
    line->events->ended(line->owner, &exchange);
    if (line->state == LINE_UP && was_broadcast)
        timer_after(&flight->timer, DAWDLE_US);
    else if (line->state == LINE_UP && line->busy == 0)
        line->carrier->idle(line->carrier);
}

static void purge(struct flight *flight)
{
    struct line *line = flight->line;

    if (!line->carrier->purge(line->carrier, (size_t)(line->sent_bytes - flight->sent_bytes)))
        line->state = LINE_CLOSING;
}

static void deadline_reached(struct flight *flight)
{
    struct line *line = flight->line;

    /* If it was this process that was slow, the reply is waiting. */
    line->carrier->drain(line->carrier);
    if (flight->state != FLIGHT_AWAITING ||
        (timer_running(&flight->timer) && now_of(flight) < give_up_us(flight)))
        return;
    if (reply_pause(&flight->search)) {
        finish(flight, true);
    } else if (now_of(flight) < flight->deadline_us) {
        timer_at(&flight->timer, flight->deadline_us);
    } else if (now_of(flight) < patience_of(flight)) {
        timer_at(&flight->timer, patience_of(flight));
    } else {
        /* Nobody is told that there is no reply while the request can still leave. */
        purge(flight);
        if (line->state == LINE_UP)
            finish(flight, false);
    }
}

static void timer_expired(void *owner)
{
    struct flight *flight = owner;
    struct carrier *carrier = flight->line->carrier;

    switch (flight->state) {
    case FLIGHT_AWAITING:
        deadline_reached(flight);
        break;
    case FLIGHT_BROADCASTING:
        finish(flight, false);
        break;
    case FLIGHT_FREE:
        /* No reply shows that a broadcast has left. */
        purge(flight);
        if (flight->line->state == LINE_UP)
            carrier->idle(carrier);
        break;
    }
}

void flight_init(struct flight *flight, struct line *line)
{
    flight->line = line;
    timer_init(&flight->timer, line->clock, timer_expired, flight);
}

static void watch_for_late_replies(struct flight *flight)
{
    flight->search.passed_over = passed_over;
    flight->search.owner = flight;
}

void flight_start(struct flight *flight, const struct frame *request, enum attempt attempt,
                  usec_t timeout_us)
{
    struct line *line = flight->line;
    const struct framing *framing = &line->config->framing;
    /* With four bytes for each register, it is twice as long. */
    size_t longest = framing_size(framing, pdu_longest_reply(&request->pdu))
                     << framing_excuses(framing, FIELD_BYTE_COUNT);

    reply_begin(&flight->search, framing, request, line->echo);
    watch_for_late_replies(flight);
    flight->attempt = attempt;
    flight->state = timeout_us > 0 ? FLIGHT_AWAITING : FLIGHT_BROADCASTING;
    flight->timeout_us = timeout_us;
    flight->heard_length = 0;
    flight->patience_us = 0;
    flight->heard_late_reply = flight->passed = false;
    flight->deadline_us = flight->began_us = flight->sent_us = now_of(flight);
    flight->sent_bytes = line->sent_bytes += flight->search.sent_length;
    line->busy++;
    line->carrier->send(line->carrier, flight->search.sent, flight->search.sent_length);
    if (flight->state == FLIGHT_FREE)
        return;

    flight->sent_us =
        now_of(flight) + line->carrier->lead_us + time_of(flight, flight->search.sent_length);
    line->quiet_since_us = flight->sent_us;
    flight->deadline_us = flight->sent_us + timeout_us + time_of(flight, longest + IDLE_CHARACTERS);
    timer_at(&flight->timer, timeout_us > 0 ? flight->deadline_us : flight->sent_us);
}

size_t flight_receive(struct flight *flight, const uint8_t *bytes, size_t length)
{
    struct reply_search *search = &flight->search;
    /* If replies are owed, more frames may follow in the same piece, and each counts. */
    size_t step = ledger_has_debts(&flight->line->ledger, search->request.address) ? 1 : length;
    size_t kept = MIN(length, sizeof(flight->heard) - flight->heard_length);

    for (size_t taken = 0; taken < length; taken += step) {
        if (reply_feed(search, bytes + taken, step)) {
            finish(flight, true);
            return taken + step;
        }
    }
    memcpy(flight->heard + flight->heard_length, bytes, kept);
    flight->heard_length += kept;
    /* The next datagram is no part of this one. */
    if (flight->line->config->udp && reply_pause(search))
        finish(flight, true);
    else if (flight->line->config->udp)
        reply_abandon(search);
    else if (search->held_length > 0)
        timer_at(&flight->timer,
                 MIN(now_of(flight) + longest_pause_us(flight, 16), give_up_us(flight)));
    return length;
}

void flight_cut_off(struct flight *flight)
{
    if (flight->state != FLIGHT_FREE)
        finish(flight, false);
    timer_stop(&flight->timer);
}

void flight_listen(struct flight *flight, const uint8_t *bytes, size_t length, usec_t pause_us)
{
    struct line *line = flight->line;

    if (!line->listening || pause_us > longest_pause_us(flight, length)) {
        /* Where the unit id is excused, a frame is taken to be from whoever was asked last. */
        reply_listen(&flight->search, &line->config->framing, flight->search.request.address);
        watch_for_late_replies(flight);
        line->listening = true;
    }
    reply_feed(&flight->search, bytes, length);
}
