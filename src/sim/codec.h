/* The framings from the slave's side: Modbus RTU, ASCII and TCP, and the Shimaden protocol. They
 * are written apart from src/wire, so that a mistake there does not meet its twin here. No
 * allocation and no I/O. */
#pragma once

#include "wire/framing.h"

/* What a device makes of a request. Finer than a Modbus exception, because the Shimaden protocol
 * tells more cases apart. */
enum verdict {
    VERDICT_OK,
    VERDICT_NO_FUNCTION,
    VERDICT_NO_ADDRESS,
    VERDICT_NO_OPTION,
    VERDICT_BAD_FORMAT,
    VERDICT_BAD_COUNT,
    VERDICT_BAD_VALUE,
    VERDICT_NOT_NOW,
    VERDICT_LOCKED,
    VERDICT_GIVEN_CODE, /* a refusal with the answer's own `code` */
};

struct answer {
    uint8_t address;
    enum verdict verdict;
    struct pdu pdu; /* of a refusal, only the function counts */
    uint8_t code;
    /* Only in Modbus TCP. */
    uint16_t transaction;
    bool length_too_long; /* by one */
};

/* The Modbus exception that it stands for, or 0. */
uint8_t answer_exception(const struct answer *answer);

/* Looks for the first whole request with a good check. Returns its size, or 0 if there is none
 * yet; `*skipped` is the number of bytes before it. A Shimaden text that cannot be understood
 * becomes a PDU of the function alone. */
size_t codec_find_request(const struct framing *framing, const uint8_t *bytes, size_t length,
                          struct frame *request, size_t *skipped);

/* Whether the bytes begin with a bad Modbus TCP header. Nothing then tells where the next request
 * starts. The serial framings always find their way back. */
bool codec_is_out_of_step(const struct framing *framing, const uint8_t *bytes, size_t length);

size_t codec_encode(const struct framing *framing, const struct answer *answer,
                    uint8_t out[FRAME_MAX]);
