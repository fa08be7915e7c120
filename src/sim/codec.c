#include "sim/codec.h"

#define RTU_MIN 4 /* address, function and CRC */
#define RTU_MAX (PDU_MAX + 3)
#define STX 0x02
#define ETX 0x03

/* The header of Modbus TCP. Its length counts the bytes from the unit id on. */
enum { MBAP_PROTOCOL_AT = 2, MBAP_LENGTH_AT = 4, MBAP_UNIT_AT = 6 };

static const struct {
    uint8_t exception, shimaden;
} refusals[] = {
    [VERDICT_OK] = {0, 0x00},
    [VERDICT_NO_FUNCTION] = {MODBUS_EXCEPTION_ILLEGAL_FUNCTION, 0x07},
    [VERDICT_NO_ADDRESS] = {MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS, 0x08},
    [VERDICT_NO_OPTION] = {MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS, 0x0C},
    [VERDICT_BAD_FORMAT] = {MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE, 0x07},
    [VERDICT_BAD_COUNT] = {MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE, 0x08},
    [VERDICT_BAD_VALUE] = {MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE, 0x09},
    [VERDICT_NOT_NOW] = {MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE, 0x0A},
    [VERDICT_LOCKED] = {MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE, 0x0B},
};

/* The PDU of a request: its fixed part, and whether that ends in a count of further bytes. */
static const struct {
    uint8_t length;
    bool counted;
} shapes[] = {
    [0x01] = {5, false}, [0x02] = {5, false}, [0x03] = {5, false}, [0x04] = {5, false},
    [0x05] = {5, false}, [0x06] = {5, false}, [0x07] = {1, false}, [0x0B] = {1, false},
    [0x0C] = {1, false}, [0x0F] = {6, true},  [0x10] = {6, true},  [0x11] = {1, false},
    [0x16] = {7, false}, [0x17] = {10, true},
};

static const char hex_digits[16] = "0123456789ABCDEF";

/* -1 unless all are hex digits. Both text framings want upper case. */
static int get_hex(const uint8_t *text, size_t digits)
{
    int value = 0;

    for (size_t i = 0; i < digits; i++) {
        const char *digit = memchr(hex_digits, text[i], sizeof(hex_digits));
        if (!digit)
            return -1;
        value = value << 4 | (int)(digit - hex_digits);
    }
    return value;
}

static uint8_t *put_hex(uint8_t *out, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        *out++ = (uint8_t)hex_digits[bytes[i] >> 4];
        *out++ = (uint8_t)hex_digits[bytes[i] & 15];
    }
    return out;
}

static uint8_t sum(const uint8_t *bytes, size_t length)
{
    unsigned total = 0;

    for (size_t i = 0; i < length; i++)
        total += bytes[i];
    return (uint8_t)total;
}

static bool crc_holds(const uint8_t *bytes, size_t size)
{
    return size >= RTU_MIN && size <= RTU_MAX &&
           rtu_crc(bytes, size - 2) == (bytes[size - 2] | bytes[size - 1] << 8);
}

/* A pty keeps no silences between frames, so the function code tells where a request ends. Where
 * it does not, the request is all that has come, once its CRC holds. */
static size_t take_rtu(const struct framing *framing UNUSED, const uint8_t *bytes, size_t length,
                       struct frame *request)
{
    size_t size = length;

    if (length < RTU_MIN)
        return 0;
    if (bytes[1] < ARRAY_SIZE(shapes) && shapes[bytes[1]].length > 0) {
        size_t fixed = shapes[bytes[1]].length;
        if (length <= fixed)
            return 0;
        size = 1 + fixed + (shapes[bytes[1]].counted ? bytes[fixed] : 0U) + 2;
        if (length < size)
            return 0;
    }
    if (!crc_holds(bytes, size)) {
        if (size == length || !crc_holds(bytes, length))
            return 0;
        size = length;
    }
    request->address = bytes[0];
    pdu_set(&request->pdu, bytes + 1, size - 3);
    return size;
}

static size_t take_ascii(const struct framing *framing UNUSED, const uint8_t *bytes, size_t length,
                         struct frame *request)
{
    uint8_t decoded[PDU_MAX + 2];
    size_t count = 0, at = 1;

