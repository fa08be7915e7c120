#include "sim/tamper.h"

/* Where tamper_widen() finds a register's second word. */
#define WIDE_OFFSET 1000
#define WIDE_READ_MAX 62

bool answer_carries_data(const struct answer *answer)
{
    uint8_t function = answer->pdu.bytes[0];

    return answer->verdict == VERDICT_OK && (function <= MODBUS_FC_READ_INPUT_REGISTERS ||
                                             function == MODBUS_FC_WRITE_AND_READ_REGISTERS);
}

static bool repeats_write(const struct answer *answer)
{
    return answer->verdict == VERDICT_OK && request_writes(&answer->pdu) &&
           !answer_carries_data(answer);
}

unsigned answer_fields(const struct answer *answer)
{
    return BIT(FIELD_TRANSACTION_ID) | BIT(FIELD_UNIT_ID) | BIT(FIELD_LENGTH) |
           (answer_carries_data(answer) ? BIT(FIELD_BYTE_COUNT) : 0) |
           (repeats_write(answer) ? BIT(FIELD_WRITE_ECHO) : 0);
}

void tamper_fields(struct answer *answer, const struct pdu *request, unsigned fields)
{
    struct pdu *pdu = &answer->pdu;
    struct span span;

    if (fields & BIT(FIELD_TRANSACTION_ID))
        answer->transaction = 0;
    if (fields & BIT(FIELD_UNIT_ID))
        answer->address = answer->address == UINT8_MAX ? UINT8_MAX - 1 : UINT8_MAX;
    if (fields & BIT(FIELD_LENGTH))
        answer->length_too_long = true;
    if (fields & BIT(FIELD_BYTE_COUNT) && pdu_reply_span(request, &span))
        pdu->bytes[1] = table_holds_bits(span.table) ? 0 : (uint8_t)span.count;
    if (fields & BIT(FIELD_WRITE_ECHO)) {
        pdu->bytes[pdu->length - 2] ^= 0xFF;
        pdu->bytes[pdu->length - 1] ^= 0xFF;
    }
}

void tamper_zero(struct answer *answer)
{
    memset(answer->pdu.bytes + 2, 0, answer->pdu.length - 2U);
}

void tamper_widen(struct answer *answer, const struct slave *slave, struct span span)
{
    struct pdu *pdu = &answer->pdu;

    if (span.count > WIDE_READ_MAX && answer->verdict != VERDICT_NO_FUNCTION)
        answer->verdict = VERDICT_BAD_COUNT;
    if (answer->verdict != VERDICT_OK)
        return;
    pdu->length = 2;
    for (unsigned address = span.start; address < span_end(span); address++) {
        uint16_t first = 0, second = 0;

        slave_read_word(slave, span.table, address, &first);
        slave_read_word(slave, span.table, address + WIDE_OFFSET, &second);
        put_be16(pdu->bytes + pdu->length, first);
        put_be16(pdu->bytes + pdu->length + 2, second);
        pdu->length += 4;
    }
    pdu->bytes[1] = (uint8_t)(pdu->length - 2);
}

void tamper_falsify(struct answer *answer)
{
    struct pdu *pdu = &answer->pdu;

    if (answer->verdict == VERDICT_OK)
        for (size_t i = answer_carries_data(answer) ? 2 : 3; i < pdu->length; i++)
            pdu->bytes[i] ^= 0x55;
}

/* A register more or less. */
static void resize(struct pdu *pdu, bool shorter)
{
    if (pdu->length + 2 > PDU_MAX || (shorter && pdu->bytes[1] > 2)) {
        pdu->length -= 2;
    } else {
        put_be16(pdu->bytes + pdu->length, 0x5555);
        pdu->length += 2;
    }
    pdu->bytes[1] = (uint8_t)(pdu->length - 2);
}

void tamper_misfit(struct answer *answer, enum protocol protocol, struct dice *dice)
{
    struct pdu *pdu = &answer->pdu;
    uint8_t function = pdu->bytes[0];
    uint32_t way = dice_roll(dice, 3);

    if (answer_carries_data(answer)) {
        tamper_falsify(answer);
        if (way > 0 || protocol == PROTOCOL_SHIMADEN)
            resize(pdu, way == 1);
        else /* 03 and 04 change places, and the other reads become 03. */
            pdu->bytes[0] = function == 0x03 ? 0x04 : 0x03;
    } else if (answer->verdict == VERDICT_OK && protocol != PROTOCOL_SHIMADEN) {
        /* The address, or the value or count. A loop-back has only its sub-function to go by. */
        pdu->bytes[way == 0 && function != 0x08 ? 4 : 2] ^= 1;
    } else if (function == 0x03) {
        pdu->bytes[0] = 0x06;
    } else {
        /* A refusal, or Shimaden's "W00", repeats nothing but the function. */
        pdu_set(pdu, (const uint8_t[]){0x03, 2, 0x55, 0x55}, 4);
    }
}

void tamper_corrupt(uint8_t *frame, size_t size, enum protocol protocol, struct dice *dice)
{
    /* In text, bit 5 only changes the case of a digit, and bit 7 may not be on the wire. */
    uint32_t bit = dice_roll(dice, protocol == PROTOCOL_RTU ? 8 : 5);

    frame[dice_roll(dice, (uint32_t)size)] ^= (uint8_t)(1U << bit);
}
