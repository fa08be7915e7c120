#include "field/bus/bus.h"

#include "field/bus/deliver.h"
#include "field/bus/fence.h"
#include "field/bus/queue.h"
#include "field/bus/schedule.h"

/* A line that has not fallen silent for this long, beyond the silence owed, is jammed. */
#define JAM_US (500 * MSEC)
#define OVERLOAD_OVER_US (60 * SEC)

static void reply_came_late(void *owner, uint8_t address, usec_t delay_us)
{
    struct bus *bus = owner;
    struct station *station = bus->by_address[address];

    bus->counters.late_replies++;
    bus_wake(bus);
    if (station) {
        station->counters.late_replies++;
        station->late_delay_us = delay_us;
        station->late_at_us = bus_now(bus);
    }
}

static void line_came_up(void *owner)
{
    struct bus *bus = owner;

    if (bus->unreachable)
        LIST_FOREACH (station, &bus->stations, struct station, link)
            station_port_back(station);
    bus->unreachable = false;
    bus->session.connections++;
    session_vouch(&bus->session);
    bus_wake(bus);
}

static void line_changed(void *owner)
{
    struct bus *bus = owner;

    bus->waiting_since_us = 0;
    bus_wake(bus);
}

static enum attempt attempt_of(const struct turn *turn)
{
    /* The device has taken a plain write, whichever of two equal ones it confirms. A retried read
     * may have the reply to its first try, unless a command has asked for it since. */
    if (turn->request && turn->writes)
        return pdu_only_writes(&turn->request->pdu) ? ATTEMPT_REPEAT : ATTEMPT_FIRST;
    if (turn->request)
        return turn->request->attempts > 0 ? ATTEMPT_REPEAT : ATTEMPT_FIRST;
    return turn->read.is_retry ? ATTEMPT_REPEAT : ATTEMPT_FIRST;
}

/* Reads of a device that answers may be under way together. All else goes by itself, which keeps
 * its writes in order, and its reads behind them. */
static bool needs_station_alone(const struct turn *turn)
{
    return turn->writes || turn->kind == TURN_PROBE || turn->kind == TURN_FENCE ||
           turn->station->health != HEALTH_ONLINE;
}

/* Returns the slot that it takes. */
static size_t begin_turn(struct bus *bus, const struct turn *turn)
{
    size_t slot = line_free_slot(&bus->line);

    bus->turns[slot] = *turn;
    if (turn->writes && turn->request)
        bus->turns[slot].requester = xstrdup(turn->request->requester);
    turn->station->under_way++;
    turn->station->taken = needs_station_alone(turn);
    /* Another may go beside it. */
    if (bus->config->in_flight > 1)
        bus_wake(bus);
    return slot;
}

/* Sends a fence in place of `frame`, whose reply could not be trusted. */
static void send_fence(struct bus *bus, struct station *station, const struct frame *frame)
{
    struct pdu fence;

    bus->schedule.chosen_us = 0;
    if (fence_choose(station, &frame->pdu, &fence)) {
        begin_turn(bus, &(struct turn){TURN_FENCE, .station = station});
        line_send(&bus->line, frame->address, &fence, ATTEMPT_FENCE, station->config->timeout_us);
    } else {
        ledger_pause(&bus->line.ledger, frame->address);
        deliver_hold(bus, station);
        bus_wake(bus);
    }
}

