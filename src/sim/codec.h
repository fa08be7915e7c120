/* The three serial framings from the slave's side. They are written apart from src/wire, so that
 * a mistake there does not meet its twin here. No allocation and no I/O. */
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
};

struct answer {
    uint8_t address;
    enum verdict verdict;
    struct pdu pdu; /* of a refusal, only the function counts */
};

/* Looks for the first whole request with a good check. Returns its size, or 0 if there is none
 * yet; `*skipped` is the number of bytes before it. A Shimaden text that cannot be understood
 * becomes a PDU of the function alone. */
size_t codec_find_request(const struct framing *framing, const uint8_t *bytes, size_t length,
                          struct frame *request, size_t *skipped);

size_t codec_encode(const struct framing *framing, const struct answer *answer,
                    uint8_t out[FRAME_MAX]);
