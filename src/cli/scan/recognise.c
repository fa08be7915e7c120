/* Most of the reads are for other devices' addresses, and some devices are silent to those. So each
 * different read is made once, with a timeout that suits this device. A reply that comes later than
 * that could pass for the next one's. So a fit is confirmed with the full timeout, and if anything
 * came late, all is done again with it. */
#include "cli/scan/recognise.h"

#include "config/load.h"
#include "model/chain.h"
#include "model/value.h"

#define QUICK_TIMEOUT_MIN_US (40 * MSEC)
#define QUICK_TIMEOUT_DELAYS 3

struct inquiry {
    struct prober *prober;
    uint8_t address;
    usec_t timeout_us;
    struct answer {
        struct span span;
        struct pdu reply;
        bool came;
    } * answers;
    size_t count;
    bool owed; /* a read has had no reply */
};

static bool has_mark(struct inquiry *inquiry, const struct mark *mark)
{
    size_t i = 0;

    while (i < inquiry->count && !span_equal(inquiry->answers[i].span, mark->point.span))
        i++;
    if (i == inquiry->count) {
        inquiry->answers = xresize(inquiry->answers, ++inquiry->count, sizeof(struct answer));

        struct answer *answer = &inquiry->answers[i];
        answer->span = mark->point.span;
        answer->came = prober_read(inquiry->prober, inquiry->address, answer->span,
                                   inquiry->timeout_us, &answer->reply);
        inquiry->owed |= !answer->came;
        if (!answer->came && inquiry->timeout_us == inquiry->prober->timeout_us)
            prober_wait(inquiry->prober, inquiry->timeout_us);
    }
    return inquiry->answers[i].came && value_fits_mark(mark, &inquiry->answers[i].reply);
}

/* All of its `identify` reads must fit, or any one marker of its chain. */
static bool fits_profile(struct inquiry *inquiry, const struct profile *profile)
{
    size_t matched = 0;

    while (matched < profile->mark_count && has_mark(inquiry, &profile->marks[matched]))
        matched++;
    if (matched < profile->mark_count)
        return false;
    for (size_t i = 0; profile->chain && i < profile->chain->marker_count; i++)
        if (has_mark(inquiry, &profile->chain->markers[i]))
            return true;
    return matched > 0 && !profile->chain;
}

/* Clears `possible` for each candidate that does not fit. True if a read had no reply. */
static bool rule_out(struct prober *prober, uint8_t address, usec_t timeout_us)
{
    bool *possible = prober->possible;
    struct inquiry inquiry = {prober, address, .timeout_us = timeout_us};

    for (size_t i = 0; i < prober->candidate_count; i++)
        possible[i] =
            possible[i] && fits_profile(&inquiry, &prober->candidates[i]->devices->profile);
    free(inquiry.answers);
    return inquiry.owed;
}

struct fits recognise(struct prober *prober, uint8_t address)
{
    usec_t quick_us = MAX(QUICK_TIMEOUT_DELAYS * prober->reply_delay_us, QUICK_TIMEOUT_MIN_US);
    AUTO_FREE bool *possible = xalloc(prober->candidate_count, sizeof(bool));
    unsigned strays = prober->strays;
    struct fits fits = {0};

    prober->possible = possible;
    memset(possible, true, prober->candidate_count);
    if (rule_out(prober, address, MIN(quick_us, prober->timeout_us))) {
        prober_wait(prober, prober->timeout_us);
        if (prober->strays != strays)
            memset(possible, true, prober->candidate_count);
        rule_out(prober, address, prober->timeout_us);
    }
    for (size_t i = 0; i < prober->candidate_count && fits.count < FITS_MAX; i++)
        if (possible[i])
            fits.names[fits.count++] =
                embedded_find(builtin_profiles, prober->candidates[i]->devices->profile.name)->name;
    prober->possible = NULL;
    return fits;
}
