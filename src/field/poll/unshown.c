#include "field/poll/unshown.h"

/* The pause doubles each time. */
#define RECHECK_FIRST_US (250 * MSEC)
#define RECHECKS 4

/* They are kept in the order of table and address. There is at most one for each polled register.
 */
struct unshown {
    struct span span;
    uint16_t word;
    uint8_t rechecks;
    bool unchanged;
    bool follows_another; /* which may yet show, so a reading that fits ends nothing */
    bool ended;
    usec_t written_us;
};

/* When the last of so many rechecks is due. */
static usec_t recheck_us(const struct unshown *entry, unsigned count)
{
    return entry->written_us + RECHECK_FIRST_US * ((1 << count) - 1);
}

/* The first that lies at or behind the start of `span`. */
static size_t first_from(const struct poller *poller, struct span span)
{
    size_t low = 0, high = poller->unshown_count;

    while (low < high) {
        size_t middle = (low + high) / 2;
        struct span at = poller->unshown[middle].span;

        if (at.table != span.table ? at.table < span.table : at.start < span.start)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The one at `index`, if it lies in `span`. */
static struct unshown *entry_in(const struct poller *poller, struct span span, size_t index)
{
    return index < poller->unshown_count && span_contains(span, poller->unshown[index].span)
               ? &poller->unshown[index]
               : NULL;
}

static void drop_ended(struct poller *poller)
{
    size_t kept = 0;

    for (size_t i = 0; i < poller->unshown_count; i++)
        if (!poller->unshown[i].ended)
            poller->unshown[kept++] = poller->unshown[i];
    poller->unshown_count = kept;
    if (kept == 0) {
        free(poller->unshown);
        poller->unshown = NULL;
    }
}

void unshown_add(struct poller *poller, const struct pdu *write, unsigned first, struct span part,
                 const uint16_t *shown)
{
    struct unshown added = {{part.table, .count = 1}, .written_us = station_now(poller->station)};

    poller->unshown =
        xresize(poller->unshown, poller->unshown_count + part.count, sizeof(struct unshown));
    for (unsigned at = part.start; at < span_end(part); at++) {
        added.span.start = (uint16_t)at;

        size_t index = first_from(poller, added.span);
        const struct unshown *old = entry_in(poller, added.span, index);

        added.word = pdu_written_word(write, first + at - part.start,
                                      old ? old->word : shown[at - part.start]);
        added.follows_another = old && (old->follows_another || old->word != added.word);
        if (!old)
            memmove(poller->unshown + index + 1, poller->unshown + index,
                    (poller->unshown_count++ - index) * sizeof(added));
        poller->unshown[index] = added;
    }
    poller_review_by(poller, recheck_us(&added, 1));
}

void unshown_compare(struct poller *poller, struct span span, const uint16_t *words,
                     const uint16_t *before)
{
    struct unshown *entry;

    for (size_t i = first_from(poller, span); (entry = entry_in(poller, span, i)); i++) {
        size_t at = (size_t)(entry->span.start - span.start);

        entry->ended = words[at] == entry->word && !entry->follows_another;
        entry->unchanged = words[at] != entry->word && (!before || words[at] == before[at]);
    }
    drop_ended(poller);
}

void unshown_overlay(const struct poller *poller, struct span span, uint16_t *words)
{
    const struct unshown *entry;

    for (size_t i = first_from(poller, span); (entry = entry_in(poller, span, i)); i++)
        words[entry->span.start - span.start] = entry->word;
}

bool unshown_is_unchanged(const struct poller *poller, struct span span)
{
    const struct unshown *entry;

    for (size_t i = first_from(poller, span); (entry = entry_in(poller, span, i)); i++)
        if (entry->unchanged)
            return true;
    return false;
}

usec_t unshown_review(struct poller *poller, usec_t now,
                      void (*recheck)(struct poller *poller, struct span span, bool last))
{
    usec_t next_us = USEC_NEVER;

    for (size_t i = 0; i < poller->unshown_count; i++) {
        struct unshown *entry = &poller->unshown[i];
        unsigned before = entry->rechecks;

        while (entry->rechecks < RECHECKS && recheck_us(entry, entry->rechecks + 1U) <= now)
            entry->rechecks++;
        entry->ended = entry->rechecks == RECHECKS;
        if (entry->rechecks > before)
            recheck(poller, entry->span, entry->ended);
        if (!entry->ended)
            next_us = MIN(next_us, recheck_us(entry, entry->rechecks + 1U));
    }
    drop_ended(poller);
    return next_us;
}

bool unshown_any(const struct poller *poller, usec_t now)
{
    for (size_t i = 0; i < poller->unshown_count; i++)
        if (now < recheck_us(&poller->unshown[i], RECHECKS))
            return true;
    return false;
}
