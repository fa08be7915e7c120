#include "field/poll/refusal.h"

#include <stdio.h>

#include "field/poll/cache.h"
#include "field/poll/recent.h"
#include "field/poll/round.h"
#include "field/poll/split.h"

/* Beyond the bus's own. They cost no timeout. */
#define BUSY_RETRIES 2

/* Tries in a row that show a read to be ignored. One that has worked is more likely to have met
 * noise. */
#define SILENCES_OF_NEW_READ 2
#define SILENCES_OF_WORKING_READ 6

static bool any_works(const struct poller *poller)
{
    for (size_t i = 0; i < poller->plan.block_count; i++)
        if (poller->reads[i].health == READ_WORKING)
            return true;
    return false;
}

static void reject_values(struct poller *poller, size_t block)
{
    read_outdate(&poller->reads[block], NULL);
    recent_forget(poller, &poller->plan.blocks[block].span);
    cache_make_stale(poller, block);
    cache_put_nulls(poller, block, quality_rejected);
}

/* A `code` of 0 stands for silence. */
static void give_up(struct poller *poller, size_t index, uint8_t code)
{
    const struct block *block = &poller->plan.blocks[index];
    struct planned_read *read = &poller->reads[index];
    /* A device that refuses all is likely to be starting up. One read's return brings the rest. */
    bool lookout = (index == 0 || index == poller->plan.block_count - 1) && !any_works(poller);

    read->to_report |= !read_is_absent(read);
    poller->to_report |= read->to_report;
    read->code = code;
    if (poller->worked[block->points[0]] || (code && lookout))
        read->pace = code ? PACE_QUICK : PACE_MEDIUM;
    else
        read->pace = PACE_SLOW;
    for (size_t i = 0; !code && i < block->point_count; i++)
        poller->worked[block->points[i]] = false;
    reject_values(poller, index);
    round_end_try(poller, index, code ? GOT_NO_SUCH_ADDRESS : GOT_IGNORED, false);
}

/* The exception says nothing of the address. As after a silence, the values stand while fresh. */
static void bear_exception(struct poller *poller, size_t block, uint8_t code)
{
    const struct point *first = poller_point_in(poller, block, 0);
    struct planned_read *read = &poller->reads[block];
    struct span span = poller->plan.blocks[block].span;
    bool told = record_value(poller->record, first)->quality == quality_rejected;

    if (!told && read->attempts++ < poller->station->bus->config->retries + BUSY_RETRIES)
        return;
    read->code = code;
    if (read->demanded || !cache_is_fresh(poller, block)) {
        if (!told)
            log_about(&poller->station->subject, LOG_WARNING,
                      "the read of %s (%s 0x%04X) is refused with %02X, %s; trying on", first->name,
                      table_names[span.table], span.start, code, pdu_exception_text(code));
        reject_values(poller, block);
    }
    round_end_try(poller, block, GOT_EXCEPTION, false);
}

void refusal_handle(struct poller *poller, size_t block, uint8_t code)
{
    if (code > MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE)
        bear_exception(poller, block, code);
    else if (read_is_absent(&poller->reads[block]) || !split_block(poller, block))
        give_up(poller, block, code);
}

static void blame(struct poller *poller, size_t block)
{
    size_t point = poller->plan.blocks[block].points[0];
    usec_t now = station_now(poller->station);

    poller->ignores = true;
    if (!split_block(poller, block))
        give_up(poller, block, 0);

    /* The search goes on at once, but in a whole round, so that what works stays fresh. */
    size_t cycle = poller->plan.blocks[poller->plan.home[point]].cycle;
    poller->rounds[cycle].due_us = MIN(poller->rounds[cycle].due_us, now);
    round_open(poller, cycle, now);
}

void refusal_blame_suspects(struct poller *poller)
{
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        struct planned_read *read = &poller->reads[i];

        if (!read->suspect)
            continue;
        read->suspect = false;
        read->silences += poller->station->bus->config->retries + 1;
        if (read->silences >=
            (read->has_worked ? SILENCES_OF_WORKING_READ : SILENCES_OF_NEW_READ)) {
            blame(poller, i);
            i = SIZE_MAX; /* from the start, in a plan that may be new */
        }
    }
}

