/* What a Modbus TCP client sends, and the same bytes as an upstream server's. */
#include "fuzz.h"
#include "wire/mbap.h"
#include "wire/reply.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct framing framing = {.protocol = PROTOCOL_TCP};
    struct reply_search search;
    struct mbap message;
    uint8_t again[MBAP_MAX];
    struct span span;

    for (int length; (length = mbap_decode(data, size, &message)) > 0;) {
        PROMISE(mbap_encode(message.transaction, message.unit, &message.pdu, again) ==
                (size_t)length);
        PROMISE(memcmp(again, data, (size_t)length) == 0);
        data += length;
        size -= (size_t)length;
        if (pdu_check_request(&message.pdu))
            continue;
        if (pdu_write_span(&message.pdu, &span))
            PROMISE(!pdu_only_reads(&message.pdu) && span.count > 0 && span_end(span) <= 0x10000);
        PROMISE(pdu_longest_reply(&message.pdu) <= PDU_MAX);

        reply_begin(&search, &framing,
                    &(struct frame){message.unit, message.pdu, message.transaction}, ECHO_ABSENT);
        if (reply_feed(&search, data, size))
            PROMISE(search.reply.transaction == message.transaction &&
                    search.reply.address == message.unit);
        else if (!reply_pause(&search))
            PROMISE(reply_wrong_fields(&search, data, MIN(size, FRAME_MAX)) >> FIELD_COUNT == 0);
    }
    return 0;
}
