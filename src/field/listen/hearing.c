#include "field/listen/hearing.h"

#include "field/poll/cache.h"
#include "field/poll/recent.h"
#include "field/poll/round.h"
#include "field/poll/totals.h"
#include "field/poll/written.h"

/* Values are committed together when the master starts over, or leaves the device for this long. */
#define ROUND_END_US (100 * MSEC)
/* A device may take this long to show a setting that it already uses. */
#define UNSHOWN_US (4 * SEC)
/* Older than this, a reply that has just been taken from the port is not served as it is. */
#define JUST_READ_US (100 * MSEC)

static const char quality_unheard[] = "unheard";

/* The device's reads are numbered from 1, to know which came before which. */
struct heard_point {
    uint16_t *words, *written;
    uint64_t read;        /* the last that held it; or 0 */
    uint64_t steady_from; /* the first since which it has not changed; or 0 if it is in doubt */
    usec_t read_us, unshown_until_us;
    bool waits;                /* for what it rests on to be read again */
    const struct point *lacks; /* the first of that */
    bool contradicted;         /* its value is stated, and another has been written */
    bool has_value;            /* in the store, or else a null that was decoded */
};

struct hearing {
    struct poller *poller;
    struct timer round_end;
    usec_t began_us;
    uint64_t reads, committed;
    uint16_t *room;
    struct heard_point points[];
};

#define FOR_HEARD(point, profile)                                                                  \
    for (const struct point *point = (profile)->points;                                            \
         (point) < (profile)->points + (profile)->point_count; (point)++)                          \
        if (point_is_polled(point))

static struct heard_point *heard_of(struct hearing *hearing, const struct point *point)
{
    return &hearing->points[point - hearing->poller->profile->points];
}

static void commit(void *owner)
{
    struct hearing *hearing = owner;

    timer_stop(&hearing->round_end);
    hearing->committed = hearing->reads;
    if (record_health(hearing->poller->record) == HEALTH_ONLINE)
        round_commit(hearing->poller, GROUP_COUNT);
}

static struct hearing *hearing_of(struct poller *poller)
{
    const struct profile *profile = poller->profile;
    size_t size = 0;

    if (poller->hearing)
        return poller->hearing;

    struct hearing *hearing = poller->hearing =
        xalloc(1, sizeof(*hearing) + profile->point_count * sizeof(struct heard_point));
    hearing->poller = poller;
    hearing->began_us = station_now(poller->station);
    timer_init(&hearing->round_end, poller->station->bus->timer.clock, commit, hearing);
    FOR_HEARD (point, profile)
        size += (size_t)2 * point->span.count;

    uint16_t *next = hearing->room = xalloc(size, sizeof(*next));
    FOR_HEARD (point, profile) {
        *heard_of(hearing, point) = (struct heard_point){next, .written = next + point->span.count};
        next += (size_t)2 * point->span.count;
    }
    return hearing;
}

void hearing_restart(struct poller *poller)
{
    struct hearing *hearing = hearing_of(poller);

    hearing->began_us = station_now(poller->station);
    FOR_HEARD (point, poller->profile) {
        struct heard_point *heard = heard_of(hearing, point);

        *heard = (struct heard_point){heard->words, heard->written,
                                      .unshown_until_us = heard->unshown_until_us,
                                      .contradicted = heard->contradicted};
    }
}

void hearing_release(struct poller *poller)
{
    if (!poller->hearing)
        return;
    timer_stop(&poller->hearing->round_end);
    free(poller->hearing->room);
    free(poller->hearing);
    poller->hearing = NULL;
}

usec_t hearing_patience_us(const struct device_config *device)
{
    return MAX(MAX(device->max_age_us, 3 * device->interval_us), SEC);
}

/* The config gives the value of a setting that the other master does not read. */
static bool is_stated(const struct point *point)
{
    return point->formula && expr_constant(point->formula, &(struct decimal){0});
}

static bool is_same(const struct point *point, const uint16_t *a, const uint16_t *b)
{
    return point->bit_count ? value_raw(point, a) == value_raw(point, b)
                            : memcmp(a, b, point->span.count * sizeof(*a)) == 0;
}