    if (bytes[0] != ':')
        return 0;
    for (; at + 2 <= length && count < sizeof(decoded); at += 2) {
        int value = get_hex(bytes + at, 2);
        if (value < 0)
            break;
        decoded[count++] = (uint8_t)value;
    }
    if (count < 3 || at + 2 > length || memcmp(bytes + at, "\r\n", 2) != 0 ||
        sum(decoded, count) != 0)
        return 0;
    request->address = decoded[0];
    pdu_set(&request->pdu, decoded + 1, count - 2);
    return at + 2;
}

static uint8_t shimaden_start(const struct framing *framing)
{
    return framing->control == SHIMADEN_AT ? '@' : STX;
}

static uint8_t shimaden_end(const struct framing *framing)
{
    return framing->control == SHIMADEN_AT ? ':' : ETX;
}

/* Writes the check and CR that follow `body`, which runs from the start to the end character. */
static size_t shimaden_trailer(const struct framing *framing, const uint8_t *body, size_t length,
                               uint8_t out[3])
{
    uint8_t check = 0;

    switch (framing->check) {
    case SHIMADEN_SUM:
        check = sum(body, length);
        break;
    case SHIMADEN_COMPLEMENT:
        check = (uint8_t)-sum(body, length);
        break;
    case SHIMADEN_XOR:
        for (size_t i = 1; i < length; i++)
            check ^= body[i];
        break;
    case SHIMADEN_NONE:
        out[0] = '\r';
        return 1;
    }
    *put_hex(out, &check, 1) = '\r';
    return 3;
}

/* "R04004" or "W018C0,0001". */
static void shimaden_text_to_pdu(const uint8_t *text, size_t length, struct pdu *pdu)
{
    bool reads = text[0] == 'R';
    int data = -1;

    pdu->bytes[0] = reads ? MODBUS_FC_READ_HOLDING_REGISTERS : MODBUS_FC_WRITE_SINGLE_REGISTER;
    pdu->length = 1;
    if (reads && length == 6)
        data = get_hex(text + 5, 1);
    else if (!reads && length == 11 && memcmp(text + 5, "0,", 2) == 0)
        data = get_hex(text + 7, 4);
    if (data < 0 || get_hex(text + 1, 4) < 0)
        return;
    put_be16(pdu->bytes + 1, (unsigned)get_hex(text + 1, 4));
    put_be16(pdu->bytes + 3, (unsigned)data + reads);
    pdu->length = 5;
}

static size_t take_shimaden(const struct framing *framing, const uint8_t *bytes, size_t length,
                            struct frame *request)
{
    enum { TEXT_AT = 4 };
    uint8_t trailer[3];

    if (length <= TEXT_AT || bytes[0] != shimaden_start(framing) || get_hex(bytes + 1, 2) < 1 ||
        bytes[3] != '1' || (bytes[TEXT_AT] != 'R' && bytes[TEXT_AT] != 'W'))
        return 0;

    /* A start character begins the frame anew. */
    size_t end = TEXT_AT;
    while (end < length && bytes[end] != shimaden_end(framing) && bytes[end] != bytes[0])
        end++;
    if (end == length || bytes[end] == bytes[0])
        return 0;

    size_t body = end + 1, size = body + shimaden_trailer(framing, bytes, body, trailer);
    if (size > MIN(length, (size_t)FRAME_MAX) || memcmp(bytes + body, trailer, size - body) != 0)
        return 0;
    request->address = (uint8_t)get_hex(bytes + 1, 2);
    shimaden_text_to_pdu(bytes + TEXT_AT, end - TEXT_AT, &request->pdu);
    return size;
}

static bool mbap_header_holds(const uint8_t *bytes)
{
    unsigned counted = get_be16(bytes + MBAP_LENGTH_AT);

    return get_be16(bytes + MBAP_PROTOCOL_AT) == 0 && counted >= 2 && counted <= 1 + PDU_MAX;
}

static size_t take_tcp(const struct framing *framing UNUSED, const uint8_t *bytes, size_t length,
                       struct frame *request)
{
    if (length < MBAP_UNIT_AT || !mbap_header_holds(bytes))
        return 0;

    size_t counted = get_be16(bytes + MBAP_LENGTH_AT);
    if (length < MBAP_UNIT_AT + counted)
        return 0;
    request->transaction = get_be16(bytes);
    request->address = bytes[MBAP_UNIT_AT];
    pdu_set(&request->pdu, bytes + MBAP_UNIT_AT + 1, counted - 1);
    return MBAP_UNIT_AT + counted;
}

