#include "other_master.h"

#include "config/load.h"

#define REPLY_US (5 * MSEC)
#define TIMEOUT_US (200 * MSEC) /* the master's */
#define TICK_US (16 * MSEC)

/* Most have replies of one size. With a 0 behind it, a read at 0x0400 is a good reply to a read of
 * two registers, and the reply to a read of one may be a good read at 0x02nn. */
static const struct {
    uint8_t address, function;
    uint16_t start, count;
} cycle[] = {
    {1, 3, 0, 2},  {1, 3, 0x0400, 2}, {1, 3, 10, 2}, {2, 3, 0, 1},  {2, 3, 0x0200, 1},
    {2, 6, 50, 7}, {2, 3, 10, 1},     {3, 3, 0, 2},  {3, 3, 10, 9}, {3, 16, 50, 2},
};

static const char usual_devices[] =
    "d1: {address: 1, points: {a: {register: 0}, b: {register: 0x400}, c: {register: 11}}},"
    "d2: {address: 2, write_voids: written,"
    "     points: {a: {register: 0}, b: {register: 0x200}, c: {register: 10}}},"
    "d3: {address: 3, write_voids: written, points: {a: {register: 1}, b: {register: 18}}}";

static uint16_t true_word(unsigned address, unsigned number)
{
    return (uint16_t)(number == 0 ? 0 : address * 10000 + number);
}

static void do_nothing(struct carrier *carrier UNUSED)
{
}

struct other_line *other_line_new(const char *protocol, const char *devices)
{
    struct other_line *line = xalloc(1, sizeof(*line));
    AUTO_FREE char *text =
        xprintf("{buses: {b: {port: p, protocol: %s, listen_only: true}}, devices: {%s}}", protocol,
                devices ?: usual_devices);
    struct error error;
    struct config *config = config_parse("test.yaml", text, strlen(text), &error);

    if (!config) {
        log_error("%s", error.text);
        abort();
    }
    log_set_level(LOG_CRIT);
    /* It has no `send`, so a byte that is sent ends the test. */
    line->carrier = (struct carrier){.drain = do_nothing};
    line->clock = (struct clock){.simulated = true, .simulated_us = SEC};
    line->plant = plant_new(NULL, &line->clock, config);
    line->bus = line->plant->devices[0]->station.bus;
    line->pause_us = 100 * MSEC;
    config_free(config);
    line_up(&line->bus->line, &line->carrier);
    return line;
}

void other_line_free(struct other_line *line)
{
    plant_free(line->plant);
    clock_free(&line->clock);
    free(line);
}

static void hand_over(struct other_line *line)
{
    if (line->held_length > 0)
        line_receive(&line->bus->line, line->held, line->held_length);
    line->held_length = 0;
}

void other_line_wait(struct other_line *line, usec_t span_us)
{
    struct clock *clock = &line->clock;

    for (usec_t end_us = clock->simulated_us + span_us; clock->simulated_us < end_us;) {
        usec_t tick_us =
            line->held_length > 0 ? (clock->simulated_us / TICK_US + 1) * TICK_US : USEC_NEVER;

        clock->simulated_us =
            MAX(clock->simulated_us, MIN(MIN(end_us, tick_us), clock_next(clock)));
        if (clock->simulated_us == tick_us)
            hand_over(line);
        clock_run(clock);
    }
}

void other_line_carry(struct other_line *line, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        other_line_wait(line, line_time_us(&line->bus->config->line, 1));
        line->held[line->held_length++] = bytes[i];
        if (line->adapter == ADAPTER_BYTE_BY_BYTE || line->held_length == sizeof(line->held))
            hand_over(line);
    }
    if (line->adapter == ADAPTER_AT_ONCE)
        hand_over(line);
    other_line_wait(line, line_silence_us(&line->bus->config->line));
}

void other_line_say(struct other_line *line, const struct frame *frame)
{
    uint8_t bytes[FRAME_MAX];

    other_line_carry(line, bytes, framing_encode(&line->bus->config->framing, frame, bytes));
}

static bool strikes(struct other_line *line)
{
    bool struck = line->roll(100) >= 100 - line->fault_percent;

    line->faults += struck;
    return struck;
}

