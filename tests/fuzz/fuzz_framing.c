/* One serial framing, chosen by -DPROTOCOL. The input is two bytes of settings, a request's length
 * and PDU, and what the line delivers. */
#include "fuzz.h"
#include "wire/reply.h"

#ifndef PROTOCOL
#define PROTOCOL PROTOCOL_RTU
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 4 || data[2] == 0 || data[2] > PDU_MAX || size < 3U + data[2])
        return 0;

    struct framing framing = {PROTOCOL, data[0] & 1, data[0] >> 1 & 3, .lenient = 0};
    /* Half the inputs are judged strictly. */
    if (data[0] & 0x80 && framing.protocol != PROTOCOL_SHIMADEN)
        framing.lenient = data[1] % (1U << FIELD_COUNT);

    struct frame request = {.address = 1};
    struct reply_search whole, split;
    size_t piece = 1U + data[1];

    pdu_set(&request.pdu, data + 3, data[2]);
    if (pdu_check_request(&request.pdu) || framing_refuses(&framing, &request.pdu))
        return 0;
    reply_begin(&whole, &framing, &request, (enum echo)((data[0] >> 3) % 3));
    split = whole;
    data += 3U + request.pdu.length;
    size -= 3U + request.pdu.length;

    bool found = reply_feed(&whole, data, size) || reply_pause(&whole), found_split = false;
    for (size_t at = 0; at < size && !found_split; at += piece)
        found_split = reply_feed(&split, data + at, MIN(piece, size - at));
    PROMISE(found == (found_split || reply_pause(&split)));
    if (!found) {
        reply_abandon(&whole);
        PROMISE(!(reply_wrong_fields(&whole, data, MIN(size, FRAME_MAX)) & framing.lenient));
        return 0;
    }
    PROMISE(pdu_equal(&whole.reply.pdu, &split.reply.pdu) && whole.reply.address == 1);

    struct span span;
    if (pdu_read_span(&request.pdu, &span) && !pdu_exception(&whole.reply.pdu))
        PROMISE(whole.reply.pdu.length == 2 + span_bytes(span) ||
                (framing_excuses(&framing, FIELD_BYTE_COUNT) &&
                 whole.reply.pdu.length > 2 + span_bytes(span)));
    return 0;
}