static void take_words(struct hearing *hearing, const struct point *point, const uint16_t *words,
                       usec_t read_us)
{
    struct heard_point *heard = heard_of(hearing, point);
    usec_t trust_us = MAX(PLAN_TRUST_US, hearing_patience_us(hearing->poller->station->config));
    bool changed = heard->read && !is_same(point, words, heard->words);

    if (is_same(point, words, heard->written))
        heard->unshown_until_us = 0;
    if (read_us < heard->unshown_until_us || heard->contradicted)
        heard->steady_from = 0;
    else if (changed || !heard->steady_from || read_us - heard->read_us > trust_us)
        heard->steady_from = hearing->reads;
    if (changed && hearing->poller->profile->has_unit_from)
        cache_null_old_unit(hearing->poller, point);
    memcpy(heard->words, words, point->span.count * sizeof(*words));
    heard->read = hearing->reads;
    heard->read_us = read_us;
    heard->waits = true;
}

/* The other points, as one that waits sees them. */
struct view {
    struct environment base;
    const struct hearing *hearing;
    struct heard_point *user;
};

/* Only the points that a decoding really uses must have been heard before and after. */
static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct hearing *hearing = ((const struct view *)environment)->hearing;
    struct heard_point *user = ((const struct view *)environment)->user;
    const struct point *point = &hearing->poller->profile->points[variable.index];
    const struct heard_point *heard = &hearing->points[variable.index];
    struct value value = {0};

    if (point_is_polled(point) &&
        !(heard->steady_from && heard->steady_from <= user->read && heard->read >= user->read)) {
        user->lacks = user->lacks ?: point;
        return quality_invalid;
    }
    if (point_is_computed(point))
        value_compute(point, environment, &value);
    else
        value_decode(point, heard->words, environment, &value);
    *out = value.number;
    return total_peek(
        hearing->poller, point, value.quality,
        (struct reading){heard->words, value.number, station_now(hearing->poller->station)});
}

static void decode_if_confirmed(struct hearing *hearing, const struct point *point)
{
    struct poller *poller = hearing->poller;
    struct heard_point *heard = heard_of(hearing, point);
    struct view view = {{get_point}, hearing, heard};
    char text[4 * POINT_WORDS_MAX + 1];
    struct value value = {.text = text};

    heard->lacks = NULL;
    value_decode(point, heard->words, &view.base, &value);
    if (point->unit_from)
        get_point(
            &view.base,
            (struct variable){VARIABLE_POINT, (size_t)(point->unit_from - poller->profile->points)},
            &(struct decimal){0});
    if (heard->lacks)
        return;
    if (heard->contradicted)
        value.quality = quality_invalid;

    usec_t wall_us = wall_clock_us() - (station_now(poller->station) - heard->read_us);
    value.quality = total_guard(poller, point, value.quality,
                                (struct reading){heard->words, value.number, heard->read_us});
    record_put(poller->record, point, &value, wall_us);
    record_mark_read(poller->record, point, heard->read_us, point->interval_us);
    record_mark_group(poller->record, point->group, heard->read_us, wall_us);
    heard->waits = false;
    heard->has_value = true;
}

/* Gives a reason to each point that has no value. */
static void put_nulls(struct hearing *hearing)
{
    struct poller *poller = hearing->poller;

    FOR_HEARD (point, poller->profile) {
        const struct heard_point *heard = heard_of(hearing, point);

        if (!heard->has_value)
            record_put(poller->record, point,
                       &(struct value){.quality = heard->waits ? quality_invalid : quality_unheard},
                       wall_clock_us());
    }
}

static bool starts_over(struct hearing *hearing, struct span span, uint64_t since)
{
    FOR_HEARD (point, hearing->poller->profile)
        if (span_contains(span, point->span) && heard_of(hearing, point)->read > since)
            return true;
    return false;
}

void hearing_take_read(struct poller *poller, struct span span, const struct pdu *reply,
                       usec_t read_us)
{
    struct hearing *hearing = hearing_of(poller);
    uint16_t words[MODBUS_MAX_READ_BITS];
    static const uint16_t unread[POINT_WORDS_MAX];

    if (station_now(poller->station) - read_us < JUST_READ_US)
        recent_store(poller, span, reply);
    else
        recent_forget(poller, &span);
    if (starts_over(hearing, span, 0))
        put_nulls(hearing);
    if (starts_over(hearing, span, hearing->committed))
        commit(hearing);

    hearing->reads++;
    pdu_get_read_reply(reply, span, words);
    FOR_HEARD (point, poller->profile) {
        if (span_contains(span, point->span))
            take_words(hearing, point, words + (point->span.start - span.start), read_us);
        else if (is_stated(point))
            take_words(hearing, point, unread, read_us);
    }
    FOR_HEARD (point, poller->profile)
        if (heard_of(hearing, point)->waits)
            decode_if_confirmed(hearing, point);
    timer_after(&hearing->round_end, ROUND_END_US);
}

