#include "sim/line.h"

#include <unistd.h>

#include "base/log.h"
#include "sim/intake.h"

static void pty_ready(void *owner, uint32_t events UNUSED)
{
    struct line *line = owner;

    if (intake_read(line, line->pty.fd, &line->input))
        return;
    log_warning("%s: the pty was hung up; 'plug %s' makes a new one", line->bus->name,
                line->bus->name);
    line_unplug(line);
}

/* On a grid, so that all lines share one wake-up. */
static void look_later(struct line *line)
{
    timer_at(&line->look, (monotonic_us() / INTAKE_LOOK_US + 1) * INTAKE_LOOK_US);
}

static void look(void *owner)
{
    struct line *line = owner;

    look_later(line);
    if (line->bus->host)
        server_read_all(&line->server);
    else
        pty_ready(line, 0);
}

static void write_paced(void *owner, const struct peer *peer, const uint8_t *bytes, size_t length)
{
    struct line *line = owner;

    if (line->bus->host) {
        server_send(&line->server, peer, bytes, length);
        return;
    }

    /* What a full pty does not take is lost, as in a UART that nobody reads. */
    ssize_t taken = write(line->pty.fd, bytes, length);
    (void)taken;
}

/* The pacer's timer may run after that of a close which is due at the end of a reply. */
static void connection_closing(void *owner)
{
    pacer_flush(&((struct line *)owner)->pacer);
}

static const struct server_calls server_calls = {intake_read, intake_datagram, connection_closing};
static const struct pacer_calls pacer_calls = {write_paced, intake_reply_progressed};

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
    watch_init(&line->watch, loop, pty_ready, line);
    server_init(&line->server, loop, bus, &server_calls, line);
    send_queue_init(&line->send_queue, loop_clock(loop), &line->server);
    timer_init(&line->look, loop_clock(loop), look, line);
    pacer_init(&line->pacer, loop_clock(loop), &bus->line, &pacer_calls, line);
}

void line_free(struct line *line)
{
    line_unplug(line);
    for (size_t i = 0; i < line->station_count; i++)
        slave_free(&line->stations[i].slave);
    free(line->stations);
    free(line->flights);
    server_free(&line->server);
}

static bool open_pty(struct line *line, struct error *error)
{
    line->input = (struct input){.empty_us = line->quiet_us};
    if (!pty_open(&line->pty, line->keeper, line->bus->port, error))
        return false;

    int result = watch_start(&line->watch, line->pty.fd, EPOLLIN);
    if (result < 0) {
        pty_close(&line->pty);
        return error_set(error, "cannot watch %s: %s", line->bus->port, strerror(-result));
    }
    return true;
}

bool line_plug(struct line *line, struct error *error)
{
    if (line->plugged)
        return true;
    line->last_address = -1;
    line->quiet_us = monotonic_us();
    line->plugged = line->bus->host ? server_open(&line->server, error) : open_pty(line, error);
    if (!line->plugged || line->bus->line.no_wire)
        return line->plugged;
    pacer_start(&line->pacer);
    look_later(line);
    line_faults_changed(line);
    return true;
}

void line_unplug(struct line *line)
{
    line->plugged = false;
    pacer_stop(&line->pacer);
    send_queue_clear(&line->send_queue);
    line->flight_count = 0;
    for (size_t i = 0; i < line->station_count; i++)
        line->stations[i].backlog_end_us = 0;
    timer_stop(&line->look);
    watch_stop(&line->watch);
    pty_close(&line->pty);
    server_close(&line->server);
}

void line_faults_changed(struct line *line)
{
    bool babble = line->faults[FAULT_BABBLE].left > 0;

    for (size_t i = 0; i < line->station_count; i++)
        babble |= line->stations[i].faults[FAULT_BABBLE].left > 0;
    pacer_babble(&line->pacer, babble);
}
