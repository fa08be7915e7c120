/* Private to src/wire: what each framing gives to framing.c, and what the text framings share. */
#pragma once

#include "wire/framing.h"

struct framing_ops {
    uint8_t (*refuses)(const struct pdu *request); /* NULL: it carries everything */
    size_t (*encode)(const struct framing *framing, const struct frame *request, uint8_t *out);
    enum cut (*cut)(const struct framing *framing, const struct frame *request, struct received in,
                    struct frame *reply, size_t *size);
    size_t overhead, per_byte;
    bool bare_write_replies; /* they do not say what was written */
};

extern const struct framing_ops rtu_framing, ascii_framing, shimaden_framing, mbap_framing;

/* Writes `digits` upper-case hex digits, and returns where they end. */
uint8_t *put_hex(uint8_t *out, unsigned value, unsigned digits);

/* Reads `count` bytes of two hex digits each. */
bool get_hex(const uint8_t *text, size_t count, uint8_t *out);

/* Finds a line that runs from `start` to `end`, and gives its size. */
enum cut cut_line(struct received in, uint8_t start, uint8_t end, size_t *size);