static void check_stated(struct hearing *hearing, const struct point *point)
{
    struct heard_point *heard = heard_of(hearing, point);
    struct decimal stated, written;
    bool agrees = expr_constant(point->formula, &stated) &&
                  value_count(point, heard->written, &written) &&
                  decimal_compare(stated, written) == 0;

    if (!agrees && !heard->contradicted)
        log_about(
            &hearing->poller->station->subject, LOG_WARNING,
            "the other master has written %s, and not with the value that the config states; what "
            "rests on it is null until you correct that",
            point->name);
    heard->contradicted = !agrees;
    if (!agrees)
        heard->steady_from = 0;
}

/* Unless the write leaves the point as it is, nothing may rest on it until it shows that. */
static void expect(struct hearing *hearing, const struct point *point, const struct pdu *write,
                   struct span span)
{
    struct heard_point *heard = heard_of(hearing, point);
    struct span target = span_overlaps(span, point->span) ? point->span : point->write_span;
    usec_t now = station_now(hearing->poller->station);
    bool pending = now < heard->unshown_until_us;

    if (!span_overlaps(span, target))
        return;
    if (!pending)
        memcpy(heard->written, heard->words, target.count * sizeof(*heard->words));
    for (unsigned at = MAX(span.start, target.start); at < MIN(span_end(span), span_end(target));
         at++)
        heard->written[at - target.start] =
            pdu_written_word(write, at - span.start, heard->written[at - target.start]);
    if (is_stated(point))
        check_stated(hearing, point);
    else if (pending || !heard->read || !is_same(point, heard->written, heard->words)) {
        heard->steady_from = 0;
        heard->unshown_until_us = now + UNSHOWN_US;
    }
}

void hearing_take_write(struct poller *poller, const struct pdu *write)
{
    struct hearing *hearing = hearing_of(poller);
    struct span span;
    bool known = write && pdu_write_span(write, &span);

    written_outdate(poller, known ? &span : NULL);
    FOR_HEARD (point, poller->profile) {
        if (known)
            expect(hearing, point, write, span);
        else
            heard_of(hearing, point)->steady_from = 0;
    }
}

void hearing_expire(struct poller *poller)
{
    struct hearing *hearing = hearing_of(poller);
    usec_t now = station_now(poller->station);

    FOR_HEARD (point, poller->profile) {
        if (!record_is_expired(poller->record, point, now, 0))
            continue;
        record_mark_read(poller->record, point, 0, 0);
        total_interrupt(poller, point);
        heard_of(hearing, point)->has_value = false;
        hearing->began_us = 0;
    }
    if (hearing->began_us && now - hearing->began_us < hearing_patience_us(poller->station->config))
        return;
    put_nulls(hearing);
    if (!timer_running(&hearing->round_end))
        commit(hearing);
}

bool hearing_diagnose(const struct poller *poller, struct error *out)
{
    const struct point *unconfirmed = NULL, *late = NULL, *unread = NULL;

    FOR_HEARD (point, poller->profile) {
        const struct heard_point *heard = poller->hearing ? heard_of(poller->hearing, point) : NULL;

        if (!heard || heard->has_value || !record_has_tried(poller->record, point))
            continue;
        if (heard->waits)
            unconfirmed = unconfirmed ?: point;
        else if (heard->read)
            late = late ?: point;
        else
            unread = unread ?: point;
    }

    const char *lacking = unconfirmed ? heard_of(poller->hearing, unconfirmed)->lacks->name : NULL;
    if (unconfirmed)
        error_set(
            out,
            "the other master reads %s, but seldom or never %s, on which that rests; if it is a "
            "setting, state its value under points, as in \"%s: {formula: 1}\"",
            unconfirmed->name, lacking, lacking);
    else if (late)
        error_set(out, "the other master reads %s less often than its interval; raise that",
                  late->name);
    else if (unread && record_age_us(poller->record) == USEC_NEVER)
        error_set(out,
                  "the other master reads none of its live points, such as %s; `rtugate monitor` "
                  "shows what it reads",
                  unread->name);
    else
        return false;
    return true;
}
