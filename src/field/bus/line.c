#include "field/bus/line.h"

#include <assert.h>

#include "field/bus/flight.h"

/* Far from the 0 or 1 that some devices put into each reply. */
#define FIRST_TRANSACTION 0x1000

void line_init(struct line *line, struct clock *clock, const struct bus_config *config,
               const struct line_events *events, void *owner)
{
    *line = (struct line){config, events, owner, .clock = clock, .settings = config->line};
    line->transaction = FIRST_TRANSACTION;
    line->ledger.framing = &config->framing;
    line->flights = xalloc(config->in_flight, sizeof(*line->flights));
    FOR_FLIGHTS (flight, line)
        flight_init(flight, line);
}

void line_release(struct line *line)
{
    FOR_FLIGHTS (flight, line)
        timer_stop(&flight->timer);
    free(line->flights);
    ledger_release(&line->ledger);
}

void line_up(struct line *line, struct carrier *carrier)
{
    assert(line->state == LINE_DOWN);
    line->carrier = carrier;
    line->state = LINE_UP;
    line->settings = line->config->line;
    line->settings_refused = false;
    line->quiet_since_us = clock_now(line->clock);
    line->last_address = -1;
    line->message_length = 0;
    /* An echo is not forgotten: a write may be the first to go out. */
    if (line->config->echo)
        line->echo = ECHO_PRESENT;
    else if (line->echo != ECHO_PRESENT)
        line->echo = line->config->line.no_wire ? ECHO_ABSENT : ECHO_UNKNOWN;
    line->events->came_up(line->owner);
}

void line_down(struct line *line, bool parked)
{
    line->state = parked ? LINE_PARKED : LINE_DOWN;
    line->cut_several = line->busy > 1;
    FOR_FLIGHTS (flight, line)
        flight_cut_off(flight);
    line->events->changed(line->owner);
}

bool line_has_room(const struct line *line)
{
    return (line->state == LINE_UP || line->state == LINE_PARKED) &&
           line->busy < (line->carrier->one_shot ? 1 : line->config->in_flight);
}

void line_resume(struct line *line)
{
    line->state = LINE_DOWN;
    line->carrier->resume(line->carrier);
}

void line_tune(struct line *line, const struct line_settings *settings)
{
    assert(line->state == LINE_UP && line->busy == 0);
    line->state = LINE_TUNING;
    line->settings = *settings;
    line->carrier->tune(line->carrier, settings);
}

void line_tuned(struct line *line, bool succeeded)
{
    line->state = LINE_UP;
    line->settings_refused = !succeeded;
    line->quiet_since_us = MAX(line->quiet_since_us, clock_now(line->clock));
    line->events->changed(line->owner);
}

static void take_stray(struct line *line, const uint8_t *bytes, size_t length, usec_t pause_us)
{
    line->stray_bytes += length;
    line->last_address = -1;
    flight_listen(line->flights, bytes, length, pause_us);
}

/* A message that no exchange awaits goes to any that is under way, which finds what it is. */
static void take_message(struct line *line, const uint8_t *bytes, size_t length)
{
    struct flight *taker = NULL;

    FOR_FLIGHTS (flight, line)
        if (flight->state == FLIGHT_AWAITING &&
            (!taker || flight->search.request.transaction == get_be16(bytes)))
            taker = flight;
    if (taker)
        flight_receive(taker, bytes, length);
    else
        take_stray(line, bytes, length, 0);
}

/* Where the header of an awaited reply begins inside a message, or else at its end. A peer that
 * cuts a message short must not have it filled up with the next one. */
static const uint8_t *true_end(const struct line *line, const uint8_t *message, size_t size)
{
    const uint8_t *end = line->message + line->message_length, *at = message + MBAP_HEADER;

    for (; at < message + size && at + MBAP_HEADER <= end; at++) {
        if (at[2] != 0 || at[3] != 0 || at[4] != 0 || at[5] < 3)
            continue;
        FOR_FLIGHTS (flight, line)
            if (flight->state == FLIGHT_AWAITING &&
                get_be16(at) == flight->search.request.transaction &&
                at[6] == flight->search.request.address)
                return at;
    }
    return message + size;
}

/* Hands each whole message in `line->message` to its exchange. */
static void sort_messages(struct line *line)
{
    const uint8_t *at = line->message, *end = at + line->message_length;
    struct mbap ignored;

    for (int size;
         line->state == LINE_UP && (size = mbap_decode(at, (size_t)(end - at), &ignored));) {
        const uint8_t *next = size > 0 ? true_end(line, at, (size_t)size) : at + 1;

        if (next - at == size)
            take_message(line, at, (size_t)size);
        else
            line->stray_bytes += (size_t)(next - at);
        at = next;
    }
    line->message_length = line->state == LINE_UP ? (size_t)(end - at) : 0;
    memmove(line->message, at, line->message_length);
}

static void receive_messages(struct line *line, const uint8_t *bytes, size_t length)
{
    for (size_t piece; length > 0; bytes += piece, length -= piece) {
        piece = MIN(length, sizeof(line->message) - line->message_length);
        memcpy(line->message + line->message_length, bytes, piece);
        line->message_length += piece;
        sort_messages(line);
    }
}

void line_receive(struct line *line, const uint8_t *bytes, size_t length)
{
    usec_t now = clock_now(line->clock), pause_us = now - line->quiet_since_us;
    size_t taken = 0;

    line->quiet_since_us = MAX(line->quiet_since_us, now);
    if (line->tap) {
        line->overhear(line->tap, bytes, length);
        return;
    }
    if (line->config->in_flight > 1) {
        receive_messages(line, bytes, length);
        return;
    }
    if (line->flights->state == FLIGHT_AWAITING)
        taken = flight_receive(line->flights, bytes, length);
    if (line->state == LINE_UP && line->busy == 0 && taken < length)
        take_stray(line, bytes + taken, length - taken, pause_us);
}

void line_hurry(struct line *line, bool hurried)
{
    FOR_FLIGHTS (flight, line)
        if (hurried && !line->hurried && flight->state == FLIGHT_AWAITING)
            timer_at(&flight->timer, flight->deadline_us);
    line->hurried = hurried;
}

bool line_still_quiet(struct line *line)
{
    uint64_t before = line->stray_bytes;

    /* Reading now could end another exchange, and with it the choice of this one. */
    if (line->busy > 0)
        return true;
    line->carrier->drain(line->carrier);
    return line->state == LINE_UP && line->stray_bytes == before;
}

size_t line_free_slot(const struct line *line)
{
    size_t slot = 0;

    while (line->flights[slot].state != FLIGHT_FREE)
        slot++;
    return slot;
}

void line_send(struct line *line, uint8_t address, const struct pdu *pdu, enum attempt attempt,
               usec_t timeout_us)
{
    assert(line->state == LINE_UP && line_has_room(line));
    line->listening = false;
    if (line->busy == 0)
        line->message_length = 0;
    flight_start(&line->flights[line_free_slot(line)],
                 &(struct frame){address, *pdu, ++line->transaction}, attempt, timeout_us);
}
