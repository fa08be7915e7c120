#include "base/buf.h"
#include "field/bus/fence.h"
#include "field/plant.h"

/* A line that has not fallen silent for this long, beyond the silence owed, is jammed. */
#define JAM_US (500 * MSEC)
#define OVERLOAD_OVER_US (60 * SEC)

static usec_t now_of(const struct bus *bus)
{
    return clock_now(bus->timer.clock);
}

static void log_write(const struct bus *bus, const struct device *device,
                      const struct exchange *exchange)
{
    const struct pdu *pdu = &exchange->request->pdu;
    uint8_t code = exchange->reply ? pdu_exception(exchange->reply) : 0;
    AUTO_BUF bytes = {0};

    for (size_t i = 0; i < pdu->length; i++)
        buf_printf(&bytes, i == 1 || i == 3 || i == 5 ? " %02X" : "%02X", pdu->bytes[i]);
    log_about(device ? &device->subject : &bus->subject, LOG_INFO, "write %s from %s: %s%s",
              buf_text(&bytes), bus->requester,
              code                       ? "refused: "
              : exchange->reply          ? "done"
              : device == bus->broadcast ? "broadcast"
                                         : "no reply",
              code ? pdu_exception_text(code) : "");
}

static void broadcast_ended(struct bus *bus, struct request *request, const struct pdu *sent)
{
    usec_t now = now_of(bus);
    struct pdu reply = *sent;

    for (size_t address = 0; address < ARRAY_SIZE(bus->by_address); address++) {
        const struct device *device = bus->by_address[address];
        const struct profile *profile = &(device ? device->config : bus->config->unlisted)->profile;

        if (profile->hears_broadcast && (device || bus->config->transparent))
            bus->not_before_us[address] =
                MAX(bus->not_before_us[address], now + profile->timing.after_broadcast_us);
        bus->not_before_us[0] = MAX(bus->not_before_us[0], bus->not_before_us[address]);
    }
    /* No device answers a broadcast, but the client must be told that it went out. */
    reply.length = (uint8_t)pdu_longest_reply(sent);
    if (request && bus->line.state == LINE_DOWN)
        queue_finish(request, OUTCOME_NO_REPLY, NULL);
    else if (request)
        queue_finish(request, OUTCOME_REPLY, &reply);
}

/* Another gateway, upstream, that answers for a device which it cannot reach. */
static bool stands_for_silence(const struct pdu *reply)
{
    uint8_t code = pdu_exception(reply);

    return code == MODBUS_EXCEPTION_GATEWAY_PATH || code == MODBUS_EXCEPTION_GATEWAY_TARGET;
}

/* Hands the outcome to whoever asked. True if it was a failure, and the last try. */
static bool deliver(struct bus *bus, struct turn turn, const struct pdu *asked,
                    const struct pdu *reply, enum exchange_result result)
{
    struct request *request = turn.request;
    /* It may be the reply to the first try, and so too old for whoever has asked since. */
    bool maybe_old = reply && ledger_has_debts(&bus->line.ledger, turn.device->config->address);
    enum outcome outcome = reply                       ? OUTCOME_REPLY
                           : result == EXCHANGE_JAMMED ? OUTCOME_OFFLINE
                                                       : OUTCOME_NO_REPLY;

    switch (turn.kind) {
    case TURN_FENCE:
        return false;
    case TURN_NONE:
    case TURN_PROBE:
        return !reply;
    case TURN_DEMAND:
    case TURN_POLL:
    case TURN_SETTINGS:
        if (!reply)
            return poll_missed(turn.device, turn.block);
        if (!maybe_old || !turn.device->poll.demanded)
            poll_answered(turn.device, turn.block, reply);
        return false;
    case TURN_REQUEST:
        break;
    }
    if (!reply && request && !turn.writes && turn.device->health != HEALTH_OFFLINE &&
        request->attempts++ < bus->config->retries)
        return false;
    if (reply && !turn.writes && !maybe_old)
        recent_store(turn.device, asked, reply);
    if (request && (request->lane != LANE_READ || maybe_old))
        queue_finish(request, outcome, reply);
    else if (!turn.writes && !maybe_old && (request || reply))
        queue_share(bus, turn.device, asked, outcome, reply);
    return !reply;
}

/* While replies cannot be trusted no round ends, and so no value would be found to be old. */
static void expire_while_held(const struct bus *bus, struct device *device)
{
    usec_t hold_us = ledger_hold_us(&bus->line.ledger, device->config->address);

    if (hold_us && device->health == HEALTH_ONLINE)
        cache_expire_by(device, MAX(hold_us, now_of(bus)));
}