uint8_t answer_exception(const struct answer *answer)
{
    return answer->verdict == VERDICT_GIVEN_CODE ? answer->code
                                                 : refusals[answer->verdict].exception;
}

static uint8_t shimaden_code(const struct answer *answer)
{
    return answer->verdict == VERDICT_GIVEN_CODE ? answer->code
                                                 : refusals[answer->verdict].shimaden;
}

/* The address and the PDU, as each Modbus framing carries them. */
static size_t modbus_body(const struct answer *answer, uint8_t *out)
{
    out[0] = answer->address;
    if (answer->verdict != VERDICT_OK) {
        out[1] = answer->pdu.bytes[0] | PDU_EXCEPTION_BIT;
        out[2] = answer_exception(answer);
        return 3;
    }
    memcpy(out + 1, answer->pdu.bytes, answer->pdu.length);
    return 1U + answer->pdu.length;
}

static size_t encode_rtu(const struct framing *framing UNUSED, const struct answer *answer,
                         uint8_t *out)
{
    size_t length = modbus_body(answer, out);
    uint16_t crc = rtu_crc(out, length);

    out[length] = (uint8_t)crc;
    out[length + 1] = (uint8_t)(crc >> 8);
    return length + 2;
}

static size_t encode_ascii(const struct framing *framing UNUSED, const struct answer *answer,
                           uint8_t *out)
{
    uint8_t body[PDU_MAX + 2];
    size_t length = modbus_body(answer, body);

    body[length] = (uint8_t)-sum(body, length);
    out[0] = ':';

    uint8_t *at = put_hex(out + 1, body, length + 1);
    *at++ = '\r';
    *at++ = '\n';
    return (size_t)(at - out);
}

static size_t encode_shimaden(const struct framing *framing, const struct answer *answer,
                              uint8_t *out)
{
    bool reads = answer->pdu.bytes[0] == MODBUS_FC_READ_HOLDING_REGISTERS;
    uint8_t code = shimaden_code(answer), *at = out;

    *at++ = shimaden_start(framing);
    at = put_hex(at, &answer->address, 1);
    *at++ = '1';
    *at++ = reads ? 'R' : 'W';
    at = put_hex(at, &code, 1);
    if (reads && answer->verdict == VERDICT_OK) {
        *at++ = ',';
        at = put_hex(at, answer->pdu.bytes + 2, answer->pdu.bytes[1]);
    }
    *at++ = shimaden_end(framing);

    size_t body = (size_t)(at - out);
    return body + shimaden_trailer(framing, out, body, at);
}

static size_t encode_tcp(const struct framing *framing UNUSED, const struct answer *answer,
                         uint8_t *out)
{
    size_t counted = modbus_body(answer, out + MBAP_UNIT_AT);

    put_be16(out, answer->transaction);
    put_be16(out + MBAP_PROTOCOL_AT, 0);
    put_be16(out + MBAP_LENGTH_AT, (unsigned)counted + answer->length_too_long);
    return MBAP_UNIT_AT + counted;
}

static const struct {
    size_t (*take)(const struct framing *, const uint8_t *, size_t, struct frame *);
    size_t (*encode)(const struct framing *, const struct answer *, uint8_t *);
} codecs[] = {
    [PROTOCOL_RTU] = {take_rtu, encode_rtu},
    [PROTOCOL_ASCII] = {take_ascii, encode_ascii},
    [PROTOCOL_SHIMADEN] = {take_shimaden, encode_shimaden},
    [PROTOCOL_TCP] = {take_tcp, encode_tcp},
};

size_t codec_find_request(const struct framing *framing, const uint8_t *bytes, size_t length,
                          struct frame *request, size_t *skipped)
{
    /* Modbus TCP has no check, so the data of an unfinished request could pass for a request. */
    size_t starts = framing->protocol == PROTOCOL_TCP ? 1 : length;

    for (*skipped = 0; *skipped < starts; ++*skipped) {
        size_t size =
            codecs[framing->protocol].take(framing, bytes + *skipped, length - *skipped, request);
        if (size > 0)
            return size;
    }
    return 0;
}

bool codec_is_out_of_step(const struct framing *framing, const uint8_t *bytes, size_t length)
{
    return framing->protocol == PROTOCOL_TCP && length >= MBAP_UNIT_AT && !mbap_header_holds(bytes);
}

size_t codec_encode(const struct framing *framing, const struct answer *answer,
                    uint8_t out[FRAME_MAX])
{
    return codecs[framing->protocol].encode(framing, answer, out);
}
