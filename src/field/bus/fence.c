#include "field/bus/fence.h"

#include "field/bus/bus.h"

/* The table that holds the same kind of data, and is read by another function. */
static const enum table twin_tables[] = {
    [TABLE_HOLDING] = TABLE_INPUT,
    [TABLE_INPUT] = TABLE_HOLDING,
    [TABLE_COIL] = TABLE_DISCRETE,
    [TABLE_DISCRETE] = TABLE_COIL,
};

struct candidates {
    const struct bus *bus;
    uint8_t address;
    const struct pdu *request;
    struct pdu reads[3];
    size_t count;
};

/* With `must_be_sure`, only if one reply to it would settle all debts. */
static bool offer(struct candidates *candidates, struct span span, bool must_be_sure)
{
    const struct framing *framing = &candidates->bus->config->framing;
    struct frame read = {.address = candidates->address};

    pdu_make_read(&read.pdu, span);
    if (framing_refuses(framing, &read.pdu) ||
        reply_heads_overlap(framing_reply_head(framing, &read.pdu),
                            framing_reply_head(framing, candidates->request)) ||
        (must_be_sure && ledger_would_doubt(&candidates->bus->line.ledger, &read, ATTEMPT_FENCE)))
        return false;
    candidates->reads[candidates->count++] = read.pdu;
    return true;
}

/* The least foreign to the device comes first: a read that it is polled with; the start of the
 * request's own read; its first address in the twin table. If one fails, the next is tried. */
bool fence_choose(const struct station *station, const struct pdu *request, struct pdu *fence)
{
    struct candidates candidates = {station->bus, station->config->address, .request = request};
    struct span span;

    for (size_t cursor = 0; station->poll_ops->list_reads(station->poller, &cursor, &span);)
        if (offer(&candidates, span, true))
            break;
    if (pdu_read_span(request, &span)) {
        /* Two registers if it can be, since many devices refuse half of a 32-bit value. */
        offer(&candidates, (struct span){span.table, span.start, span.count > 2 ? 2 : 1}, false);
        offer(&candidates, (struct span){twin_tables[span.table], span.start, 1}, false);
    }
    if (candidates.count == 0)
        return false;

    unsigned failed = ledger_fences(&station->bus->line.ledger, candidates.address);
    *fence = candidates.reads[failed % candidates.count];
    return true;
}
