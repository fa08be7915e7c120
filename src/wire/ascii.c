/* Modbus ASCII: Modbus over Serial Line V1.02, 2.5.2. */
#include "wire/framings.h"

#define ASCII_OVERHEAD 7 /* colon, address, LRC, CR and LF */

static uint8_t sum(const uint8_t *bytes, size_t length)
{
    unsigned total = 0;

    for (size_t i = 0; i < length; i++)
        total += bytes[i];
    return (uint8_t)total;
}

static size_t encode(const struct framing *framing UNUSED, const struct frame *request,
                     uint8_t *out)
{
    const struct pdu *pdu = &request->pdu;
    uint8_t *at = out;

    *at++ = ':';
    at = put_hex(at, request->address, 2);
    for (size_t i = 0; i < pdu->length; i++)
        at = put_hex(at, pdu->bytes[i], 2);
    at = put_hex(at, 0U - request->address - sum(pdu->bytes, pdu->length), 2);
    *at++ = '\r';
    *at++ = '\n';
    return (size_t)(at - out);
}

static enum cut cut(const struct framing *framing UNUSED, const struct frame *request UNUSED,
                    struct received in, struct frame *reply, size_t *size)
{
    enum cut line = cut_line(in, ':', '\n', size);
    uint8_t bytes[PDU_MAX + 2];

    if (line != CUT_FRAME)
        return line;
    if (*size <= ASCII_OVERHEAD || *size % 2 == 0 || in.bytes[*size - 2] != '\r')
        return CUT_BAD;

    size_t count = (*size - 3) / 2;
    if (!get_hex(in.bytes + 1, count, bytes) || sum(bytes, count) != 0)
        return CUT_BAD;
    reply->address = bytes[0];
    pdu_set(&reply->pdu, bytes + 1, count - 2);
    return CUT_FRAME;
}

const struct framing_ops ascii_framing = {
    .encode = encode,
    .cut = cut,
    .overhead = ASCII_OVERHEAD,
    .per_byte = 2,
};