static void take_turn(struct bus *bus, const struct turn *turn, bool unsendable)
{
    struct station *station = turn->station;
    struct frame frame = {.address = station->config->address};

    if (turn->request)
        frame.pdu = turn->request->pdu;
    else if (turn->kind == TURN_PROBE)
        pdu_make_read(&frame.pdu,
                      station->poll_ops->probe(station->poller, station->failed_probes));
    else
        pdu_make_read(&frame.pdu, turn->read.span);

    enum attempt attempt = attempt_of(turn);
    bool urgent = turn->request && turn->request->urgent;

    bus->waiting_since_us = 0;
    if (!unsendable && !urgent && ledger_wants_fence(&bus->line.ledger, &frame, attempt)) {
        send_fence(bus, station, &frame);
        return;
    }

    size_t slot = begin_turn(bus, turn);
    schedule_taken(bus, turn);
    if (unsendable) {
        deliver_unsent(bus, slot, &frame);
        return;
    }
    if (turn->writes) {
        LIST_FOREACH (other, &bus->stations, struct station, link)
            if (other == station || station == bus->broadcast)
                other->events->written(other, turn->request, other == station);
    }
    bus->line.carrier->risky =
        station->health != HEALTH_ONLINE || station_was_cut_off_over(station, &frame.pdu);
    line_send(&bus->line, frame.address, &frame.pdu, attempt,
              station == bus->broadcast ? 0 : station->config->timeout_us);
}

/* The connection was closed over a station's request, and others were perhaps under way. Its next
 * few go alone, to show which is the cause. */
static bool line_is_free_for(const struct bus *bus, const struct turn *turn)
{
    FOR_TURNS (other, bus)
        if (other->station && (other->station->turns_alone || turn->station->turns_alone))
            return false;
    return turn->station->under_way == 0 || !(turn->station->taken || needs_station_alone(turn));
}

/* Takes the turn if the line is ready for it; else returns when to look again. */
static usec_t try_turn(struct bus *bus, const struct turn *turn, usec_t now)
{
    const struct device_config *device = turn->station->config;
    bool tuned = !bus->retune && line_settings_equal(&device->line, &bus->line.settings);
    /* The gap is kept at the old rate before it changes, and at the new one after. */
    usec_t silence_us = tuned ? plan_silence_us(device, bus->line.last_address != device->address)
                              : line_silence_us(&bus->line.settings);
    usec_t ready_us = bus->line.quiet_since_us + silence_us;

    if (bus->line.state == LINE_PARKED)
        line_resume(&bus->line);
    if (bus->line.state != LINE_UP || !line_is_free_for(bus, turn))
        return USEC_NEVER;
    if (bus->not_before_us[device->address] > MAX(now, ready_us))
        return bus->not_before_us[device->address];
    if (!bus->waiting_since_us)
        bus->waiting_since_us = now;

    bool jammed = now - bus->waiting_since_us >
                  silence_us + line_time_us(&bus->line.settings, FRAME_MAX) + JAM_US;
    if (now < ready_us && !jammed)
        return ready_us;
    if (now < bus->not_before_us[device->address])
        return bus->not_before_us[device->address];
    if (now >= ready_us && !line_still_quiet(&bus->line))
        return now;
    load_add(&bus->load, silence_us / bus->config->in_flight, now);
    if (!tuned) {
        bus->retune = false;
        line_tune(&bus->line, &device->line);
        return USEC_NEVER;
    }
    if (now < ready_us)
        bus->jammed_us = now;
    turn->station->settings_refused = bus->retune = bus->line.settings_refused;
    take_turn(bus, turn, now < ready_us || bus->line.settings_refused);
    return USEC_NEVER;
}

static bool stop_waits(const struct bus *bus)
{
    LIST_FOREACH (stop, &bus->lanes[LANE_STOP], struct request, link)
        if (!request_on_wire(stop))
            return true;
    return false;
}

static void step(void *owner)
{
    struct bus *bus = owner;
    usec_t now = bus_now(bus), wake_us = queue_expire(bus, now);

    if (line_has_room(&bus->line)) {
        if (now >= bus->next_until_us) {
            bus->next_until_us = USEC_NEVER;
            bus->next = schedule_next(bus, now, &bus->next_until_us);
        }

        usec_t until_us = bus->next_until_us;
        if (bus->next.kind)
            until_us = try_turn(bus, &bus->next, now);
        else
            bus->waiting_since_us = 0;
        wake_us = MIN(wake_us, until_us);
    }
    if (bus->config->in_flight > 1)
        line_hurry(&bus->line, stop_waits(bus));
    /* If it runs, a callback has asked for another look. */
    if (!timer_running(&bus->timer))
        timer_at(&bus->timer, wake_us);
}

