#include "wire/framings.h"

const char *const reply_field_names[] = {"transaction_id", "unit_id",    "length",
                                         "byte_count",     "write_echo", "crc_order",
                                         "two_byte_count", NULL};
const char *const protocol_names[] = {"rtu", "ascii", "shimaden", "tcp", NULL};
const char *const shimaden_control_names[] = {"stx", "at", NULL};
const char *const shimaden_check_names[] = {"sum", "complement", "xor", "none", NULL};

static const struct framing_ops *const framings[] = {
    [PROTOCOL_RTU] = &rtu_framing,
    [PROTOCOL_ASCII] = &ascii_framing,
    [PROTOCOL_SHIMADEN] = &shimaden_framing,
    [PROTOCOL_TCP] = &mbap_framing,
};

uint8_t framing_refuses(const struct framing *framing, const struct pdu *request)
{
    const struct framing_ops *ops = framings[framing->protocol];

    return ops->refuses ? ops->refuses(request) : 0;
}

size_t framing_encode(const struct framing *framing, const struct frame *request,
                      uint8_t out[FRAME_MAX])
{
    return framings[framing->protocol]->encode(framing, request, out);
}

enum cut framing_cut(const struct framing *framing, const struct frame *request, struct received in,
                     struct frame *reply, size_t *size)
{
    in.length = MIN(in.length, FRAME_MAX);
    reply->transaction = request->transaction;

    enum cut cut = framings[framing->protocol]->cut(framing, request, in, reply, size);
    return cut == CUT_MORE && (in.ended || in.length == FRAME_MAX) ? CUT_NOISE : cut;
}

struct reply_head framing_reply_head(const struct framing *framing, const struct pdu *request)
{
    struct reply_head head = reply_head_of(request);
    struct span span;

    if (pdu_reply_span(request, &span) ? framing_excuses(framing, FIELD_BYTE_COUNT)
                                       : framings[framing->protocol]->bare_write_replies ||
                                             framing_excuses(framing, FIELD_WRITE_ECHO))
        head.length = 1;
    return head;
}

size_t framing_size(const struct framing *framing, size_t pdu_length)
{
    const struct framing_ops *ops = framings[framing->protocol];

    return ops->overhead + ops->per_byte * pdu_length;
}
