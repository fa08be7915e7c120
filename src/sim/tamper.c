#include "sim/tamper.h"

static bool carries_data(const struct answer *answer)
{
    uint8_t function = answer->pdu.bytes[0];

    return answer->verdict == VERDICT_OK && (function <= MODBUS_FC_READ_INPUT_REGISTERS ||
                                             function == MODBUS_FC_WRITE_AND_READ_REGISTERS);
}

void tamper_falsify(struct answer *answer)
{
    struct pdu *pdu = &answer->pdu;

    if (answer->verdict == VERDICT_OK)
        for (size_t i = carries_data(answer) ? 2 : 3; i < pdu->length; i++)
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

    if (carries_data(answer)) {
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
