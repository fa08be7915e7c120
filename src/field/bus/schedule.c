#include "field/bus/schedule.h"

#include "field/bus/queue.h"

#define WRITES_IN_A_ROW_MAX 16 /* then a read gets one turn */
#define SETTINGS_EVERY 8       /* turns, on a line with no time to spare */
#define STREAM_EVERY 8         /* likewise */
#define STREAM_PATIENCE_US SEC /* however slow those turns are */

/* After a probe has met with silence, the next waits so many times as long as that took: dead
 * devices get at most a tenth of a full line, and a quarter of one with time to spare. */
#define PROBE_PAUSE_FULL 9
#define PROBE_PAUSE_SPARE 3

struct choice {
    struct bus *bus;
    usec_t now;
    usec_t due_by_us;  /* polls that fall due later wait for the next choice */
    usec_t horizon_us; /* the soonest that any request can leave */
    usec_t *wake_us;
};

static bool reached(const struct choice *choice, usec_t time_us, usec_t limit_us)
{
    if (time_us > limit_us)
        *choice->wake_us = MIN(*choice->wake_us, time_us);
    return time_us <= limit_us;
}

/* While one device rests, another may be served. */
static bool rested(const struct choice *choice, const struct station *station)
{
    return reached(choice, choice->bus->not_before_us[station->config->address],
                   choice->horizon_us);
}

/* For all but a stop: it has also had time for the old replies that it may owe. */
static bool ready(const struct choice *choice, const struct station *station)
{
    return !(station->under_way > 0 && station->taken) && rested(choice, station) &&
           reached(choice, ledger_hold_us(&choice->bus->line.ledger, station->config->address),
                   choice->now);
}

static struct turn turn_for(struct request *request)
{
    return (struct turn){TURN_REQUEST, request->station, request,
                         .writes = !pdu_only_reads(&request->pdu)};
}

/* Devices that answer come first. If none is rested, the line is kept free for the first. */
static struct turn next_stop(const struct choice *choice)
{
    struct request *best = NULL;
    int best_rank = -1;

    LIST_FOREACH (request, &choice->bus->lanes[LANE_STOP], struct request, link) {
        int rank = 2 * (rested(choice, request->station) && request->station->under_way == 0) +
                   exchange_was_answered(request->station->last_result);

        if (rank > best_rank && !request_on_wire(request)) {
            best = request;
            best_rank = rank;
        }
    }
    return best ? turn_for(best) : (struct turn){0};
}

/* A write stays out from between a command's read of a register and its write, which goes to the
 * head of the lane. A broadcast is a write to each device. */
static bool write_must_wait(const struct bus *bus, const struct request *write)
{
    const struct station *station = write->station;

    /* Or a client that keeps writing to a dead device would keep it from being found dead. */
    if (station_is_in_doubt(station) && station->failures > 1 && !write->must_send)
        return true;
    if (station != bus->broadcast)
        return station->has_demand || station->under_way > 0;
    LIST_FOREACH (other, &bus->stations, struct station, link)
        if (other->has_demand)
            return true;
    return LIST_FIRST(&bus->lanes[LANE_WRITE], struct request, link)->first;
}

enum write_rank {
    RANK_SINGLE,
    RANK_STREAM_DUE, /* it has let enough reads go first */
    RANK_STREAM,     /* it goes if no read does */
    RANK_COUNT,
};

/* A write of a stream counts as a single one if such a one waits behind it, and may not pass it. */
static enum write_rank rank_of(const struct choice *choice, const struct request *write)
{
    const struct bus *bus = choice->bus;

    if (!write->streaming || reached(choice, write->queued_us + STREAM_PATIENCE_US, choice->now))
        return RANK_SINGLE;
    LIST_FOREACH (other, &bus->lanes[LANE_WRITE], struct request, link)
        if (!other->streaming && (write->first || bus->config->in_flight > 1) &&
            (other->station == write->station || other->station == bus->broadcast))
            return RANK_SINGLE;
    return bus->schedule.since_stream >= STREAM_EVERY ? RANK_STREAM_DUE : RANK_STREAM;
}

