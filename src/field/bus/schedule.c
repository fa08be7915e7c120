#include "field/bus/schedule.h"

#define WRITES_IN_A_ROW_MAX 16 /* then a read gets one turn */
#define SETTINGS_EVERY 8       /* turns, on a line with no time to spare */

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
    return rested(choice, station) &&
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
        int rank = 2 * rested(choice, request->station) +
                   exchange_was_answered(request->station->last_result);

        if (rank > best_rank) {
            best = request;
            best_rank = rank;
        }
    }
    return best ? turn_for(best) : (struct turn){0};
}

/* A write stays out from between a command's read of a register and its write, which goes to the
 * head of the lane. A broadcast is a write to each device. */
static bool write_must_wait(const struct bus *bus, const struct station *station)
{
    if (station != bus->broadcast)
        return station->has_demand;
    LIST_FOREACH (other, &bus->stations, struct station, link)
        if (other->has_demand)
            return true;
    return LIST_FIRST(&bus->lanes[LANE_WRITE], struct request, link)->first;
}

static struct turn from_lane(const struct choice *choice, enum lane lane)
{
    LIST_FOREACH (request, &choice->bus->lanes[lane], struct request, link) {
        struct station *station = request->station;

        if (ready(choice, station) &&
            (lane != LANE_WRITE || !write_must_wait(choice->bus, station)))
            return turn_for(request);
    }
    return (struct turn){0};
}

static struct turn next_demand(const struct choice *choice)
{
    struct poll_read read;

    LIST_FOREACH (station, &choice->bus->stations, struct station, link) {
        /* Or watching a long move would break each silence that a slow device needs. */
        if (station->demand_yields && choice->bus->schedule.chosen_us)
            continue;
        if (station->has_demand && ready(choice, station) &&
            station->poll_ops->next_read(station->poller, PLAN_NONE, &read))
            return (struct turn){TURN_DEMAND, station, .read = read};
    }
    return (struct turn){0};
}

struct polls {
    struct turn turns[GROUP_COUNT], probe;
    bool any_online;
};

/* In each group the round with the earliest deadline, and the probe that is longest due. */
static struct polls find_polls(const struct choice *choice)
{
    struct polls polls = {0};
    struct open_round best[GROUP_COUNT] = {{.deadline_us = USEC_NEVER},
                                           {.deadline_us = USEC_NEVER}};

    LIST_FOREACH (station, &choice->bus->stations, struct station, link) {
        polls.any_online |= station->health == HEALTH_ONLINE;
        if (choice->bus->polls_stopped || !station->has_polls || !ready(choice, station))
            continue;
        if (station->health == HEALTH_OFFLINE) {
            if (reached(choice, station->probe_us, choice->due_by_us) &&
                (!polls.probe.station || station->probe_us < polls.probe.station->probe_us))
                polls.probe = (struct turn){TURN_PROBE, .station = station};
            continue;
        }

        usec_t due_us = station->poll_ops->offer_rounds(station->poller, choice->due_by_us, best);
        *choice->wake_us = MIN(*choice->wake_us, due_us);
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
    struct turn forward = from_lane(choice, LANE_READ), poll = polls.turns[GROUP_LIVE];
    bool others_wait = forward.kind || poll.kind;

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

struct turn schedule_next(struct bus *bus, usec_t now, usec_t *wake_us)
{
    struct schedule *schedule = &bus->schedule;
    usec_t free_us = bus->line.quiet_since_us + line_silence_us(&bus->config->line);
    /* A read that waits for a long silence keeps its turn, or the wait would be for nothing. */
    struct choice choice = {bus, now, schedule->chosen_us ? schedule->chosen_us : now,
                            MAX(now, free_us), wake_us};
    struct turn turn = next_stop(&choice);

    if (turn.kind)
        return turn;

    struct turn write = from_lane(&choice, LANE_WRITE);
    if (!write.kind || (schedule->demand_next && !write.request->first)) {
        struct turn demand = next_demand(&choice);

        write = demand.kind ? demand : write;
    }
    if (write.kind && (schedule->writes_in_a_row < WRITES_IN_A_ROW_MAX ||
                       (write.request && write.request->first)))
        return write;

    turn = next_read(&choice);
    schedule->chosen_us = turn.kind ? choice.due_by_us : 0;
    return turn.kind ? turn : write;
}

void schedule_taken(struct bus *bus, const struct turn *turn)
{
    struct schedule *schedule = &bus->schedule;

    schedule->chosen_us = 0;
    schedule->demand_next = turn->writes;
    if (turn->writes || turn->kind == TURN_DEMAND) {
        schedule->writes_in_a_row = MIN(schedule->writes_in_a_row + 1, WRITES_IN_A_ROW_MAX);
        return;
    }
    schedule->writes_in_a_row = 0;
    schedule->since_settings =
        turn->kind == TURN_SETTINGS ? 0 : MIN(schedule->since_settings + 1, SETTINGS_EVERY);
    if (turn->kind == TURN_POLL || turn->kind == TURN_REQUEST)
        schedule->forward_next = turn->kind == TURN_POLL;
}

void schedule_probe_failed(struct bus *bus, usec_t took_us, usec_t now)
{
    bus->schedule.probes_after_us = now + PROBE_PAUSE_FULL * took_us;
    bus->schedule.spare_probes_after_us = now + PROBE_PAUSE_SPARE * took_us;
}
