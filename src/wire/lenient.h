/* Replies that carry true data, but have a field wrong that the bus's `lenient` excuses. */
#pragma once

#include "wire/framing.h"

/* As pdu_reply_length(), but where the byte count is excused, it goes by the request. `in` begins
 * with the PDU. */
int lenient_reply_length(const struct framing *framing, const struct pdu *request,
                         struct received in);

/* Its length with just the data that was asked for, if its byte count is excused; else 0. */
int lenient_plain_length(const struct framing *framing, const struct pdu *request,
                         struct received in);

/* Puts the excused fields right. Data beyond what was asked for stays, as its byte count says. */
void lenient_mend(const struct framing *framing, const struct frame *request, struct frame *reply);

/* As pdu_answers(), for a mended reply. */
bool lenient_answers(const struct framing *framing, const struct pdu *request,
                     const struct pdu *reply);

/* Whether a reply to a read has four bytes for each register, as in Enron Modbus. Then only its
 * first value lies where it would in a plain reply. */
static inline bool reply_is_wide(struct span span, const struct pdu *reply)
{
    return !table_holds_bits(span.table) && reply->bytes[1] == 2 * span_bytes(span);
}
