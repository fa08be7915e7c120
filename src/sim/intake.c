#include "sim/intake.h"

#include <asm/termbits.h>
#include <errno.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "sim/exchange.h"

/* A reply that may be this much overdue is not held against the master. */
#define OVERDUE_US (2 * INTAKE_LOOK_US)
/* The pause that ends an unfinished frame. In text it is a second (Modbus over Serial Line,
 * 2.5.2.1). In RTU it is longer than the rule, since a master's writes are not paced. */
#define TEXT_PAUSE_US SEC
#define RTU_PAUSE_US (20 * MSEC)
/* Enough characters that rounding hides no difference between two rates. */
#define CHARACTERS_COMPARED 1000

/* A pty keeps neither parity nor data bits. */
static void note_master_settings(struct line *line)
{
    struct termios2 settings = {0};

    ioctl(line->pty.slave_fd, TCGETS2, &settings);
    line->master_baud = settings.c_ospeed;
    line->master_stop_bits = settings.c_cflag & CSTOPB ? 2 : 1;
}

/* Of the settings of the bus and its devices, the fastest that the master may be using, or NULL.
 * The fastest ends a request soonest, which is in the master's favour. */
static const struct line_settings *fastest_settings(const struct line *line)
{
    const struct line_settings *best =
        line_matches(line, &line->bus->line) ? &line->bus->line : NULL;

    for (size_t i = 0; i < line->station_count; i++) {
        const struct line_settings *own = &line->stations[i].slave.config->line;
        if (line_matches(line, own) && (!best || line_time_us(own, CHARACTERS_COMPARED) <
                                                     line_time_us(best, CHARACTERS_COMPARED)))
            best = own;
    }
    return best;
}

/* Fills in whom the request is for, and the settings that it is timed by. */
static void find_receiver(struct line *line, struct exchange *exchange)
{
    uint8_t address = exchange->request.address;

    if (address != MODBUS_BROADCAST_ADDRESS || line->bus->line.no_wire)
        exchange->station = line_station_at(line, address);
    exchange->broadcast = address == MODBUS_BROADCAST_ADDRESS && !exchange->station;
    exchange->settings =
        exchange->station ? &exchange->station->slave.config->line : fastest_settings(line);
}

/* Each device counts a request for it that it misses. The bus counts one that they all miss. */
static void count_wrong_baud(struct line *line, const struct exchange *exchange)
{
    size_t meant = 0, missed = 0;

    for (size_t i = 0; i < line->station_count; i++) {
        struct station *station = &line->stations[i];
        if (exchange->broadcast ? !station->slave.model->hears_broadcast
                                : station != exchange->station)
            continue;
        meant++;
        if (!line_matches(line, &station->slave.config->line)) {
            station->counts[COUNT_WRONG_BAUD]++;
            missed++;
        }
    }
    line->counts[COUNT_WRONG_BAUD] += missed > 0 && missed == meant;
}

static usec_t silence_needed_us(const struct line *line, const struct exchange *exchange)
{
    const struct station *station = exchange->station;
    bool rtu = line->bus->framing.protocol == PROTOCOL_RTU;
    usec_t needed_us = rtu ? line_silence_us(exchange->settings) : 0;
    enum previous previous = PREVIOUS_OTHER;

    if (!station)
        return needed_us;
    if (line->last_address == MODBUS_BROADCAST_ADDRESS)
        previous = PREVIOUS_BROADCAST;
    else if (line->last_address == station->slave.address)
        previous = PREVIOUS_SELF;
    return MAX(needed_us, slave_silence_us(&station->slave, previous));
}

void intake_reply_progressed(void *owner, usec_t wrote_us, usec_t late_us)
{
    struct line *line = owner;

    line->quiet_us = wrote_us;
    if (late_us + line->doubt_us > OVERDUE_US) {
        line->quiet_us = line->request_end_us;
        pacer_unfollow(&line->pacer);
    }
}

