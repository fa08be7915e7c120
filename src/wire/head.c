#include "wire/head.h"

struct reply_head reply_head_of(const struct pdu *request)
{
    struct reply_head head = {1, {request->bytes[0]}};
    struct span span;

    if (pdu_reply_span(request, &span)) {
        head.bytes[head.length++] = (uint8_t)span_bytes(span);
    } else if (pdu_write_span(request, &span)) {
        head.length = REPLY_HEAD_MAX;
        memcpy(head.bytes, request->bytes, REPLY_HEAD_MAX);
    }
    return head;
}

bool reply_head_fits(struct reply_head head, const struct pdu *reply)
{
    if (head.length > 0 && reply->bytes[0] == (head.bytes[0] | PDU_EXCEPTION_BIT))
        return true;
    return reply->length >= head.length && memcmp(reply->bytes, head.bytes, head.length) == 0;
}

struct reply_head reply_heads_common(struct reply_head a, struct reply_head b)
{
    uint8_t length = 0;

    while (length < MIN(a.length, b.length) && a.bytes[length] == b.bytes[length])
        length++;
    a.length = length;
    return a;
}

bool reply_heads_equal(struct reply_head a, struct reply_head b)
{
    return a.length == b.length && reply_heads_overlap(a, b);
}

bool reply_heads_overlap(struct reply_head a, struct reply_head b)
{
    return reply_heads_common(a, b).length == MIN(a.length, b.length);
}
