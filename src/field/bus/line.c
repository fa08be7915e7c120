#include "field/bus/line.h"

#include <assert.h>

/* USB adapters hand bytes over 16 ms apart. A pause well beyond that ends what has come. */
#define ADAPTER_DELAY_US (20 * MSEC)
#define PAUSE_US (50 * MSEC)
/* How much longer than its wire time a reply in pieces may take. */
#define DAWDLE_US (500 * MSEC)

static usec_t now_of(const struct line *line)
{
    return clock_now(line->timer.clock);
}

static usec_t time_of(const struct line *line, size_t characters)
{
    return line_time_us(&line->config->line, characters);
}

/* When the first byte of a reply that starts at the last moment has arrived. */
static usec_t first_byte_deadline(const struct line *line)
{
    return line->sent_us + line->timeout_us + time_of(line, 1);
}

/* Reads tell whether the adapter echoes: that is what unmasks the echo of a write. */
static void learn_echo(struct line *line, bool answered)
{
    if (line->config->echo || line->config->line.no_wire)
        return;
    if (line->search.echoed)
        line->echo = ECHO_PRESENT;
    else if (answered && line->search.faults.noise == 0 && line->search.faults.damaged == 0 &&
             !pdu_reply_repeats(&line->search.request.pdu))
        line->echo = ECHO_ABSENT;
}

/* A good frame that is not the awaited reply may be the reply to an earlier request. */
static void passed_over(void *owner, const struct frame *frame)
{
    struct line *line = owner;
    usec_t now = now_of(line);

    /* A late echo of a write looks like its reply, and the debt must not be paid twice. */
    if (line->echo == ECHO_PRESENT && !pdu_exception(&frame->pdu) &&
        frame->pdu.bytes[0] > MODBUS_FC_READ_INPUT_REGISTERS)
        return;

    usec_t sent_us = ledger_overheard(&line->ledger, frame, now);
    size_t size = framing_size(&line->config->framing, frame->pdu.length);
    if (sent_us)
        line->events->came_late(line->owner, frame->address, now - sent_us - time_of(line, size));
}

static void finish(struct line *line, bool answered, enum line_state next)
{
    struct reply_search *search = &line->search;
    usec_t now = now_of(line);
    struct exchange exchange = {.request = &search->request, .began_us = line->began_us};
    struct sending sending = {&search->request, line->attempt, line->sent_us, line->timeout_us};

    timer_stop(&line->timer);
    if (answered) {
        size_t size = framing_size(search->framing, search->reply.pdu.length);

        exchange.doubted = !ledger_answered(&line->ledger, &sending, &search->reply, now);
        exchange.reply = exchange.doubted ? NULL : &search->reply.pdu;
        if (exchange.reply)
            line->carrier->answered(line->carrier);
        exchange.delay_us = MAX(now - line->sent_us - time_of(line, size), 0);
        /* Only the reply to this very request shows that the request has left the wire. */
        if (!ledger_has_debts(&line->ledger, search->request.address))
            line->quiet_since_us = now;
    } else if (line->state == LINE_AWAITING) {
        reply_abandon(search);
        ledger_unanswered(&line->ledger, &sending);
        if (!line->config->line.no_wire)
            exchange.safe_after_us =
                MAX(now, first_byte_deadline(line)) + line->timeout_us + ADAPTER_DELAY_US;
    }
    learn_echo(line, exchange.reply != NULL);
    exchange.faults = search->faults;
    exchange.echoed = search->echoed;
    line->last_address = answered && search->faults.foreign == 0 ? search->request.address : -1;
    line->state = next;
    line->events->ended(line->owner, &exchange);
}

static void timer_expired(void *owner)
{
    struct line *line = owner;

    if (line->state == LINE_BROADCASTING) {
        finish(line, false, LINE_IDLE);
        timer_after(&line->timer, DAWDLE_US);
        return;
    }
    /* No reply shows that a broadcast has left. */
    if (line->state == LINE_IDLE) {
        line->carrier->purge(line->carrier);
        return;
    }

    /* If it was this process that was slow, the reply is waiting. */
    line->carrier->drain(line->carrier);
    if (line->state != LINE_AWAITING ||
        (timer_running(&line->timer) && now_of(line) < line->give_up_us))
        return;
    if (reply_pause(&line->search)) {
        finish(line, true, LINE_IDLE);
    } else if (now_of(line) < first_byte_deadline(line)) {
        timer_at(&line->timer, first_byte_deadline(line));
    } else {
        line->carrier->purge(line->carrier);
        if (line->state == LINE_AWAITING)
            finish(line, false, LINE_IDLE);
    }
}

