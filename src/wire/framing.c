#include "wire/framings.h"

#include "base/text.h"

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

    if (framings[framing->protocol]->bare_write_replies && !pdu_only_reads(request))
        head.length = 1;
    return head;
}

size_t framing_size(const struct framing *framing, size_t pdu_length)
{
    const struct framing_ops *ops = framings[framing->protocol];

    return ops->overhead + ops->per_byte * pdu_length;
}

uint8_t *put_hex(uint8_t *out, unsigned value, unsigned digits)
{
    while (digits-- > 0)
        *out++ = (uint8_t) "0123456789ABCDEF"[value >> 4 * digits & 0xF];
    return out;
}

bool get_hex(const uint8_t *text, size_t count, uint8_t *out)
{
    for (size_t i = 0; i < count; i++) {
        int high = hex_digit(text[2 * i]), low = hex_digit(text[2 * i + 1]);
        if (high < 0 || low < 0)
            return false;
        out[i] = (uint8_t)(high << 4 | low);
    }
    return true;
}

enum cut cut_line(struct received in, uint8_t start, uint8_t end, size_t *size)
{
    if (in.bytes[0] != start)
        return CUT_NOISE;
    for (size_t i = 1; i < in.length; i++) {
        if (in.bytes[i] == start)
            return CUT_NOISE;
        if (in.bytes[i] == end) {
            *size = i + 1;
            return CUT_FRAME;
        }
    }
    return CUT_MORE;
}
