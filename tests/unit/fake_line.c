#include "fake_line.h"

#include "field/bus/flight.h"

/* Bytes on their way to the master. */
struct burst {
    struct list link;
    struct timer timer;
    struct fake_line *fake;
    size_t length;
    uint8_t bytes[FRAME_MAX];
};

static void arrive(void *owner)
{
    struct burst *burst = owner;

    burst->fake->quiet_since_us = MAX(burst->fake->quiet_since_us, burst->timer.deadline_us);
    list_remove(&burst->link);
    line_receive(&burst->fake->bus->line, burst->bytes, burst->length);
    free(burst);
}

/* Starts them at `start_us`, and returns when they have come. */
static usec_t transmit(struct fake_line *fake, usec_t start_us, const uint8_t *bytes, size_t length)
{
    struct burst *burst = xalloc(1, sizeof(*burst));

    burst->fake = fake;
    burst->length = length;
    memcpy(burst->bytes, bytes, length);
    list_append(&fake->bursts, &burst->link);
    timer_init(&burst->timer, &fake->clock, arrive, burst);
    timer_at(&burst->timer, start_us + line_time_us(&fake->bus->config->line, length));
    return burst->timer.deadline_us;
}

/* The exception that a read gets, or 0. */
static uint8_t objection_to(const struct fake_slave *slave, struct span span, usec_t now)
{
    if (span.table != TABLE_HOLDING && slave->manner == REFUSES)
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    if (now < slave->refuses_until_us)
        return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    if (slave->longest_read && span.count > slave->longest_read)
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    for (unsigned number = span.start; number < span_end(span); number++)
        if (slave->lacks[number])
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    return slave->busy_percent && below(100) < slave->busy_percent
               ? MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY
               : 0;
}

static uint16_t shown_in(const struct fake_slave *slave, unsigned number, usec_t now)
{
    if (number == FAKE_TOTAL && slave->glitch_percent)
        return (uint16_t)(below(100) < slave->glitch_percent ? below(100) : 100 + now / (10 * SEC));
    return now < slave->shown_until_us[number] ? slave->shown[number] : slave->registers[number];
}

static void carry_out(struct fake_line *fake, const struct frame *request, struct pdu *reply)
{
    struct fake_slave *slave = &fake->slaves[request->address];
    usec_t now = clock_now(&fake->clock);
    uint16_t gain = slave->registers[FAKE_GAIN], words[MODBUS_MAX_READ_REGISTERS];
    struct span span;

    if (gain == 0)
        gain = (uint16_t)(1 + now / FAKE_GAIN_US % 10);
    if (request->pdu.bytes[0] == MODBUS_FC_WRITE_SINGLE_REGISTER) {
        uint16_t *word = &slave->registers[request->pdu.bytes[2]], was = *word;

        slave->shown[request->pdu.bytes[2]] = shown_in(slave, request->pdu.bytes[2], now);
        slave->shown_until_us[request->pdu.bytes[2]] = now + slave->lag_us;
        *word = get_be16(request->pdu.bytes + 3);
        if (request->pdu.bytes[2] == FAKE_BITS && (was ^ *word) & ~slave->asked_bits)
            fake->wrong_writes++;
        *reply = request->pdu;
        return;
    }
    if (!pdu_read_span(&request->pdu, &span)) {
        /* Each write that a test asks for has a higher value than the last. */
        uint32_t value =
            (uint32_t)get_be16(request->pdu.bytes + 6) << 16 | get_be16(request->pdu.bytes + 8);

        fake->repeated_writes += value <= slave->written;
        slave->written = value;
        pdu_set(reply, request->pdu.bytes, 5);
        return;
    }

    uint8_t code = objection_to(slave, span, now);
    if (code) {
        pdu_make_exception(reply, request->pdu.bytes[0], code);
        return;
    }
    for (unsigned i = 0, number = span.start; i < span.count; i++, number++)
        words[i] = (uint16_t)(number == FAKE_WRITABLE       ? (uint16_t)(slave->written >> 16)
                              : number == FAKE_WRITABLE + 1 ? (uint16_t)slave->written
                              : number == FAKE_SCALED       ? (uint16_t)(FAKE_PRODUCT / gain)
                              : number == FAKE_GAIN         ? gain
                                                            : shown_in(slave, number, now));
    pdu_make_read_reply(reply, span, words);
    if (slave->asked_us[span.start] && span.start < 100)
        slave->longest_wait_us = MAX(slave->longest_wait_us, now - slave->asked_us[span.start]);
    slave->asked_us[span.start] = now;
}