static void check_values(struct other_line *line)
{
    for (unsigned address = 1; address <= OTHER_SLAVES; address++) {
        const struct device *device = line->plant->devices[address - 1];
        const struct profile *profile = &device->config.profile;

        for (const struct point *point = profile->points;
             point < profile->points + profile->point_count; point++) {
            const struct value *value = record_value(device->record, point);
            uint16_t word, right = true_word(address, point->span.start);

            line->wrong_values +=
                (!value->quality && decimal_compare(value->number, decimal_from_int(right)) != 0) ||
                (device_read_cached(device, point->span, &word) && word != right);
        }
    }
}

/* Only the listener's copy is damaged. Those whom it is for may have got it whole. */
static void transmit(struct other_line *line, const struct frame *frame)
{
    uint8_t bytes[FRAME_MAX + 1];
    size_t length = framing_encode(&line->bus->config->framing, frame, bytes);

    if (strikes(line))
        bytes[line->roll(length)] ^= (uint8_t)(1 << line->roll(8));
    else if (strikes(line))
        length -= 1 + line->roll(length - 4);
    if (strikes(line))
        other_line_carry(line, (const uint8_t *)"\xFF\x03\xFE\x00\x01\x10\x7F\xFF\xF8",
                         1 + line->roll(9));
    if (line->adds_zeros)
        bytes[length++] = 0;
    other_line_carry(line, bytes, length);
    check_values(line);
}

static void take_request(struct other_line *line, const struct frame *request)
{
    struct other_slave *slave = &line->slaves[request->address];
    struct frame reply = *request;
    uint16_t words[MODBUS_MAX_READ_REGISTERS];
    struct span span;

    if (strikes(line) || slave->reply_count == OTHER_BACKLOG)
        return;
    reply.pdu.length = 5;
    if (strikes(line)) {
        pdu_make_exception(&reply.pdu, request->pdu.bytes[0],
                           MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY);
    } else if (pdu_read_span(&request->pdu, &span)) {
        for (unsigned i = 0; i < span.count; i++)
            words[i] = true_word(request->address, span.start + i);
        pdu_make_read_reply(&reply.pdu, span, words);
    }
    if (slave->reply_count == 0)
        slave->ready_us = line->clock.simulated_us + REPLY_US;
    if (strikes(line) && (line->stalls_in_a_row || slave->reply_count == 0))
        slave->ready_us += (usec_t)(1 + line->roll(250)) * 10 * MSEC;
    slave->replies[slave->reply_count++] = reply;
}

/* Lets the slaves speak until then, or until a reply fits `request`, which may be NULL. The master
 * takes any reply that fits, and so may run one behind. */
static void serve_until(struct other_line *line, usec_t end_us, const struct frame *request)
{
    for (;;) {
        struct other_slave *next = NULL;

        for (struct other_slave *slave = line->slaves; slave <= line->slaves + OTHER_SLAVES;
             slave++)
            if (slave->reply_count > 0 && (!next || slave->ready_us < next->ready_us))
                next = slave;
        other_line_wait(line,
                        MIN(next ? next->ready_us : end_us, end_us) - line->clock.simulated_us);
        if (!next || next->ready_us > end_us)
            return;

        struct frame reply = next->replies[0];
        memmove(next->replies, next->replies + 1, --next->reply_count * sizeof(reply));
        transmit(line, &reply);
        next->ready_us = line->clock.simulated_us + REPLY_US;
        if (request && reply.address == request->address && pdu_answers(&request->pdu, &reply.pdu))
            return;
    }
}

void other_line_cycle(struct other_line *line)
{
    for (size_t i = 0; i < ARRAY_SIZE(cycle); i++) {
        struct frame request = {.address = cycle[i].address};

        pdu_make_write_one(&request.pdu, cycle[i].function, cycle[i].start, cycle[i].count);
        if (cycle[i].function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS)
            pdu_make_write_many(&request.pdu, cycle[i].start, (uint16_t[]){1, 2}, cycle[i].count);
        for (unsigned tries = strikes(line) ? 2 : 1; tries > 0; tries--) {
            line->reads += pdu_only_reads(&request.pdu);
            transmit(line, &request);
            take_request(line, &request);
            serve_until(line, line->clock.simulated_us + TIMEOUT_US, &request);
        }
    }
    serve_until(line, line->clock.simulated_us + line->pause_us, NULL);
    check_values(line);
}

bool other_line_is_known(const struct other_line *line)
{
    for (size_t i = 0; i < OTHER_SLAVES; i++) {
        const struct device *device = line->plant->devices[i];

        for (size_t j = 0; j < device->config.profile.point_count; j++)
            if (record_freshness(device->record, &device->config.profile.points[j], 0) != FRESH)
                return false;
    }
    return true;
}
