#include "wire/lenient.h"

/* The data bytes that were asked for, if the count of a reply with this function is excused. */
static unsigned excused_count(const struct framing *framing, const struct pdu *request,
                              uint8_t function)
{
    struct span span;

    return framing_excuses(framing, FIELD_BYTE_COUNT) && function == request->bytes[0] &&
                   pdu_reply_span(request, &span)
               ? span_bytes(span)
               : 0;
}

int lenient_reply_length(const struct framing *framing, const struct pdu *request,
                         struct received in)
{
    unsigned asked = in.length > 0 ? excused_count(framing, request, in.bytes[0]) : 0;

    if (asked > 0 && in.length < 3)
        return PDU_LENGTH_MORE;
    if (asked == 0 || in.bytes[1] >= asked)
        return pdu_reply_length(in.bytes, in.length);
    /* Some drives give the count in two bytes. */
    return (int)asked + (get_be16(in.bytes + 1) == asked ? 3 : 2);
}

static void mend_count(struct pdu *reply, unsigned asked)
{
    if (reply->length == asked + 3 && get_be16(reply->bytes + 1) == asked)
        memmove(reply->bytes + 1, reply->bytes + 2, --reply->length - 1U);
    else if (reply->length == asked + 2)
        reply->bytes[1] = (uint8_t)asked;
}

void lenient_mend(const struct framing *framing, const struct frame *request, struct frame *reply)
{
    unsigned asked = excused_count(framing, &request->pdu, reply->pdu.bytes[0]);

    if (framing_excuses(framing, FIELD_TRANSACTION_ID))
        reply->transaction = request->transaction;
    if (framing_excuses(framing, FIELD_UNIT_ID))
        reply->address = request->address;
    if (asked > 0)
        mend_count(&reply->pdu, asked);
    if (framing_excuses(framing, FIELD_WRITE_ECHO) && pdu_only_writes(&request->pdu) &&
        reply->pdu.bytes[0] == request->pdu.bytes[0])
        pdu_set(&reply->pdu, request->pdu.bytes, pdu_longest_reply(&request->pdu));
}

bool lenient_answers(const struct framing *framing, const struct pdu *request,
                     const struct pdu *reply)
{
    unsigned asked = excused_count(framing, request, reply->bytes[0]);

    if (asked == 0)
        return pdu_answers(request, reply);
    return reply->length >= asked + 2 && reply->length == reply->bytes[1] + 2;
}