/* As transmit(), but behind all that a stall of the line holds back. */
static usec_t pass(struct fake_line *fake, usec_t start_us, const uint8_t *bytes, size_t length)
{
    if (start_us > fake->stalled_until_us)
        return transmit(fake, start_us, bytes, length);
    return fake->stalled_until_us = transmit(fake, fake->stalled_until_us, bytes, length);
}

static void stall(struct fake_line *fake, struct fake_slave *slave, usec_t from_us)
{
    usec_t timeout_us = fake->plant->devices[0]->station.config->timeout_us;
    usec_t *until_us = below(4) ? &slave->busy_until_us : &fake->stalled_until_us;

    *until_us = MAX(*until_us, from_us) + timeout_us + below((size_t)(19 * timeout_us));
    fake->stalls++;
}

static void answer(struct fake_line *fake, struct frame reply, enum fake_fault fault, usec_t at_us)
{
    const struct bus_config *config = fake->bus->config;
    struct fake_slave *slave = &fake->slaves[reply.address];
    usec_t timeout_us = fake->plant->devices[0]->station.config->timeout_us;
    uint8_t bytes[FRAME_MAX], stray = below(2) ? 0x00 : 0xFF;

    if (fault == STALL && !fake->never_stalls)
        stall(fake, slave, at_us);
    at_us = MAX(at_us, slave->busy_until_us);
    if (fault == FOREIGN) {
        struct frame other = reply;

        other.address = 200;
        other.pdu.bytes[other.pdu.length - 1] ^= 0x55;
        at_us = pass(fake, at_us, bytes, framing_encode(&config->framing, &other, bytes));
    }
    /* Another count of bytes, or another address written. */
    if (fault == MISFIT && reply.pdu.bytes[0] == MODBUS_FC_READ_HOLDING_REGISTERS)
        pdu_make_read_reply(&reply.pdu, (struct span){TABLE_HOLDING, 0, 30}, (uint16_t[30]){0});
    else if (fault == MISFIT)
        reply.pdu.bytes[1] ^= 0x40;

    size_t length = framing_encode(&config->framing, &reply, bytes), first = 1;
    if (fault == LATE)
        at_us += timeout_us - FAKE_REPLY_US + below((size_t)timeout_us + 1);
    if (fault == CORRUPT)
        bytes[below(length)] ^= (uint8_t)(1 << below(8));
    if (fault == CUT)
        length = 2 + below(length - 2);
    if (fault == NOISE)
        at_us = pass(fake, at_us, &stray, 1);
    if (fault == PIECES)
        first += below(length - 1);
    /* Messages on a connection do not mingle. */
    if (config->line.no_wire)
        first = length;
    at_us = pass(fake, at_us, bytes, first);
    if (first < length)
        at_us =
            pass(fake, at_us + (fault == PIECES ? 16 * MSEC : 0), bytes + first, length - first);
    if (fake->bus->config->in_flight == 1 || slave->pace_us)
        slave->busy_until_us = at_us + MAX(slave->pace_us, FAKE_REPLY_US);
}

static struct frame request_in(struct fake_line *fake, const uint8_t *bytes, size_t length)
{
    struct mbap message;

    if (!fake->bus->config->line.no_wire)
        return fake->bus->line.flights->search.request;
    assert_int_equal(mbap_decode(bytes, length, &message), length);
    fake->most_in_flight = MAX(fake->most_in_flight, fake->bus->line.busy);
    FOR_FLIGHTS (other, &fake->bus->line) {
        const struct frame *request = &other->search.request;

        fake->overlaps += other->state == FLIGHT_AWAITING && request->address == message.unit &&
                          request->transaction != message.transaction &&
                          !(pdu_only_reads(&request->pdu) && pdu_only_reads(&message.pdu));
    }
    return (struct frame){message.unit, message.pdu, message.transaction};
}

static enum fake_fault choose_fault(struct fake_line *fake, struct fake_slave *slave)
{
    enum fake_fault fault = below(100) < fake->fault_percent ? below(FAULT_COUNT) : FAULT_COUNT;
    bool harmless = fault == NOISE || fault == FOREIGN || fault == PIECES || fault == FAULT_COUNT;

    /* TCP has a checksum of its own. */
    if (fake->bus->config->line.no_wire && (fault == CORRUPT || fault == CUT))
        fault = DROP;
    if (fake->spares && !harmless && (slave->good_exchanges < 20 || fault == STALL))
        fault = PIECES;
    else if (!harmless)
        slave->good_exchanges = 0;
    slave->good_exchanges++;
    return fault;
}

