/* The first bytes of a reply's PDU, as far as its request foretells them. They are all that tells
 * the replies to two requests apart. */
#pragma once

#include "wire/pdu.h"

#define REPLY_HEAD_MAX 5 /* of a write: the function, the address, and a value or a count */

/* With a length of 0, any reply fits. */
struct reply_head {
    uint8_t length;
    uint8_t bytes[REPLY_HEAD_MAX];
};

struct reply_head reply_head_of(const struct pdu *request);

/* An exception repeats only the function. */
bool reply_head_fits(struct reply_head head, const struct pdu *reply);

/* What both begin with. */
struct reply_head reply_heads_common(struct reply_head a, struct reply_head b);

bool reply_heads_equal(struct reply_head a, struct reply_head b);

/* Whether one reply that is no exception can fit both. */
bool reply_heads_overlap(struct reply_head a, struct reply_head b);
