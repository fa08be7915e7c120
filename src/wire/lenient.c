#include "wire/lenient.h"

/* The data bytes that were asked for, if `field` is excused in a reply with this function. */
static unsigned excused_count(const struct framing *framing, enum reply_field field,
                              const struct pdu *request, uint8_t function)
{
    struct span span;

    return framing_excuses(framing, field) && function == request->bytes[0] &&
                   pdu_reply_span(request, &span)
               ? span_bytes(span)
               : 0;
}

int lenient_plain_length(const struct framing *framing, const struct pdu *request,
                         struct received in)
{
    unsigned asked =
        in.length > 0 ? excused_count(framing, FIELD_BYTE_COUNT, request, in.bytes[0]) : 0;

    return asked > 0 ? (int)asked + 2 : 0;
}

int lenient_reply_length(const struct framing *framing, const struct pdu *request,
                         struct received in)
{
    unsigned asked =
        in.length > 0 ? excused_count(framing, FIELD_TWO_BYTE_COUNT, request, in.bytes[0]) : 0;

    if (asked > 0 && in.length < 3)
        return PDU_LENGTH_MORE;
    if (asked > 0 && get_be16(in.bytes + 1) == asked)
        return (int)asked + 3;

    int stated = pdu_reply_length(in.bytes, in.length);
    int plain = lenient_plain_length(framing, request, in);
    return plain && stated != PDU_LENGTH_MORE && (stated < plain || stated > PDU_MAX) ? plain
                                                                                      : stated;
}

static void mend_count(const struct framing *framing, const struct pdu *request, struct pdu *reply)
{
    unsigned in_two = excused_count(framing, FIELD_TWO_BYTE_COUNT, request, reply->bytes[0]);
    unsigned asked = excused_count(framing, FIELD_BYTE_COUNT, request, reply->bytes[0]);

    if (in_two > 0 && reply->length == in_two + 3 && get_be16(reply->bytes + 1) == in_two)
        memmove(reply->bytes + 1, reply->bytes + 2, --reply->length - 1U);
    else if (asked > 0 && reply->length == asked + 2)
        reply->bytes[1] = (uint8_t)asked;
}

void lenient_mend(const struct framing *framing, const struct frame *request, struct frame *reply)
{
    if (framing_excuses(framing, FIELD_TRANSACTION_ID))
        reply->transaction = request->transaction;
    if (framing_excuses(framing, FIELD_UNIT_ID))
        reply->address = request->address;
    mend_count(framing, &request->pdu, &reply->pdu);
    if (framing_excuses(framing, FIELD_WRITE_ECHO) && pdu_only_writes(&request->pdu) &&
        reply->pdu.bytes[0] == request->pdu.bytes[0])
        pdu_set(&reply->pdu, request->pdu.bytes, pdu_longest_reply(&request->pdu));
}

bool lenient_answers(const struct framing *framing, const struct pdu *request,
                     const struct pdu *reply)
{
    unsigned asked = excused_count(framing, FIELD_BYTE_COUNT, request, reply->bytes[0]);

    if (asked == 0)
        return pdu_answers(request, reply);
    return reply->length >= asked + 2 && reply->length == reply->bytes[1] + 2;
}