/* Whether a write to the request's station has waited for longer. */
static bool is_behind_a_write(const struct bus *bus, const struct request *request)
{
    LIST_FOREACH (write, &bus->lanes[LANE_WRITE], struct request, link) {
        if (write == request)
            break;
        if (write->station == request->station &&
            (request->lane == LANE_WRITE ? write->first || bus->config->in_flight > 1
                                         : write->queued_us <= request->queued_us))
            return true;
    }
    return false;
}

/* The first of each rank that can go. */
static void find_writes(const struct choice *choice, struct turn writes[RANK_COUNT])
{
    struct bus *bus = choice->bus;

    LIST_FOREACH (write, &bus->lanes[LANE_WRITE], struct request, link) {
        enum write_rank rank = rank_of(choice, write);

        /* No more polls of its device begin, so that those under way can end. */
        if (rank != RANK_STREAM && write->station->under_way > 0)
            write->station->wanted_in = bus->schedule.choices;
        if (!writes[rank].kind && ready(choice, write->station) && !write_must_wait(bus, write) &&
            !(write->streaming && is_behind_a_write(bus, write)))
            writes[rank] = turn_for(write);
    }
}

static struct turn next_forward(const struct choice *choice)
{
    const struct bus *bus = choice->bus;

    LIST_FOREACH (read, &bus->lanes[LANE_READ], struct request, link)
        if (ready(choice, read->station) &&
            (bus->config->in_flight == 1 ||
             !(request_on_wire(read) || is_behind_a_write(bus, read))))
            return turn_for(read);
    return (struct turn){0};
}

static struct turn next_demand(const struct choice *choice)
{
    struct poll_read read;

    LIST_FOREACH (station, &choice->bus->stations, struct station, link) {
        /* Or watching a long move would break each silence that a slow device needs. */
        if (station->demand_yields && choice->bus->schedule.chosen_us)
            continue;
        if (station->has_demand && !station_is_in_doubt(station) && ready(choice, station) &&
            station->poll_ops->next_read(station->poller, PLAN_NONE, &read))
            return (struct turn){TURN_DEMAND, station, .read = read};
    }
    return (struct turn){0};
}

struct polls {
    struct turn turns[GROUP_COUNT];
    struct turn probe, check; /* of a device that is offline, and of one that is in doubt */
    bool any_online;
};

static void offer_probe(const struct choice *choice, struct station *station, struct polls *polls)
{
    const struct station *probed = polls->probe.station, *checked = polls->check.station;

    if (station->under_way > 0)
        return;
    if (station->health != HEALTH_OFFLINE) {
        if (!checked || station->failed_probes < checked->failed_probes)
            polls->check = (struct turn){TURN_PROBE, .station = station};
    } else if (reached(choice, station->probe_us, choice->due_by_us) &&
               (!probed || station->probe_us < probed->probe_us)) {
        polls->probe = (struct turn){TURN_PROBE, .station = station};
    }
}

/* In each group the round with the earliest deadline, and the probe that is longest due. */
static struct polls find_polls(const struct choice *choice)
{
    struct polls polls = {0};
    struct open_round best[GROUP_COUNT] = {{.deadline_us = USEC_NEVER},
                                           {.deadline_us = USEC_NEVER}};

    LIST_FOREACH (station, &choice->bus->stations, struct station, link) {
        bool answers = station->health != HEALTH_OFFLINE && station->failures == 0;

        polls.any_online |= station->health == HEALTH_ONLINE;
        if (choice->bus->polls_stopped ||
            (answers && !reached(choice, station->idle_until_us, choice->due_by_us)) ||
            !station->has_polls || !ready(choice, station))
            continue;
        if (!answers) {
            offer_probe(choice, station, &polls);
        } else if (station->wanted_in != choice->bus->schedule.choices) {
            usec_t due_us =
                station->poll_ops->offer_rounds(station->poller, choice->due_by_us, best);

            *choice->wake_us = MIN(*choice->wake_us, due_us);
        }
    }
    for (size_t group = 0; group < GROUP_COUNT; group++) {
        struct station *station = best[group].station;
        struct poll_read read;

        if (station && station->poll_ops->next_read(station->poller, best[group].cycle, &read))
            polls.turns[group] = (struct turn){group == GROUP_LIVE ? TURN_POLL : TURN_SETTINGS,
                                               station, .read = read};
    }
    return polls;
}

