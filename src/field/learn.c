#include "field/learn.h"

#include "field/bus/client_reads.h"
#include "field/bus/queue.h"
#include "field/poll/recent.h"

#define ASKS_TO_LEARN 3
#define GAP_MAX_US (600 * SEC) /* between two asks, for them to count as a repeat */
/* It is forgotten when so many of its gaps have passed with no ask, and at least this long. */
#define GAPS_TO_FORGET 3
#define FORGET_MIN_US (5 * SEC)
/* In a full table, a read that has yet to be repeated keeps its place for this long. Without that,
 * a scan that is too large would push out its own start. */
#define TRIAL_US (60 * SEC)
#define RETRY_FIRST_US SEC
#define RETRY_LAST_US (64 * SEC)
/* One that has found no gap between the configured polls is tried again sooner. */
#define NO_GAP_LAST_US (4 * SEC)
#define POLLS_IN_A_LEAD_MAX 10

struct habit {
    uint8_t address;
    struct span span;
    unsigned asks;
    usec_t asked_us;
    usec_t gaps_us[2]; /* between its last three asks, the older first */
    usec_t polled_us;
    usec_t retry_us; /* how long to leave it after the last poll, which has failed; or 0 */
};

struct learner {
    struct bus *bus;
    struct timer timer;
    struct request request;           /* one is polled at a time */
    struct habit *polled;             /* or NULL */
    struct habit habits[LEARNED_MAX]; /* those with no asks are free */
};

#define FOR_HABITS(habit, learner)                                                                 \
    for (struct habit *habit = (learner)->habits; (habit) < (learner)->habits + LEARNED_MAX;       \
         (habit)++)

static bool is_learned(const struct habit *habit)
{
    return habit->asks >= ASKS_TO_LEARN;
}

static bool is_forgotten(const struct habit *habit, usec_t now)
{
    usec_t gap_us = MAX(habit->gaps_us[0], habit->gaps_us[1]);

    return habit->asks == 0 ||
           now - habit->asked_us >
               (is_learned(habit) ? MAX(GAPS_TO_FORGET * gap_us, FORGET_MIN_US) : GAP_MAX_US);
}

static usec_t pace_of(const struct habit *habit)
{
    return (habit->gaps_us[0] + habit->gaps_us[1]) / 2;
}

/* Two clients of one pace make gaps that alternate, so the next is taken to be as the one before
 * the last. From half of max_age before that ask, the reply is kept fresh for it. */
static usec_t due_us(const struct learner *learner, const struct habit *habit, usec_t now)
{
    usec_t lead_us = learner->bus->config->unlisted->max_age_us / 2;
    usec_t every_us = MAX(MIN(pace_of(habit), lead_us), lead_us / POLLS_IN_A_LEAD_MAX);
    usec_t expected_us = habit->asked_us + habit->gaps_us[0];
    usec_t time_us = MAX(expected_us - lead_us, habit->polled_us + MAX(every_us, habit->retry_us));

    if (!is_learned(habit) ||
        MAX(time_us, now) > expected_us + MAX(pace_of(habit) / 2, 2 * lead_us))
        return USEC_NEVER;
    return time_us;
}

static void polled(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    struct learner *learner = CONTAINER_OF(request, struct learner, request);
    struct habit *habit = learner->polled;

    habit->polled_us = bus_now(learner->bus);
    if (reply && !pdu_exception(reply))
        habit->retry_us = 0;
    else
        habit->retry_us = MIN(MAX(2 * habit->retry_us, RETRY_FIRST_US),
                              outcome == OUTCOME_EXPIRED ? NO_GAP_LAST_US : RETRY_LAST_US);
    learner->polled = NULL;
    timer_after(&learner->timer, 0);
}

/* Only clients' own reads find out whether a silent address is back. */
static void poll_habit(struct learner *learner, struct habit *habit)
{
    struct station *station = learner->bus->by_address[habit->address];

    learner->polled = habit;
    learner->request = (struct request){
        .requester = "learn",
        .expires_us = bus_now(learner->bus) + learner->bus->config->unlisted->max_age_us / 4,
        .learned = true,
        .done = polled};
    pdu_make_read(&learner->request.pdu, habit->span);
    if (!station || !station->unlisted || station->health != HEALTH_ONLINE ||
        station->failures > 0 || client_read_is_ignored(station, &learner->request.pdu) ||
        station_submit(station, &learner->request) != OUTCOME_PENDING) {
        learner->polled = NULL;
        habit->polled_us = bus_now(learner->bus);
        habit->retry_us = MAX(habit->retry_us, RETRY_FIRST_US);
        timer_after(&learner->timer, 0);
    }
}

static void poll_next(void *owner)
{
    struct learner *learner = owner;
    usec_t now = bus_now(learner->bus), first_us = USEC_NEVER;
    struct habit *first = NULL;

    if (learner->polled)
        return;
    FOR_HABITS (habit, learner) {
        usec_t time_us = due_us(learner, habit, now);

        if (time_us < first_us) {
            first_us = time_us;
            first = habit;
        }
    }
    if (first_us <= now)
        poll_habit(learner, first);
    else
        timer_at(&learner->timer, first_us);
}

static struct habit *find_or_add(struct learner *learner, uint8_t address, struct span span,
                                 usec_t now)
{
    struct habit *place = NULL;
    size_t siblings = 0;

    FOR_HABITS (habit, learner)
        if (habit->address == address && span_equal(habit->span, span) && !is_forgotten(habit, now))
            return habit;
    FOR_HABITS (habit, learner) {
        bool yields =
            is_forgotten(habit, now) || (!is_learned(habit) && now - habit->asked_us > TRIAL_US);

        if (!yields || habit == learner->polled)
            siblings += habit->address == address;
        else if (!place || habit->asked_us < place->asked_us)
            place = habit;
    }
    /* More would not fit into the address's cache. */
    if (!place || siblings >= RECENT_MAX)
        return NULL;
    *place = (struct habit){address, .span = span};
    return place;
}

void learner_note(struct station *station, struct span span)
{
    struct learner *learner = station->bus->learner;
    usec_t now = station_now(station);
    struct habit *habit = find_or_add(learner, station->config->address, span, now);

    if (!habit)
        return;
    habit->gaps_us[0] = habit->gaps_us[1];
    habit->gaps_us[1] = now - habit->asked_us;
    habit->asked_us = now;
    habit->asks += !is_learned(habit);

    usec_t time_us = due_us(learner, habit, now);
    if (!learner->polled &&
        (!timer_running(&learner->timer) || time_us < learner->timer.deadline_us))
        timer_at(&learner->timer, time_us);
}

size_t learner_list(const struct bus *bus, struct learned_read reads[LEARNED_MAX])
{
    size_t count = 0;

    FOR_HABITS (habit, bus->learner)
        if (is_learned(habit) && !is_forgotten(habit, bus_now(bus)))
            reads[count++] = (struct learned_read){habit->address, habit->span, pace_of(habit)};
    return count;
}

void learner_attach(struct bus *bus)
{
    bus->learner = xalloc(1, sizeof(*bus->learner));
    bus->learner->bus = bus;
    timer_init(&bus->learner->timer, bus->timer.clock, poll_next, bus->learner);
}

void learner_detach(struct bus *bus)
{
    if (!bus->learner)
        return;
    request_withdraw(&bus->learner->request);
    timer_stop(&bus->learner->timer);
    free(bus->learner);
    bus->learner = NULL;
}