void line_init(struct line *line, struct clock *clock, const struct bus_config *config,
               const struct line_events *events, void *owner)
{
    *line = (struct line){.config = config, .events = events, .owner = owner};
    line->ledger.framing = &config->framing;
    timer_init(&line->timer, clock, timer_expired, line);
}

void line_release(struct line *line)
{
    timer_stop(&line->timer);
    ledger_release(&line->ledger);
}

void line_up(struct line *line, struct carrier *carrier)
{
    assert(line->state == LINE_DOWN);
    line->carrier = carrier;
    line->state = LINE_IDLE;
    line->quiet_since_us = now_of(line);
    line->last_address = -1;
    /* An echo is not forgotten: a write may be the first to go out. */
    if (line->config->echo)
        line->echo = ECHO_PRESENT;
    else if (line->echo != ECHO_PRESENT)
        line->echo = line->config->line.no_wire ? ECHO_ABSENT : ECHO_UNKNOWN;
    line->events->came_up(line->owner);
}

void line_down(struct line *line)
{
    if (line->state == LINE_AWAITING || line->state == LINE_BROADCASTING)
        finish(line, false, LINE_DOWN);
    timer_stop(&line->timer);
    line->state = LINE_DOWN;
}

static void watch_for_late_replies(struct line *line)
{
    line->search.passed_over = passed_over;
    line->search.owner = line;
}

static void receive_idle(struct line *line, const uint8_t *bytes, size_t length, usec_t pause_us)
{
    line->stray_bytes += length;
    line->last_address = -1;
    if (!line->listening || pause_us > PAUSE_US + time_of(line, length)) {
        reply_listen(&line->search, &line->config->framing);
        watch_for_late_replies(line);
        line->listening = true;
    }
    reply_feed(&line->search, bytes, length);
}

/* Returns the count of bytes that belong to the exchange. */
static size_t receive_awaited(struct line *line, const uint8_t *bytes, size_t length, usec_t now)
{
    /* If replies are owed, more frames may follow in the same piece, and each counts. */
    size_t step = ledger_has_debts(&line->ledger, line->search.request.address) ? 1 : length;

    for (size_t taken = 0; taken < length; taken += step) {
        if (reply_feed(&line->search, bytes + taken, step)) {
            finish(line, true, LINE_IDLE);
            return taken + step;
        }
    }
    if (line->search.held_length > 0)
        timer_at(&line->timer, MIN(now + PAUSE_US + time_of(line, 16), line->give_up_us));
    return length;
}

void line_receive(struct line *line, const uint8_t *bytes, size_t length)
{
    usec_t now = now_of(line), pause_us = now - line->quiet_since_us;
    size_t taken = 0;

    line->quiet_since_us = MAX(line->quiet_since_us, now);
    if (line->state == LINE_AWAITING)
        taken = receive_awaited(line, bytes, length, now);
    if (line->state == LINE_IDLE && taken < length)
        receive_idle(line, bytes + taken, length - taken, pause_us);
}

bool line_still_quiet(struct line *line)
{
    uint64_t before = line->stray_bytes;

    line->carrier->drain(line->carrier);
    return line->state == LINE_IDLE && line->stray_bytes == before;
}

void line_send(struct line *line, uint8_t address, const struct pdu *pdu, enum attempt attempt,
               usec_t timeout_us)
{
    const struct bus_config *config = line->config;
    struct frame request = {address, *pdu, ++line->transaction};
    size_t longest = framing_size(&config->framing, pdu_longest_reply(pdu));

    assert(line->state == LINE_IDLE);
    reply_begin(&line->search, &config->framing, &request, line->echo);
    watch_for_late_replies(line);
    line->listening = false;
    line->attempt = attempt;
    line->state = timeout_us > 0 ? LINE_AWAITING : LINE_BROADCASTING;
    line->timeout_us = timeout_us;
    line->began_us = line->sent_us = now_of(line);
    line->carrier->send(line->carrier, line->search.sent, line->search.sent_length);
    if (line->state == LINE_DOWN)
        return;

    line->sent_us =
        now_of(line) + MAX(config->rs485.before_us, 0) + time_of(line, line->search.sent_length);
    line->quiet_since_us = line->sent_us;
    line->give_up_us = first_byte_deadline(line) + time_of(line, longest) + DAWDLE_US;
    timer_at(&line->timer, timeout_us > 0 ? first_byte_deadline(line) : line->sent_us);
}
