#include "wire/mbap.h"

#include "wire/framings.h"
#include "wire/lenient.h"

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

/* As mbap_decode(), but the PDU's own bytes say where it ends, if they can. */
static int decode_by_pdu(const struct framing *framing, const struct pdu *request,
                         struct received in, struct mbap *message)
{
    uint8_t mended[MBAP_MAX];

    if (in.length <= MBAP_HEADER)
        return in.length >= 4 && get_be16(in.bytes + 2) != 0 ? -1 : 0;

    struct received pdu = {in.bytes + MBAP_HEADER, in.length - MBAP_HEADER, in.ended};
    int length = lenient_reply_length(framing, request, pdu);
    memcpy(mended, in.bytes, MIN(in.length, sizeof(mended)));
    if (length != PDU_LENGTH_UNKNOWN)
        put_be16(mended + 4, length == PDU_LENGTH_MORE ? PDU_MAX + 1 : (unsigned)length + 1);
    return mbap_decode(mended, MIN(in.length, sizeof(mended)), message);
}

static enum cut cut(const struct framing *framing, const struct frame *request, struct received in,
                    struct frame *reply, size_t *size)
{
    struct mbap message;
    int length = framing_excuses(framing, FIELD_LENGTH)
                     ? decode_by_pdu(framing, &request->pdu, in, &message)
                     : mbap_decode(in.bytes, in.length, &message);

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
