/* The header that carries a PDU over TCP: Modbus Messaging on TCP/IP V1.0b, 3.1.3. */
#pragma once

#include "wire/pdu.h"

#define MBAP_HEADER 7
#define MBAP_MAX (MBAP_HEADER + PDU_MAX)

struct mbap {
    uint16_t transaction;
    uint8_t unit;
    struct pdu pdu;
};

/* The size of the message at the start of `bytes`; 0 if it is not yet whole; -1 if this is not
 * Modbus, after which there is no telling where the next message starts. */
int mbap_decode(const uint8_t *bytes, size_t length, struct mbap *message);

size_t mbap_encode(uint16_t transaction, uint8_t unit, const struct pdu *pdu, uint8_t *out);
