#include "wire/mbap.h"

#include "wire/framings.h"

int mbap_decode(const uint8_t *bytes, size_t length, struct mbap *message)
{
    if (length >= 4 && get_be16(bytes + 2) != 0)
        return -1;
    if (length < 6)
        return 0;

    /* The length field counts the unit id too. */
    size_t following = get_be16(bytes + 4);
    if (following < 2 || following > PDU_MAX + 1)
        return -1;
    if (length < 6 + following)
        return 0;
    message->transaction = get_be16(bytes);
    message->unit = bytes[6];
    pdu_set(&message->pdu, bytes + MBAP_HEADER, following - 1);
    return (int)(6 + following);
}

size_t mbap_encode(uint16_t transaction, uint8_t unit, const struct pdu *pdu, uint8_t *out)
{
    put_be16(out, transaction);
    put_be16(out + 2, 0);
    put_be16(out + 4, pdu->length + 1U);
    out[6] = unit;
    memcpy(out + MBAP_HEADER, pdu->bytes, pdu->length);
    return MBAP_HEADER + (size_t)pdu->length;
}

static size_t encode(const struct framing *framing UNUSED, const struct frame *request,
                     uint8_t *out)
{
    return mbap_encode(request->transaction, request->address, &request->pdu, out);
}

static enum cut cut(const struct framing *framing UNUSED, const struct frame *request UNUSED,
                    struct received in, struct frame *reply, size_t *size)
{
    struct mbap message;
    int length = mbap_decode(in.bytes, in.length, &message);

    if (length <= 0)
        return length == 0 ? CUT_MORE : CUT_NOISE;
    *reply = (struct frame){message.unit, message.pdu, message.transaction};
    *size = (size_t)length;
    return CUT_FRAME;
}

const struct framing_ops mbap_framing = {
    .encode = encode,
    .cut = cut,
    .overhead = MBAP_HEADER,
    .per_byte = 1,
};
