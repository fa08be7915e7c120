/* The replies that each address on a line still owes.
 *
 * Serial replies carry no id. The reply to a request that went unanswered may come at any later
 * time, and then looks like the reply to the next request of the same size. So each such request
 * is kept as a debt, and a frame is trusted only if it can pay no debt. Debts do not expire. They
 * rest on one assumption: a device that answers at all answers in the order that it was asked.
 *
 * A request that was simply lost leaves a debt that nothing pays. It is cleared by the reply to any
 * later request whose reply looks different. The bus sends a read for that purpose, called a fence,
 * when the next request would not do. If a device answers no fence, its debts are written off once
 * it has three times in a row stayed silent through a pause and then answered in time.
 *
 * No I/O; the time comes as an argument. */
#pragma once

#include "wire/framing.h"

enum attempt {
    ATTEMPT_FIRST,
    ATTEMPT_REPEAT, /* if the last request was the same, its reply does as well as this one's */
    ATTEMPT_FENCE,
};

/* A request as it was sent. */
struct sending {
    const struct frame *request;
    enum attempt attempt;
    usec_t sent_us, timeout_us;
};

/* With `framing` set and the rest zeroed, nothing is owed. */
struct ledger {
    const struct framing *framing;
    struct account **accounts; /* by address; NULL until the first debt */
};

void ledger_release(struct ledger *ledger);

/* If `from` has ever had debts, they take the place of those of `to`. */
void ledger_move(struct ledger *to, struct ledger *from);

bool ledger_has_debts(const struct ledger *ledger, uint8_t address);

/* The request has got no reply in time. */
void ledger_unanswered(struct ledger *ledger, const struct sending *sending);

/* A frame has come that fits the request under way. True if it can be trusted as its reply. */
bool ledger_answered(struct ledger *ledger, const struct sending *sending,
                     const struct frame *reply, usec_t now);

/* Any other frame has come. If it pays a debt, returns when that request was sent; else 0. */
usec_t ledger_overheard(struct ledger *ledger, const struct frame *frame, usec_t now);

/* The next three are for a listener. So many requests may have gone to the address unheard. A reply
 * that pays one of them counts as sent at a time below 0. */
void ledger_unheard(struct ledger *ledger, uint8_t address, uint64_t count);

/* Whether each old reply that could pass for this read's is to the same read, with no write since.
 */
bool ledger_owes_only_the_same(const struct ledger *ledger, const struct frame *read);

void ledger_write_off(struct ledger *ledger, uint8_t address);

/* Whether a good reply to `request` would be doubted. */
bool ledger_would_doubt(const struct ledger *ledger, const struct frame *request,
                        enum attempt attempt);

/* Whether a fence should go before `request`. If there is no read that can serve as one, call
 * ledger_pause() in place of sending it. */
bool ledger_wants_fence(const struct ledger *ledger, const struct frame *request,
                        enum attempt attempt);
void ledger_pause(struct ledger *ledger, uint8_t address);

/* How many fences have left the address in debt. */
unsigned ledger_fences(const struct ledger *ledger, uint8_t address);

/* Until then the address is to get no request but a stop, so that old replies can come. */
usec_t ledger_hold_us(const struct ledger *ledger, uint8_t address);
