/* Modbus PDUs, the same under every framing. Clause numbers are those of the Modbus Application
 * Protocol Specification V1.1b3. No allocation and no I/O. */
#pragma once

#include <modbus.h>

#include "base/util.h"

#define PDU_MAX MODBUS_MAX_PDU_LENGTH
#define PDU_EXCEPTION_BIT 0x80

/* What pdu_reply_length() gives when it cannot give a length. */
#define PDU_LENGTH_MORE 0       /* more bytes will tell */
#define PDU_LENGTH_UNKNOWN (-1) /* a vendor's function: only the end of the frame tells */

enum table { TABLE_HOLDING, TABLE_INPUT, TABLE_COIL, TABLE_DISCRETE };

/* By enum table, ending in NULL. */
extern const char *const table_names[];

/* Neighbouring registers, or bits. */
struct span {
    enum table table;
    uint16_t start, count;
};

struct pdu {
    uint8_t length;
    uint8_t bytes[PDU_MAX];
};

static inline uint16_t get_be16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void put_be16(uint8_t *bytes, unsigned value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static inline bool table_holds_bits(enum table table)
{
    return table == TABLE_COIL || table == TABLE_DISCRETE;
}

static inline unsigned span_end(struct span span)
{
    return (unsigned)span.start + span.count;
}

static inline bool span_contains(struct span outer, struct span inner)
{
    return outer.table == inner.table && outer.start <= inner.start &&
           span_end(inner) <= span_end(outer);
}

static inline bool span_equal(struct span a, struct span b)
{
    return a.table == b.table && a.start == b.start && a.count == b.count;
}

static inline bool span_overlaps(struct span a, struct span b)
{
    return a.table == b.table && a.start < span_end(b) && b.start < span_end(a);
}

/* The data bytes in a reply to a read of `span`. */
static inline unsigned span_bytes(struct span span)
{
    return table_holds_bits(span.table) ? (span.count + 7U) / 8 : 2U * span.count;
}

uint64_t pdu_hash(const struct pdu *pdu);

static inline bool pdu_equal(const struct pdu *a, const struct pdu *b)
{
    return a->length == b->length && memcmp(a->bytes, b->bytes, a->length) == 0;
}

/* The exception code in a reply, or 0. */
static inline uint8_t pdu_exception(const struct pdu *reply)
{
    return reply->bytes[0] & PDU_EXCEPTION_BIT ? reply->bytes[1] : 0;
}

void pdu_set(struct pdu *pdu, const uint8_t *bytes, size_t length);
void pdu_make_exception(struct pdu *pdu, uint8_t function, uint8_t code);
void pdu_make_read(struct pdu *pdu, struct span span);
/* Functions 05 and 06. */
void pdu_make_write_one(struct pdu *pdu, uint8_t function, uint16_t address, uint16_t data);
/* Function 0F, for one coil. */
void pdu_make_write_coil_list(struct pdu *pdu, uint16_t address, bool on);
/* Function 10. */
void pdu_make_write_many(struct pdu *pdu, uint16_t start, const uint16_t *words, size_t count);

/* The data of a read's reply: one word for each register or bit. */
void pdu_make_read_reply(struct pdu *pdu, struct span span, const uint16_t *words);
void pdu_get_read_reply(const struct pdu *pdu, struct span span, uint16_t *words);

/* What the write leaves in the register or coil at `index` of its span, which held `before`. */
uint16_t pdu_written_word(const struct pdu *request, size_t index, uint16_t before);

/* The exception that an ill-formed request earns, or 0. The functions below take only requests
 * that have passed. */
uint8_t pdu_check_request(const struct pdu *request);

/* False for a write, and for everything that is not known to only read. */
bool pdu_only_reads(const struct pdu *request);

/* Whether it is a write whose reply carries no data: not function 23, nor a vendor's own. */
bool pdu_only_writes(const struct pdu *request);

/* What a plain read (01 to 04) reads, or what a write writes; false for other requests. */
bool pdu_read_span(const struct pdu *request, struct span *span);
bool pdu_write_span(const struct pdu *request, struct span *span);

/* What the reply to `request` carries the data of: a plain read's span, or that of function 23. */
bool pdu_reply_span(const struct pdu *request, struct span *span);

/* The length of the reply, or of the request, that begins with these bytes, judged by them alone.
 */
int pdu_reply_length(const uint8_t *bytes, size_t available);
int pdu_request_length(const uint8_t *bytes, size_t available);

/* The longest that a reply to `request` can be; exact for a read or a write that is taken. */
size_t pdu_longest_reply(const struct pdu *request);

/* Whether the good reply to `request` may be the request itself. */
bool pdu_reply_repeats(const struct pdu *request);

/* Whether `reply` fits `request` in function, length, count and all that it repeats. */
bool pdu_answers(const struct pdu *request, const struct pdu *reply);

const char *pdu_exception_text(uint8_t code);