static void send_bytes(struct carrier *carrier, const uint8_t *bytes, size_t length)
{
    struct fake_line *fake = (struct fake_line *)carrier;
    const struct line_settings *line = &fake->bus->config->line;
    struct frame request = request_in(fake, bytes, length), reply = request;
    enum fake_fault fault = choose_fault(fake, &fake->slaves[MAX(request.address, 1)]);
    usec_t now = clock_now(&fake->clock);

    fake->exchanges++;
    fake->faults += fault != FAULT_COUNT;
    fake->broken_silences += now - fake->quiet_since_us < line_silence_us(line);
    fake->quiet_since_us = now + line_time_us(line, length);
    if (fake->echoes)
        pass(fake, now, bytes, length);
    /* Only the first slave hears a broadcast. */
    request.address = MAX(request.address, 1);

    struct fake_slave *slave = &fake->slaves[request.address];
    uint8_t *losses = &slave->losses[request.pdu.bytes[2]];
    if (slave->dead && fake->hangs_up)
        timer_after(&fake->hang_up, MSEC);
    if (slave->dead && fake->dead_costs_us)
        fake->stalled_until_us = MAX(fake->stalled_until_us, now) + fake->dead_costs_us;
    if (fault == IGNORE || slave->dead || fake->hangs || (*losses > 0 && (*losses)-- > 0))
        return;
    if (slave->manner == IGNORES && request.pdu.bytes[0] == MODBUS_FC_READ_INPUT_REGISTERS)
        return;
    (fake->serve ? fake->serve : carry_out)(fake, &request, &reply.pdu);
    if (slave->mute && pdu_exception(&reply.pdu) && now >= slave->refuses_until_us &&
        pdu_exception(&reply.pdu) != MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY) {
        if (fake->hangs_up)
            timer_after(&fake->hang_up, MSEC);
        return;
    }
    slave->answered++;
    if (fake->heard)
        fake->heard(fake, &request);
    if (fault != DROP && reply.address != MODBUS_BROADCAST_ADDRESS)
        answer(fake, reply, fault,
               fake->quiet_since_us + FAKE_REPLY_US +
                   (fake->bus->config->in_flight > 1 ? below(FAKE_REPLY_US) : 0));
}

static void do_nothing(struct carrier *carrier)
{
    (void)carrier;
}

static bool purge_nothing(struct carrier *carrier UNUSED, size_t later_bytes UNUSED)
{
    return true;
}

static void drop_bursts(struct fake_line *fake)
{
    LIST_FOREACH (burst, &fake->bursts, struct burst, link) {
        timer_stop(&burst->timer);
        list_remove(&burst->link);
        free(burst);
    }
}

static void renew(struct carrier *carrier)
{
    struct fake_line *fake = (struct fake_line *)carrier;

    drop_bursts(fake);
    timer_stop(&fake->hang_up);
    timer_after(&fake->connect, MSEC);
    line_down(&fake->bus->line, false);
}

static void hang_up(void *owner)
{
    renew(owner);
}

static void connected(void *owner)
{
    struct fake_line *fake = owner;

    fake->hangs = false;
    fake->connections++;
    line_up(&fake->bus->line, &fake->carrier);
}

struct fake_line *fake_line_new(struct config *config)
{
    struct fake_line *fake = xalloc(1, sizeof(*fake));

    log_set_level(LOG_CRIT);
    fake->carrier = (struct carrier){send_bytes, do_nothing,         purge_nothing,
                                     do_nothing, .idle = do_nothing, .renew = renew};
    fake->clock = (struct clock){.simulated = true, .simulated_us = SEC};
    list_init(&fake->bursts);
    timer_init(&fake->connect, &fake->clock, connected, fake);
    timer_init(&fake->hang_up, &fake->clock, hang_up, fake);
    for (unsigned address = 1; address < FAKE_SLAVES; address++)
        for (unsigned number = 0; number < 256; number++)
            fake->slaves[address].registers[number] =
                number == FAKE_GAIN ? 0 : fake_register(address, number);
    fake->plant = plant_new(NULL, &fake->clock, config);
    fake->bus = fake->plant->devices[0]->station.bus;
    config_free(config);
    line_up(&fake->bus->line, &fake->carrier);
    return fake;
}

void fake_line_free(struct fake_line *fake)
{
    plant_free(fake->plant);
    drop_bursts(fake);
    timer_stop(&fake->connect);
    timer_stop(&fake->hang_up);
    clock_free(&fake->clock);
    free(fake);
}
