#include "field/line.h"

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

static void finish(struct line *line, bool answered, enum line_state next)
{
    struct reply_search *search = &line->search;
    usec_t now = now_of(line);
    struct exchange exchange = {.request = &search->request, .began_us = line->began_us};

    timer_stop(&line->timer);
    if (answered) {
        size_t size = framing_size(search->framing, search->reply.pdu.length);

        exchange.reply = &search->reply.pdu;
        exchange.delay_us = MAX(now - line->sent_us - time_of(line, size), 0);
        line->quiet_since_us = now;
    } else if (line->state == LINE_AWAITING) {
        reply_abandon(search);
        line->overdue = *search;
        line->overdue_sent_us = line->sent_us;
        line->overdue_until_us =
            MAX(now, first_byte_deadline(line)) + line->timeout_us + ADAPTER_DELAY_US;
        /* Modbus TCP has transaction ids, so there a late reply can pass for no other. */
        exchange.safe_after_us = line->config->line.no_wire ? 0 : line->overdue_until_us;
    }
    learn_echo(line, answered);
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
    timer_init(&line->timer, clock, timer_expired, line);
}

void line_release(struct line *line)
{
    timer_stop(&line->timer);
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
    line->state = LINE_DOWN;
}

static void watch_for_overdue(struct line *line, const uint8_t *bytes, size_t length, usec_t now)
{
    struct reply_search *overdue = &line->overdue;

    if (now >= line->overdue_until_us || !reply_feed(overdue, bytes, length))
        return;

    size_t size = framing_size(overdue->framing, overdue->reply.pdu.length);
    line->overdue_until_us = 0;
    line->events->came_late(line->owner, overdue->request.address,
                            now - line->overdue_sent_us - time_of(line, size));
}

void line_receive(struct line *line, const uint8_t *bytes, size_t length)
{
    usec_t now = now_of(line);

    line->quiet_since_us = MAX(line->quiet_since_us, now);
    watch_for_overdue(line, bytes, length, now);

    switch (line->state) {
    case LINE_DOWN:
    case LINE_BROADCASTING:
        break;
    case LINE_IDLE:
        line->stray_bytes += length;
        line->last_address = -1;
        break;
    case LINE_AWAITING:
        if (reply_feed(&line->search, bytes, length))
            finish(line, true, LINE_IDLE);
        else if (line->search.held_length > 0)
            timer_at(&line->timer, MIN(now + PAUSE_US + time_of(line, 16), line->give_up_us));
        break;
    }
}

bool line_still_quiet(struct line *line)
{
    uint64_t before = line->stray_bytes;

    line->carrier->drain(line->carrier);
    return line->state == LINE_IDLE && line->stray_bytes == before;
}

void line_send(struct line *line, uint8_t address, const struct pdu *pdu, usec_t timeout_us)
{
    const struct bus_config *config = line->config;
    struct frame request = {address, *pdu, ++line->transaction};
    size_t longest = framing_size(&config->framing, pdu_longest_reply(pdu));

    assert(line->state == LINE_IDLE);
    reply_begin(&line->search, &config->framing, &request, line->echo);
    line->state = timeout_us > 0 ? LINE_AWAITING : LINE_BROADCASTING;
    line->timeout_us = timeout_us;
    line->began_us = line->sent_us = now_of(line);
    line->carrier->send(line->carrier, line->search.sent, line->search.sent_length);
    if (line->state == LINE_DOWN)
        return;

    line->sent_us =
        now_of(line) + config->rs485.before_us + time_of(line, line->search.sent_length);
    line->quiet_since_us = line->sent_us;
    line->give_up_us = first_byte_deadline(line) + time_of(line, longest) + DAWDLE_US;
    timer_at(&line->timer, timeout_us > 0 ? first_byte_deadline(line) : line->sent_us);
}
