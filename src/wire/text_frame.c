/* What the ASCII and Shimaden framings share: hex digits, and frames that are lines. */
#include "base/text.h"
#include "wire/framings.h"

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
