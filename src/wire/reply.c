#include "wire/reply.h"

#include "wire/lenient.h"

void reply_begin(struct reply_search *search, const struct framing *framing,
                 const struct frame *request, enum echo echo)
{
    search->framing = framing;
    search->request = *request;
    search->sent_length = framing_encode(framing, &search->request, search->sent);
    search->echo = echo;
    search->held_length = 0;
    search->echoed = false;
    search->faults = (struct reply_faults){0};
    search->passed_over = NULL;
}

void reply_listen(struct reply_search *search, const struct framing *framing, uint8_t address)
{
    /* Nothing answers this, since no frame has the function 0. */
    const struct frame nothing = {address, .pdu.length = 1};

    reply_begin(search, framing, &nothing, ECHO_ABSENT);
    search->echoed = true;
}

/* Whether the request's own bytes would be taken for its reply. */
static bool echo_passes_for_reply(const struct reply_search *search)
{
    struct received own = {search->sent, search->sent_length, true};
    struct frame frame;
    size_t size;

    return framing_cut(search->framing, &search->request, own, &frame, &size) == CUT_FRAME &&
           pdu_answers(&search->request.pdu, &frame.pdu);
}

static enum cut cut_echo(const struct reply_search *search, struct received in)
{
    if (search->echoed || memcmp(in.bytes, search->sent, MIN(in.length, search->sent_length)) != 0)
        return CUT_NOISE;
    if (search->echo != ECHO_PRESENT &&
        (search->echo == ECHO_ABSENT || pdu_reply_repeats(&search->request.pdu)) &&
        echo_passes_for_reply(search))
        return CUT_NOISE;
    if (in.length >= search->sent_length)
        return CUT_FRAME;
    return in.ended ? CUT_NOISE : CUT_MORE;
}

/* Judges what starts `in`. Returns the bytes that it took, or 0 if it needs more. */
static size_t step(struct reply_search *search, struct received in, bool *found)
{
    struct frame *frame = &search->reply;
    enum cut cut = cut_echo(search, in);
    size_t size;

    if (cut == CUT_FRAME) {
        search->echoed = true;
        return search->sent_length;
    }
    if (cut == CUT_NOISE)
        cut = framing_cut(search->framing, &search->request, in, frame, &size);

    switch (cut) {
    case CUT_MORE:
        return 0;
    case CUT_BAD:
        search->faults.damaged++;
        return 1;
    case CUT_NOISE:
        search->faults.noise++;
        return 1;
    case CUT_FRAME:
        break;
    }

    /* Behind a damaged echo, a frame that cannot be an echo itself is still the reply. */
    bool too_early = search->echo == ECHO_PRESENT && !search->echoed &&
                     pdu_equal(&frame->pdu, &search->request.pdu) && echo_passes_for_reply(search);
    if (search->framing->lenient)
        lenient_mend(search->framing, &search->request, frame);
    if (frame->address != search->request.address ||
        frame->transaction != search->request.transaction)
        search->faults.foreign++;
    else if (too_early || !lenient_answers(search->framing, &search->request.pdu, &frame->pdu))
        search->faults.misfit++;
    else
        *found = true;
    if (!*found && search->passed_over)
        search->passed_over(search->owner, frame);
    return size;
}

static bool scan(struct reply_search *search, bool ended)
{
    struct received in = {search->held, search->held_length, ended};
    bool found = false;

    for (size_t taken; !found && in.length > 0 && (taken = step(search, in, &found)) > 0;) {
        in.bytes += taken;
        in.length -= taken;
    }
    memmove(search->held, in.bytes, in.length);
    search->held_length = found ? 0 : in.length;
    if (found)
        search->faults.noise += (unsigned)in.length;
    return found;
}

bool reply_feed(struct reply_search *search, const uint8_t *bytes, size_t length)
{
    while (length > 0) {
        size_t piece = MIN(length, sizeof(search->held) - search->held_length);

        memcpy(search->held + search->held_length, bytes, piece);
        search->held_length += piece;
        bytes += piece;
        length -= piece;
        if (scan(search, false)) {
            search->faults.noise += (unsigned)length;
            return true;
        }
    }
    return false;
}

bool reply_pause(struct reply_search *search)
{
    struct reply_search trial = *search;

    trial.passed_over = NULL;
    return scan(&trial, true) && scan(search, true);
}

static bool finds_reply(const struct reply_search *failed, unsigned lenient, struct received heard)
{
    struct framing framing = *failed->framing;
    struct reply_search search;

    framing.lenient |= lenient;
    reply_begin(&search, &framing, &failed->request, failed->echo);
    return reply_feed(&search, heard.bytes, heard.length) || reply_pause(&search);
}

unsigned reply_wrong_fields(const struct reply_search *search, const uint8_t *heard, size_t length)
{
    /* An excused length may itself hide a reply whose header is right. A count of two bytes may
     * hide one whose count is 0. */
    const unsigned all = (1U << FIELD_COUNT) - 1, one_byte = all & ~(1U << FIELD_TWO_BYTE_COUNT);
    const unsigned trials[] = {all & ~(1U << FIELD_LENGTH), all, one_byte & ~(1U << FIELD_LENGTH),
                               one_byte};
    struct received in = {heard, length, true};
    unsigned fields = 0;

    if (length == 0 || search->framing->protocol == PROTOCOL_SHIMADEN)
        return 0;
    for (size_t i = 0; !fields && i < ARRAY_SIZE(trials); i++)
        fields = finds_reply(search, trials[i], in) ? trials[i] : 0;
    for (unsigned field = 0; fields && field < FIELD_COUNT; field++)
        if (finds_reply(search, fields & ~(1U << field), in))
            fields &= ~(1U << field);
    return fields;
}

void reply_abandon(struct reply_search *search)
{
    scan(search, true);
}