/* Judges the silence before the request, and starts the next one at its end. */
static void put_on_wire(struct line *line, const struct input *input, struct exchange *exchange)
{
    usec_t start_us = exchange->start_us;
    /* Had it come before the line fell quiet, that would be counted already. */
    usec_t earliest_us = MIN(MAX(input->empty_us, line->quiet_us), start_us);

    exchange->gap_us = start_us - line->quiet_us;
    exchange->broke_silence =
        line->last_address >= 0 && exchange->gap_us < silence_needed_us(line, exchange);
    /* The master may take bytes that it did not expect for this request's reply, and go on early.
     * That excuses one exchange; the unjudged reply of that one does not excuse the next. */
    line->excused =
        !pacer_idle(&line->pacer) || (line->pacer.wrote_us > line->quiet_us && !line->excused);

    line->last_address = exchange->request.address;
    line->quiet_us = line->request_end_us =
        earliest_us + line_time_us(exchange->settings, exchange->size);
    line->doubt_us = start_us - earliest_us;
    pacer_unfollow(&line->pacer);
}

static void take_request(struct line *line, const struct input *input, struct exchange *exchange)
{
    find_receiver(line, exchange);
    if (line->match_baud)
        count_wrong_baud(line, exchange);
    if (!exchange->settings || !line_matches(line, exchange->settings))
        return;

    exchange->start_us = input->first_read_us;
    exchange->end_us = MAX(exchange->start_us + line_time_us(exchange->settings, exchange->size),
                           input->last_read_us);
    exchange->gap_us = USEC_NEVER;

    bool admitted = exchange_admit(line, exchange);
    if (admitted && !line->bus->line.no_wire)
        put_on_wire(line, input, exchange);
    if (admitted)
        exchange_run(line, exchange);
    if (line->trace)
        trace_write(line->trace, line->bus->name, exchange);
}

static void consume(struct input *input, size_t count)
{
    input->length -= count;
    memmove(input->bytes, input->bytes + count, input->length);
    input->first_read_us = input->last_read_us;
}

static void discard(struct line *line, struct input *input, size_t count)
{
    if (count == 0)
        return;
    /* What is sent at a rate that nobody has is not heard at all. */
    if (fastest_settings(line))
        line->counts[COUNT_BAD_FRAMES]++;
    consume(input, count);
}

static void take_requests(struct line *line, struct input *input)
{
    while (input->length > 0) {
        struct exchange exchange = {.peer = &input->peer, .bytes = input->bytes};
        size_t skipped;

        exchange.size = codec_find_request(&line->bus->framing, input->bytes, input->length,
                                           &exchange.request, &skipped);
        if (exchange.size == 0)
            break;
        discard(line, input, skipped);
        take_request(line, input, &exchange);
        consume(input, exchange.size);
    }
    if (input->length == sizeof(input->bytes))
        discard(line, input, sizeof(input->bytes) - FRAME_MAX);
}

static void found_empty(struct line *line, struct input *input, usec_t now_us)
{
    usec_t pause_us = line->bus->framing.protocol == PROTOCOL_RTU ? RTU_PAUSE_US : TEXT_PAUSE_US;

    if (line->bus->line.no_wire)
        return;
    if (now_us > input->last_read_us + line_time_us(&line->bus->line, input->length) + pause_us)
        discard(line, input, input->length);
    if (input->length == 0)
        input->empty_us = now_us;
}

static void found_bytes(struct line *line, struct input *input, size_t count)
{
    if (line->match_baud)
        note_master_settings(line);
    input->last_read_us = monotonic_us();
    if (input->length == 0)
        input->first_read_us = input->last_read_us;
    input->length += count;
    take_requests(line, input);
    if (codec_is_out_of_step(&line->bus->framing, input->bytes, input->length)) {
        discard(line, input, input->length);
        connection_close_at(input->peer.connection, input->last_read_us);
    }
}

bool intake_read(void *owner, int fd, struct input *input)
{
    usec_t before_us = monotonic_us();
    ssize_t got = read(fd, input->bytes + input->length, sizeof(input->bytes) - input->length);

    if (got > 0)
        found_bytes(owner, input, (size_t)got);
    else if (got < 0 && errno == EAGAIN)
        found_empty(owner, input, before_us);
    else
        return got < 0 && errno == EINTR;
    return true;
}

void intake_datagram(void *owner, struct input *input)
{
    take_requests(owner, input);
    discard(owner, input, input->length);
}
