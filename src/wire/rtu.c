/* Modbus RTU: Modbus over Serial Line V1.02, 2.5.1.
 *
 * That clause ends a frame with a silence, but USB adapters and the kernel deliver bytes in
 * pieces of their own choosing. So a reply ends where its own bytes say that it does. */
#include "wire/framings.h"
#include "wire/lenient.h"

uint16_t rtu_crc_add(uint16_t crc, uint8_t byte)
{
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1 ? 0xA001 : 0);
    return crc;
}

uint16_t rtu_crc(const uint8_t *bytes, size_t length)
{
    uint16_t crc = RTU_CRC_START;

    for (size_t i = 0; i < length; i++)
        crc = rtu_crc_add(crc, bytes[i]);
    return crc;
}

static size_t encode(const struct framing *framing UNUSED, const struct frame *request,
                     uint8_t *out)
{
    size_t length = 1U + request->pdu.length;

    out[0] = request->address;
    memcpy(out + 1, request->pdu.bytes, request->pdu.length);

    uint16_t crc = rtu_crc(out, length);
    out[length] = (uint8_t)crc;
    out[length + 1] = (uint8_t)(crc >> 8);
    return length + 2;
}

/* A reply of unknown length runs to the silence, less a stray byte or two behind it. */
static size_t size_by_crc(struct received in)
{
    for (size_t size = in.length; size > RTU_OVERHEAD && size + 2 >= in.length; size--)
        if (size <= PDU_MAX + RTU_OVERHEAD && rtu_crc(in.bytes, size) == 0)
            return size;
    return 0;
}

static bool crc_holds(const struct framing *framing, const uint8_t *bytes, size_t size)
{
    return rtu_crc(bytes, size) == 0 || (framing_excuses(framing, FIELD_CRC_ORDER) &&
                                         rtu_crc(bytes, size - 2) == get_be16(bytes + size - 2));
}

/* An excused count that is too high may be true, so it is tried first. */
static size_t size_by_count(const struct framing *framing, const struct frame *request,
                            struct received in, size_t stated)
{
    int plain = lenient_plain_length(framing, &request->pdu,
                                     (struct received){in.bytes + 1, in.length - 1, in.ended});

    if (plain && (in.length < stated ? in.ended : !crc_holds(framing, in.bytes, stated)))
        return (size_t)plain + RTU_OVERHEAD;
    return stated;
}

static enum cut cut(const struct framing *framing, const struct frame *request, struct received in,
                    struct frame *reply, size_t *size)
{
    int length = lenient_reply_length(framing, &request->pdu,
                                      (struct received){in.bytes + 1, in.length - 1, in.ended});
    bool any_address = framing_excuses(framing, FIELD_UNIT_ID);
    bool awaited = in.length > 1 && (in.bytes[0] == request->address || any_address) &&
                   (in.bytes[1] & ~PDU_EXCEPTION_BIT) == request->pdu.bytes[0];
    enum cut failure = awaited ? CUT_BAD : CUT_NOISE;

    if ((in.bytes[0] == MODBUS_BROADCAST_ADDRESS && !any_address) || length > PDU_MAX)
        return failure;
    if (length == PDU_LENGTH_MORE)
        return CUT_MORE;
    if (length != PDU_LENGTH_UNKNOWN) {
        *size = size_by_count(framing, request, in, (size_t)length + RTU_OVERHEAD);
        if (in.length < *size)
            return CUT_MORE;
    } else if (!awaited) {
        return CUT_NOISE;
    } else if (pdu_only_reads(&request->pdu) && in.length >= request->pdu.length + 3U &&
               rtu_crc(in.bytes, request->pdu.length + 3U) == 0) {
        /* Diagnostics: as long as the request, as a rule. */
        *size = request->pdu.length + 3U;
    } else if (!in.ended) {
        return CUT_MORE;
    } else {
        *size = size_by_crc(in);
    }

    if (*size == 0 || !crc_holds(framing, in.bytes, *size))
        return failure;
    reply->address = in.bytes[0];
    pdu_set(&reply->pdu, in.bytes + 1, *size - RTU_OVERHEAD);
    return CUT_FRAME;
}

const struct framing_ops rtu_framing = {
    .encode = encode,
    .cut = cut,
    .overhead = RTU_OVERHEAD,
    .per_byte = 1,
};
