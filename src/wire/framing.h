/* The framings, from the master's side: Modbus RTU, ASCII and TCP, and the Shimaden protocol.
 * Each carries PDUs, so nothing above this layer knows which one a line speaks. No allocation and
 * no I/O. */
#pragma once

#include "wire/head.h"

/* A colon, the address, PDU and LRC in hex, CR and LF. */
#define FRAME_MAX (1 + 2 * (PDU_MAX + 2) + 2)

enum protocol { PROTOCOL_RTU, PROTOCOL_ASCII, PROTOCOL_SHIMADEN, PROTOCOL_TCP };
enum shimaden_control { SHIMADEN_STX, SHIMADEN_AT };
enum shimaden_check { SHIMADEN_SUM, SHIMADEN_COMPLEMENT, SHIMADEN_XOR, SHIMADEN_NONE };

/* The parts of a reply that some devices get wrong. A set of them has a bit for each. */
enum reply_field {
    FIELD_TRANSACTION_ID,
    FIELD_UNIT_ID,
    FIELD_LENGTH,
    FIELD_BYTE_COUNT,
    FIELD_WRITE_ECHO,
    FIELD_CRC_ORDER,
    FIELD_TWO_BYTE_COUNT,
    FIELD_COUNT,
};

/* By the enums above, each ending in NULL. */
extern const char *const reply_field_names[];
extern const char *const protocol_names[];
extern const char *const shimaden_control_names[];
extern const char *const shimaden_check_names[];

struct framing {
    enum protocol protocol;
    enum shimaden_control control;
    enum shimaden_check check;
    unsigned lenient; /* the set of fields that are not checked */
};

static inline bool framing_excuses(const struct framing *framing, enum reply_field field)
{
    return framing->lenient >> field & 1;
}

/* Whether each reply says which request it answers. */
static inline bool framing_has_ids(const struct framing *framing)
{
    return framing->protocol == PROTOCOL_TCP && !framing_excuses(framing, FIELD_TRANSACTION_ID);
}

struct frame {
    uint8_t address;
    struct pdu pdu;
    uint16_t transaction; /* only Modbus TCP has one */
};

/* What lies at the start of the bytes received. */
enum cut {
    CUT_MORE,  /* the beginning of what may become a frame */
    CUT_NOISE, /* no frame starts at the first byte */
    CUT_BAD,   /* the same, but it looked like the awaited reply until its check failed */
    CUT_FRAME, /* a whole frame with a good check, from any address */
};

struct received {
    const uint8_t *bytes;
    size_t length; /* at least 1 */
    bool ended;    /* the line has fallen silent after them */
};

/* The exception for a request that this framing cannot carry, or 0. */
uint8_t framing_refuses(const struct framing *framing, const struct pdu *request);

size_t framing_encode(const struct framing *framing, const struct frame *request,
                      uint8_t out[FRAME_MAX]);

/* With CUT_FRAME it fills in `reply`, and `*size` with the bytes that the frame takes. It never
 * says CUT_MORE once the bytes have `ended`, nor of FRAME_MAX bytes. */
enum cut framing_cut(const struct framing *framing, const struct frame *request, struct received in,
                     struct frame *reply, size_t *size);

/* What a good reply to `request` is known to begin with, as this framing hands it over. */
struct reply_head framing_reply_head(const struct framing *framing, const struct pdu *request);

/* The most bytes on the wire for a PDU of this length. */
size_t framing_size(const struct framing *framing, size_t pdu_length);

#define RTU_OVERHEAD 3 /* address and CRC */
#define RTU_CRC_START 0xFFFF
uint16_t rtu_crc_add(uint16_t crc, uint8_t byte);
uint16_t rtu_crc(const uint8_t *bytes, size_t length);