static void conclude(struct bus *bus, const struct exchange *exchange, enum exchange_result result)
{
    struct turn turn = bus->turn;
    struct device *device = turn.device;
    const struct pdu *reply = exchange->reply;
    usec_t now = now_of(bus), *not_before_us = &bus->not_before_us[exchange->request->address];

    bus->turn = (struct turn){0};
    bus_wake(bus);
    *not_before_us = MAX(*not_before_us, exchange->safe_after_us);
    plant_tell_exchange(bus, device, exchange, result);
    counters_add(&bus->counters, result, exchange);
    if (!device)
        return;

    counters_add(&device->counters, result, exchange);
    if (reply || exchange->doubted)
        *not_before_us = MAX(*not_before_us, now + device->config->profile.timing.rest_us);
    if (exchange->doubted || turn.kind == TURN_FENCE)
        expire_while_held(bus, device);
    /* That is neither success nor failure. A read stays due, and is made again after a fence. */
    if (exchange->doubted) {
        if (turn.writes && turn.request)
            queue_finish(turn.request, OUTCOME_NO_REPLY, NULL);
        return;
    }
    if (turn.kind != TURN_FENCE)
        device->last_result = result;
    if (reply && stands_for_silence(reply))
        reply = NULL;
    if (reply) {
        device_answered(device);
    } else if (device->health == HEALTH_OFFLINE && turn.kind != TURN_FENCE) {
        schedule_probe_failed(bus, now - exchange->began_us, now);
    }
    if (deliver(bus, turn, &exchange->request->pdu, reply, result) && bus->line.state != LINE_DOWN)
        device_failed(device);
}

static void exchange_ended(void *owner, const struct exchange *exchange)
{
    struct bus *bus = owner;
    struct turn turn = bus->turn;
    usec_t now = now_of(bus);

    load_add(&bus->load, now - exchange->began_us, now);
    if (exchange->echoed && !bus->config->echo)
        log_complain(&bus->echo_said, &bus->subject,
                     "the adapter echoes its own requests; set \"echo: true\" on this bus");
    if (turn.writes)
        log_write(bus, turn.device, exchange);
    if (turn.device && turn.device == bus->broadcast) {
        bus->turn = (struct turn){0};
        bus_wake(bus);
        plant_tell_exchange(bus, NULL, exchange, EXCHANGE_OK);
        broadcast_ended(bus, turn.request, &exchange->request->pdu);
    } else {
        conclude(bus, exchange, exchange_result_of(exchange));
    }
}

static void reply_came_late(void *owner, uint8_t address, usec_t delay_us)
{
    struct bus *bus = owner;
    struct device *device = bus->by_address[address];

    bus->counters.late_replies++;
    bus_wake(bus);
    if (device) {
        device->counters.late_replies++;
        device->late_delay_us = delay_us;
        device->late_at_us = now_of(bus);
    }
}

static void line_came_up(void *owner)
{
    struct bus *bus = owner;

    if (bus->unreachable)
        LIST_FOREACH (device, &bus->devices, struct device, link)
            device_reachable(device);
    bus->unreachable = false;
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
    return (turn->kind == TURN_POLL || turn->kind == TURN_SETTINGS) &&
                   poll_is_retry(turn->device, turn->block)
               ? ATTEMPT_REPEAT
               : ATTEMPT_FIRST;
}

/* Sends a fence in place of `frame`, whose reply could not be trusted. */
static void send_fence(struct bus *bus, struct device *device, const struct frame *frame)
{
    struct pdu fence;

    bus->schedule.chosen_us = 0;
    if (fence_choose(device, &frame->pdu, &fence)) {
        bus->turn = (struct turn){TURN_FENCE, .device = device};
        line_send(&bus->line, frame->address, &fence, ATTEMPT_FENCE, device->config->timeout_us);
    } else {
        ledger_pause(&bus->line.ledger, frame->address);
        expire_while_held(bus, device);
        bus_wake(bus);
    }
}

static void take_turn(struct bus *bus, const struct turn *turn, bool jammed)
{
    struct device *device = turn->device;
    struct frame frame = {.address = device->config->address};

    if (turn->request)
        frame.pdu = turn->request->pdu;
    else if (turn->kind == TURN_PROBE)
        pdu_make_read(&frame.pdu, poll_probe_span(device));
    else
        pdu_make_read(&frame.pdu, device->poll.plan.blocks[turn->block].span);

    enum attempt attempt = attempt_of(turn);
    bool urgent = turn->request && turn->request->urgent;

    bus->waiting_since_us = 0;
    if (!jammed && !urgent && ledger_wants_fence(&bus->line.ledger, &frame, attempt)) {
        send_fence(bus, device, &frame);
        return;
    }
    bus->turn = *turn;
    schedule_taken(bus, turn);
    if (jammed) {
        bus->jammed_us = now_of(bus);
        conclude(bus, &(struct exchange){.request = &frame, .began_us = now_of(bus)},
                 EXCHANGE_JAMMED);
        return;
    }
    if (turn->writes && turn->request) {
        free(bus->requester);
        bus->requester = xstrdup(turn->request->requester);
        LIST_FOREACH (other, &bus->devices, struct device, link)
            if (other == device || device == bus->broadcast)
                device_written(other, &frame.pdu, other == device && turn->request->from_job);
    }
    line_send(&bus->line, frame.address, &frame.pdu, attempt,
              device == bus->broadcast ? 0 : device->config->timeout_us);
}