void refusal_mended(struct poller *poller, size_t block)
{
    if (poller->split_count > 0)
        poller_review_by(poller, 0);
    if (!read_is_absent(&poller->reads[block]))
        return;
    poller->reads[block].to_report = false;
    poller->to_report = true;
    split_hasten(poller, poller->ignores ? &poller->plan.blocks[block].span : NULL);
    /* But not each time, or one that comes and goes would have them all polled. */
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        struct planned_read *read = &poller->reads[i];

        if (read->health == READ_ABSENT &&
            station_now(poller->station) >= read->hastened_until_us) {
            read->retry_us = 0;
            read->hastened_until_us = station_now(poller->station) + SEC;
        }
    }
}

usec_t refusal_review(struct poller *poller, usec_t now)
{
    usec_t next_us = USEC_NEVER;

    poller->ignores &= poller->split_count > 0;
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        struct planned_read *read = &poller->reads[i];

        poller->ignores |= read->health == READ_IGNORED;
        if (!read_is_absent(read))
            continue;
        if (read->retry_us <= now) {
            round_want(poller, i);
            /* In case its round ends without it. */
            read->retry_us = now + read_retry_pause_us(0, PACE_SLOW);
        }
        next_us = MIN(next_us, read->retry_us);
    }
    return next_us;
}

/* "the read of pv (holding 0x0100) is refused with 02, Illegal data address" */
static void describe(const struct poller *poller, size_t block, struct error *out)
{
    struct span span = poller->plan.blocks[block].span;
    uint8_t code = poller->reads[block].code;
    char answer[96] = "gets no reply, though others do";

    if (code)
        snprintf(answer, sizeof(answer), "is refused with %02X, %s", code,
                 pdu_exception_text(code));
    error_set(out, "the read of %s (%s 0x%04X) %s", poller_point_in(poller, block, 0)->name,
              table_names[span.table], span.start, answer);
}

struct tally {
    size_t points, rejected, had_worked;
    size_t first; /* block */
};

static struct tally tally_of(const struct poller *poller)
{
    struct tally tally = {0};

    for (size_t i = poller->plan.block_count; i-- > 0;) {
        const struct block *block = &poller->plan.blocks[i];

        tally.points += block->point_count;
        if (read_fault(&poller->reads[i]) != quality_rejected ||
            record_value(poller->record, poller_point_in(poller, i, 0))->quality !=
                quality_rejected)
            continue;
        tally.rejected += block->point_count;
        tally.had_worked += poller->worked[block->points[0]] ? block->point_count : 0;
        tally.first = i;
    }
    return tally;
}

static bool is_most(struct tally tally)
{
    return 2 * tally.rejected > tally.points;
}

bool refusal_diagnose(const struct poller *poller, struct error *out)
{
    struct tally tally = tally_of(poller);
    struct error first;

    if (tally.rejected == 0)
        return false;
    describe(poller, tally.first, &first);

    const char *verb = poller->reads[tally.first].code ? "refuses" : "ignores";
    if (!is_most(tally))
        error_set(out,
                  "it %s the reads of %zu of its points, such as %s; check their addresses, or "
                  "whether an option is fitted",
                  verb, tally.rejected, poller_point_in(poller, tally.first, 0)->name);
    else
        error_set(out, "it %s the reads of %zu of its %zu points: %s; %s", verb, tally.rejected,
                  tally.points, first.text,
                  2 * tally.had_worked > tally.rejected
                      ? "it answered them before, so it may be starting up or being programmed"
                      : "the profile or the address may be wrong");
    return true;
}

void refusal_report(struct poller *poller)
{
    struct error text;

    for (size_t i = 0; poller->to_report && i < poller->plan.block_count; i++)
        if (poller->reads[i].health == READ_UNTRIED)
            return;
    if (!poller->to_report)
        return;

    bool most = is_most(tally_of(poller));
    if (most && !poller->said_mostly_refused && refusal_diagnose(poller, &text))
        log_about(&poller->station->subject, LOG_WARNING, "%s", text.text);
    poller->said_mostly_refused = most;
    poller->to_report = false;
    for (size_t i = 0; i < poller->plan.block_count; i++) {
        if (poller->reads[i].to_report && !most) {
            describe(poller, i, &text);
            log_about(&poller->station->subject, LOG_WARNING,
                      "%s; check its address, or whether that option is fitted", text.text);
        }
        poller->reads[i].to_report = false;
    }
}
