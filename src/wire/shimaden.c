/* The Shimaden protocol, dressed as Modbus functions 03 and 06.
 *
 * A frame is: start, the address in two hex digits, "1", text, end, the check in two hex digits
 * unless it is off, and CR. */
#include "wire/framings.h"

#define READ_MAX 10
#define TEXT_AT 4

static const struct {
    uint8_t start, end;
} controls[] = {
    [SHIMADEN_STX] = {0x02, 0x03},
    [SHIMADEN_AT] = {'@', ':'},
};

static uint8_t refuses(const struct pdu *request)
{
    if (request->bytes[0] == MODBUS_FC_READ_HOLDING_REGISTERS)
        return get_be16(request->bytes + 3) > READ_MAX ? MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS : 0;
    return request->bytes[0] == MODBUS_FC_WRITE_SINGLE_REGISTER ? 0
                                                                : MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
}

/* Of the bytes from start to end, inclusive. */
static uint8_t check_of(enum shimaden_check check, const uint8_t *bytes, size_t length)
{
    unsigned sum = bytes[0], parity = 0;

    for (size_t i = 1; i < length; i++) {
        sum += bytes[i];
        parity ^= bytes[i];
    }
    return (uint8_t)(check == SHIMADEN_XOR ? parity : check == SHIMADEN_SUM ? sum : 0U - sum);
}

static size_t encode(const struct framing *framing, const struct frame *request, uint8_t *out)
{
    const uint8_t *pdu = request->pdu.bytes;
    bool reads = pdu[0] == MODBUS_FC_READ_HOLDING_REGISTERS;
    uint8_t *at = out;

    *at++ = controls[framing->control].start;
    at = put_hex(at, request->address, 2);
    *at++ = '1';
    *at++ = reads ? 'R' : 'W';
    at = put_hex(at, get_be16(pdu + 1), 4);
    at = put_hex(at, reads ? get_be16(pdu + 3) - 1U : 0, 1);
    if (!reads) {
        *at++ = ',';
        at = put_hex(at, get_be16(pdu + 3), 4);
    }
    *at++ = controls[framing->control].end;
    if (framing->check != SHIMADEN_NONE)
        at = put_hex(at, check_of(framing->check, out, (size_t)(at - out)), 2);
    *at++ = '\r';
    return (size_t)(at - out);
}

static uint8_t exception_for(uint8_t code)
{
    if (code == 0x08 || code == 0x0C) /* bad address or count; option not fitted */
        return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    return code == 0x09 ? MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE
                        : MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
}

/* "R00," and data, "W00", or either letter and a failure's code. */
static bool translate(const uint8_t *text, size_t length, const struct pdu *request,
                      struct pdu *reply)
{
    uint8_t function =
        text[0] == 'R' ? MODBUS_FC_READ_HOLDING_REGISTERS : MODBUS_FC_WRITE_SINGLE_REGISTER;
    uint8_t code;

    if ((text[0] != 'R' && text[0] != 'W') || !get_hex(text + 1, 1, &code))
        return false;
    if (code != 0) {
        pdu_make_exception(reply, function, exception_for(code));
        return length == 3;
    }
    if (text[0] == 'W') {
        /* It does not say what was written: it stands for the write that is awaited, if any. */
        *reply = *request;
        reply->bytes[0] = function;
        return length == 3;
    }
    if (length < 8 || length > 4 + 4 * READ_MAX || length % 4 != 0 || text[3] != ',')
        return false;
    reply->bytes[0] = function;
    reply->bytes[1] = (uint8_t)((length - 4) / 2);
    reply->length = (uint8_t)(2 + reply->bytes[1]);
    return get_hex(text + 4, reply->bytes[1], reply->bytes + 2);
}

static enum cut cut(const struct framing *framing, const struct frame *request, struct received in,
                    struct frame *reply, size_t *size)
{
    enum cut line = cut_line(in, controls[framing->control].start, '\r', size);
    size_t trailer = framing->check == SHIMADEN_NONE ? 2 : 4;
    uint8_t check;

    if (line != CUT_FRAME)
        return line;
    if (*size < TEXT_AT + 3 + trailer)
        return CUT_BAD;

    size_t end = *size - trailer;
    if (in.bytes[end] != controls[framing->control].end || in.bytes[3] != '1' ||
        !get_hex(in.bytes + 1, 1, &reply->address))
        return CUT_BAD;
    if (framing->check != SHIMADEN_NONE && (!get_hex(in.bytes + end + 1, 1, &check) ||
                                            check != check_of(framing->check, in.bytes, end + 1)))
        return CUT_BAD;
    return translate(in.bytes + TEXT_AT, end - TEXT_AT, &request->pdu, &reply->pdu) ? CUT_FRAME
                                                                                    : CUT_BAD;
}

const struct framing_ops shimaden_framing = {
    .refuses = refuses,
    .encode = encode,
    .cut = cut,
    .overhead = 9,
    .per_byte = 2,
    .bare_write_replies = true,
};