/* Takes the turn if the line is ready for it; else returns when to look again. */
static usec_t try_turn(struct bus *bus, const struct turn *turn, usec_t now)
{
    const struct device_config *device = turn->device->config;
    usec_t silence_us = plan_silence_us(device, bus->line.last_address != device->address);
    usec_t ready_us = bus->line.quiet_since_us + silence_us;

    if (bus->not_before_us[device->address] > MAX(now, ready_us))
        return bus->not_before_us[device->address];
    if (!bus->waiting_since_us)
        bus->waiting_since_us = now;

    bool jammed = now - bus->waiting_since_us >
                  silence_us + line_time_us(&bus->config->line, FRAME_MAX) + JAM_US;
    if (now < ready_us && !jammed)
        return ready_us;
    if (now < bus->not_before_us[device->address])
        return bus->not_before_us[device->address];
    if (now >= ready_us && !line_still_quiet(&bus->line))
        return now;
    load_add(&bus->load, silence_us, now);
    take_turn(bus, turn, now < ready_us);
    return USEC_NEVER;
}

static void step(void *owner)
{
    struct bus *bus = owner;
    usec_t now = now_of(bus), wake_us = queue_expire(bus, now);

    if (bus->line.state == LINE_IDLE) {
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
    /* If it runs, a callback has asked for another look. */
    if (!timer_running(&bus->timer))
        timer_at(&bus->timer, wake_us);
}

void bus_wake(struct bus *bus)
{
    bus->next_until_us = 0;
    timer_after(&bus->timer, 0);
}

struct bus *bus_new(struct plant *plant, struct config *held, const struct bus_config *config)
{
    static const struct line_events events = {exchange_ended, reply_came_late, line_came_up};
    struct bus *bus = xalloc(1, sizeof(*bus));

    bus->plant = plant;
    bus->held = config_hold(held);
    bus->config = config;
    bus->subject = (struct log_subject){.label = config->name, .bus = config->name};
    list_init(&bus->devices);
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        list_init(&bus->lanes[lane]);
    timer_init(&bus->timer, plant->clock, step, bus);
    line_init(&bus->line, plant->clock, config, &events, bus);
    bus->load.marks[0].at_us = bus->load.marks[1].at_us = now_of(bus);
    if (config->broadcast)
        bus->broadcast = device_new_unlisted(bus, MODBUS_BROADCAST_ADDRESS);
    list_append(&plant->buses, &bus->link);
    return bus;
}

void bus_free(struct bus *bus)
{
    /* So that no callback finds a device to ask anew. */
    bus->unreachable = true;
    list_remove(&bus->link);
    for (struct device *device; (device = LIST_FIRST(&bus->devices, struct device, link));)
        device_free(device);
    line_release(&bus->line);
    timer_stop(&bus->timer);
    config_free(bus->held);
    free(bus->requester);
    free(bus);
}

static void port_opened(void *owner, struct carrier *carrier)
{
    line_up(&((struct bus *)owner)->line, carrier);
}

static void port_received(void *owner, const uint8_t *bytes, size_t length)
{
    line_receive(&((struct bus *)owner)->line, bytes, length);
}

static void port_closed(void *owner)
{
    line_down(&((struct bus *)owner)->line);
}

/* All its devices are offline until the line comes up. */
static void port_failed(void *owner)
{
    struct bus *bus = owner;

    if (bus->unreachable)
        return;
    bus->unreachable = true;
    LIST_FOREACH (device, &bus->devices, struct device, link)
        device_unreachable(device);
}

void bus_open_port(struct bus *bus, struct loop *loop)
{
    static const struct port_events events = {port_opened, port_received, port_closed, port_failed};

    bus->port = port_new(loop, bus->held, bus->config, &bus->subject, &events, bus);
}

void bus_note_round(struct bus *bus, const struct device *device, usec_t late_us, bool lasting)
{
    bus->counters.rounds++;
    bus->counters.late_rounds += late_us > 0;
    bus->counters.lateness_us += late_us;
    if (lasting) {
        bus->last_late_us = now_of(bus);
        if (!bus->late_said.said)
            log_complain(&bus->late_said, &bus->subject,
                         "the line is overloaded: polls of %s run %.0f ms late; lengthen the "
                         "intervals, or raise the baud rate",
                         device->config->name, (double)late_us / MSEC);
    } else if (bus->late_said.said && now_of(bus) - bus->last_late_us > OVERLOAD_OVER_US) {
        log_forgive(&bus->late_said);
        log_about(&bus->subject, LOG_INFO, "polls are on time again");
    }
}

bool bus_at_rest(const struct bus *bus)
{
    usec_t now = now_of(bus);

    for (size_t address = 0; address < ARRAY_SIZE(bus->not_before_us); address++)
        if (now < bus->not_before_us[address])
            return false;
    return bus->turn.kind == TURN_NONE;
}