struct bus *bus_new(struct clock *clock, struct traffic *traffic, const struct bus_config *config)
{
    static const struct line_events events = {deliver_exchange, reply_came_late, line_came_up,
                                              line_changed};
    struct bus *bus = xalloc(1, sizeof(*bus));

    bus->traffic = traffic;
    bus->kept = *config;
    bus->config = &bus->kept;
    shared_arena_hold(config->memory);
    bus->turns = xalloc(config->in_flight, sizeof(*bus->turns));
    bus->subject = (struct log_subject){.label = config->name, .bus = config->name};
    list_init(&bus->stations);
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        list_init(&bus->lanes[lane]);
    timer_init(&bus->timer, clock, step, bus);
    line_init(&bus->line, clock, bus->config, &events, bus);
    bus->load.marks[0].at_us = bus->load.marks[1].at_us = bus_now(bus);
    return bus;
}

void bus_free(struct bus *bus)
{
    line_release(&bus->line);
    timer_stop(&bus->timer);
    FOR_TURNS (turn, bus)
        free(turn->requester);
    free(bus->turns);
    shared_arena_drop(bus->config->memory);
    free(bus);
}

static void port_opened(void *line, struct carrier *carrier)
{
    line_up(line, carrier);
}

static void port_received(void *line, const uint8_t *bytes, size_t length)
{
    line_receive(line, bytes, length);
}

static void port_closed(void *line, bool parked)
{
    line_down(line, parked);
}

static void port_tuned(void *line, bool succeeded)
{
    line_tuned(line, succeeded);
}

/* All its devices are offline until the line comes up. */
static void port_failed(void *line)
{
    struct bus *bus = ((struct line *)line)->owner;

    if (bus->unreachable)
        return;
    bus->unreachable = true;
    LIST_FOREACH (station, &bus->stations, struct station, link)
        station_port_lost(station);
}

void bus_open_port(struct bus *bus, struct loop *loop)
{
    static const struct port_events events = {port_opened, port_received, port_closed, port_failed,
                                              port_tuned};

    bus->port = port_new(loop, bus->config, &bus->subject, &events, &bus->line);
}

void bus_note_round(struct bus *bus, const struct station *station, usec_t late_us, bool lasting)
{
    bus->counters.rounds++;
    bus->counters.late_rounds += late_us > 0;
    bus->counters.lateness_us += late_us;
    if (lasting) {
        bus->last_late_us = bus_now(bus);
        if (!bus->late_said.said)
            log_complain(&bus->late_said, &bus->subject,
                         "the line is overloaded: polls of %s run %.0f ms late; %s",
                         station->config->name, (double)late_us / MSEC,
                         plan_overload_cure(bus->config));
    } else if (bus->late_said.said && bus_now(bus) - bus->last_late_us > OVERLOAD_OVER_US) {
        log_forgive(&bus->late_said);
        log_about(&bus->subject, LOG_INFO, "polls are on time again");
    }
}

bool bus_is_writing(const struct bus *bus, const struct station *station)
{
    FOR_TURNS (turn, bus)
        if (turn->station == station && turn->writes)
            return true;
    return false;
}

bool bus_is_reading(const struct bus *bus, const struct station *station,
                    const struct poll_read *read)
{
    FOR_TURNS (turn, bus)
        if (turn->station == station &&
            (span_equal(turn->read.span, read->span) || (turn->read.ordered && read->ordered)))
            return true;
    return false;
}

bool bus_at_rest(const struct bus *bus)
{
    usec_t now = bus_now(bus);

    for (size_t address = 0; address < ARRAY_SIZE(bus->not_before_us); address++)
        if (now < bus->not_before_us[address])
            return false;
    return bus->line.busy == 0;
}
