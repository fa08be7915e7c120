#include "sim/line.h"

#include <asm/termbits.h>
#include <errno.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/log.h"

/* How often we make sure that the pty is empty, which bounds when the next request began. */
#define LOOK_US (10 * MSEC)
/* A reply that may be this much overdue is not held against the master. */
#define OVERDUE_US (2 * LOOK_US)
/* The pause that ends an unfinished frame. In text it is a second (Modbus over Serial Line,
 * 2.5.2.1). In RTU it is longer than the rule, since a master's writes are not paced. */
#define TEXT_PAUSE_US SEC
#define RTU_PAUSE_US (20 * MSEC)

static usec_t wire_us(const struct line *line, size_t bytes)
{
    return line_time_us(&line->bus->line, bytes);
}

static usec_t silence_needed_us(const struct line *line, const struct station *station)
{
    bool rtu = line->bus->framing.protocol == PROTOCOL_RTU;
    usec_t needed_us = rtu ? line_silence_us(&line->bus->line) : 0;
    enum previous previous = PREVIOUS_OTHER;

    if (!station)
        return needed_us;
    if (line->last_address == MODBUS_BROADCAST_ADDRESS)
        previous = PREVIOUS_BROADCAST;
    else if (line->last_address == station->slave.address)
        previous = PREVIOUS_SELF;
    return MAX(needed_us, slave_silence_us(&station->slave, previous));
}

static void reply_progressed(void *owner, usec_t wrote_us, usec_t late_us)
{
    struct line *line = owner;

    line->quiet_us = wrote_us;
    if (late_us + line->doubt_us > OVERDUE_US) {
        line->quiet_us = line->request_end_us;
        pacer_unfollow(&line->pacer);
    }
}

static void take_request(struct line *line, struct exchange *exchange)
{
    uint8_t address = exchange->request.address;
    usec_t start_us = line->first_read_us, length_us = wire_us(line, exchange->size);
    /* Had it come before the line fell quiet, that would be counted already. */
    usec_t earliest_us = MIN(MAX(line->empty_us, line->quiet_us), start_us);

    if (address != MODBUS_BROADCAST_ADDRESS)
        exchange->station = line_station_at(line, address);
    exchange->start_us = start_us;
    exchange->end_us = MAX(start_us + length_us, line->last_read_us);
    exchange->gap_us = start_us - line->quiet_us;
    exchange->broke_silence =
        line->last_address >= 0 && exchange->gap_us < silence_needed_us(line, exchange->station);
    /* The master may take bytes that it did not expect for this request's reply, and go on early.
     * That excuses one exchange; the unjudged reply of that one does not excuse the next. */
    line->excused =
        !pacer_idle(&line->pacer) || (line->pacer.wrote_us > line->quiet_us && !line->excused);

    line->last_address = address;
    line->quiet_us = line->request_end_us = earliest_us + length_us;
    line->doubt_us = start_us - earliest_us;
    pacer_unfollow(&line->pacer);

    exchange_run(line, exchange);
    if (line->trace)
        trace_write(line->trace, line->bus->name, exchange);
}

static void consume(struct line *line, size_t count)
{
    line->input_length -= count;
    memmove(line->input, line->input + count, line->input_length);
    line->first_read_us = line->last_read_us;
}

static void discard(struct line *line, size_t count)
{
    if (count == 0)
        return;
    line->counts[COUNT_BAD_FRAMES]++;
    consume(line, count);
}

static void take_requests(struct line *line)
{
    while (line->input_length > 0) {
        struct exchange exchange = {.bytes = line->input};
        size_t skipped;

        exchange.size = codec_find_request(&line->bus->framing, line->input, line->input_length,
                                           &exchange.request, &skipped);
        if (exchange.size == 0)
            break;
        discard(line, skipped);
        take_request(line, &exchange);
        consume(line, exchange.size);
    }
    if (line->input_length == sizeof(line->input))
        discard(line, sizeof(line->input) - FRAME_MAX);
}