static struct turn next_read(const struct choice *choice)
{
    const struct schedule *schedule = &choice->bus->schedule;
    struct polls polls = find_polls(choice);
    struct turn forward = next_forward(choice), poll = polls.turns[GROUP_LIVE];
    bool others_wait = forward.kind || poll.kind;

    if (polls.check.kind)
        return polls.check;
    if (polls.probe.kind && reached(choice,
                                    others_wait        ? schedule->probes_after_us
                                    : polls.any_online ? schedule->spare_probes_after_us
                                                       : 0,
                                    choice->due_by_us))
        return polls.probe;
    if (polls.turns[GROUP_SETTINGS].kind &&
        (!others_wait || schedule->since_settings >= SETTINGS_EVERY))
        return polls.turns[GROUP_SETTINGS];
    return forward.kind && (schedule->forward_next || !poll.kind) ? forward : poll;
}

/* Only if it will have ended before anything else is due. */
static struct turn next_learned(const struct choice *choice)
{
    struct request *read = LIST_FIRST(&choice->bus->lanes[LANE_LEARNED], struct request, link);
    struct span span;

    if (!read || choice->bus->polls_stopped || choice->bus->line.busy > 0 ||
        !ready(choice, read->station) || !pdu_read_span(&read->pdu, &span) ||
        choice->horizon_us + plan_exchange_us(read->station->config, span) +
                counters_usual_delay_us(&read->station->counters) >
            *choice->wake_us)
        return (struct turn){0};
    return turn_for(read);
}

struct turn schedule_next(struct bus *bus, usec_t now, usec_t *wake_us)
{
    struct schedule *schedule = &bus->schedule;
    usec_t free_us = bus->line.quiet_since_us + line_silence_us(&bus->line.settings);
    /* A read that waits for a long silence keeps its turn, or the wait would be for nothing. */
    struct choice choice = {bus, now, schedule->chosen_us ? schedule->chosen_us : now,
                            MAX(now, free_us), wake_us};
    struct turn turn = next_stop(&choice);

    if (turn.kind)
        return turn;

    schedule->choices++;

    struct turn writes[RANK_COUNT] = {0};
    find_writes(&choice, writes);

    struct turn write = writes[writes[RANK_SINGLE].kind ? RANK_SINGLE : RANK_STREAM_DUE];
    if (!write.kind || (schedule->demand_next && !write.request->first)) {
        struct turn demand = next_demand(&choice);

        write = demand.kind ? demand : write;
    }
    if (write.kind && (schedule->writes_in_a_row < WRITES_IN_A_ROW_MAX ||
                       (write.request && write.request->first)))
        return write;

    turn = next_read(&choice);
    schedule->chosen_us = turn.kind ? choice.due_by_us : 0;
    if (turn.kind || write.kind)
        return turn.kind ? turn : write;
    return writes[RANK_STREAM].kind ? writes[RANK_STREAM] : next_learned(&choice);
}

void schedule_taken(struct bus *bus, const struct turn *turn)
{
    struct schedule *schedule = &bus->schedule;

    schedule->chosen_us = 0;
    if (turn->request && turn->request->learned)
        return;
    schedule->demand_next = turn->writes;
    /* A stream has turns of its own, and must not make a single write wait for a read. */
    if (turn->request && turn->request->streaming) {
        schedule->since_stream = schedule->writes_in_a_row = 0;
        return;
    }
    if (turn->writes || turn->kind == TURN_DEMAND) {
        schedule->writes_in_a_row = MIN(schedule->writes_in_a_row + 1, WRITES_IN_A_ROW_MAX);
        return;
    }
    schedule->writes_in_a_row = 0;
    schedule->since_stream = MIN(schedule->since_stream + 1, STREAM_EVERY);
    schedule->since_settings =
        turn->kind == TURN_SETTINGS ? 0 : MIN(schedule->since_settings + 1, SETTINGS_EVERY);
    if (turn->kind == TURN_POLL || turn->kind == TURN_REQUEST)
        schedule->forward_next = turn->kind == TURN_POLL;
}

void schedule_probe_failed(struct bus *bus, usec_t took_us, usec_t now)
{
    took_us /= bus->config->in_flight;
    bus->schedule.probes_after_us = now + PROBE_PAUSE_FULL * took_us;
    bus->schedule.spare_probes_after_us = now + PROBE_PAUSE_SPARE * took_us;
}