static void found_empty(struct line *line, usec_t now_us)
{
    usec_t pause_us = line->bus->framing.protocol == PROTOCOL_RTU ? RTU_PAUSE_US : TEXT_PAUSE_US;

    if (now_us > line->last_read_us + wire_us(line, line->input_length) + pause_us)
        discard(line, line->input_length);
    if (line->input_length == 0)
        line->empty_us = now_us;
}

static bool baud_matches(const struct line *line)
{
    struct termios2 settings;

    return ioctl(line->pty.slave_fd, TCGETS2, &settings) == 0 &&
           settings.c_ospeed == line->bus->line.baud;
}

static void receive(void *owner, uint32_t events UNUSED)
{
    struct line *line = owner;
    usec_t before_us = monotonic_us();
    ssize_t got = read(line->pty.fd, line->input + line->input_length,
                       sizeof(line->input) - line->input_length);

    if (got > 0 && line->match_baud && !baud_matches(line))
        return;
    if (got > 0) {
        line->last_read_us = monotonic_us();
        if (line->input_length == 0)
            line->first_read_us = line->last_read_us;
        line->input_length += (size_t)got;
        take_requests(line);
    } else if (got < 0 && errno == EAGAIN) {
        found_empty(line, before_us);
    } else if (got == 0 || errno != EINTR) {
        log_warning("%s: the pty was hung up; 'plug %s' makes a new one", line->bus->name,
                    line->bus->name);
        line_unplug(line);
    }
}

/* On a grid, so that all lines share one wake-up. */
static void look_later(struct line *line)
{
    timer_at(&line->look, (monotonic_us() / LOOK_US + 1) * LOOK_US);
}

static void look(void *owner)
{
    look_later(owner);
    receive(owner, 0);
}

void line_init(struct line *line, struct pty_keeper *keeper, const struct config *config,
               const struct bus_config *bus)
{
    struct loop *loop = keeper->watch.loop;
    size_t count = 0;

    for (size_t i = 0; i < config->device_count; i++)
        count += config->devices[i].bus == bus;
    *line = (struct line){.bus = bus, .keeper = keeper};
    line->stations = xalloc(MAX(count, 1U), sizeof(struct station));
    for (size_t i = 0; i < config->device_count; i++) {
        if (config->devices[i].bus != bus)
            continue;

        struct slave *slave = &line->stations[line->station_count++].slave;
        slave_init(slave, &config->devices[i], monotonic_us());
        if (slave->cut_off)
            log_warning("%s does not speak %s and will not answer", slave->config->name,
                        protocol_names[bus->framing.protocol]);
    }
    watch_init(&line->watch, loop, receive, line);
    timer_init(&line->look, loop_clock(loop), look, line);
    pacer_init(&line->pacer, loop_clock(loop), &bus->line, reply_progressed, line);
}

void line_free(struct line *line)
{
    line_unplug(line);
    for (size_t i = 0; i < line->station_count; i++)
        slave_free(&line->stations[i].slave);
    free(line->stations);
}

bool line_plug(struct line *line, struct error *error)
{
    if (pty_is_open(&line->pty))
        return true;
    line->input_length = 0;
    line->last_address = -1;
    line->empty_us = line->quiet_us = monotonic_us();
    if (!pty_open(&line->pty, line->keeper, line->bus->port, error))
        return false;

    int result = watch_start(&line->watch, line->pty.fd, EPOLLIN);
    if (result < 0) {
        pty_close(&line->pty);
        return error_set(error, "cannot watch %s: %s", line->bus->port, strerror(-result));
    }
    pacer_start(&line->pacer, line->pty.fd);
    look_later(line);
    line_faults_changed(line);
    return true;
}

void line_unplug(struct line *line)
{
    pacer_stop(&line->pacer);
    for (size_t i = 0; i < line->station_count; i++)
        line->stations[i].backlog_end_us = 0;
    timer_stop(&line->look);
    watch_stop(&line->watch);
    pty_close(&line->pty);
}

void line_faults_changed(struct line *line)
{
    bool babble = line->faults[FAULT_BABBLE].left > 0;

    for (size_t i = 0; i < line->station_count; i++)
        babble |= line->stations[i].faults[FAULT_BABBLE].left > 0;
    pacer_babble(&line->pacer, babble);
}
