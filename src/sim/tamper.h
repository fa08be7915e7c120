/* What faults do to the contents of a reply. No I/O. */
#pragma once

#include "sim/fault.h"
#include "sim/slave.h"

/* Whether it is the reply to a read that was carried out. */
bool answer_carries_data(const struct answer *answer);

/* BIT() of each enum reply_field that it has, given a framing that has them all. */
unsigned answer_fields(const struct answer *answer);

/* Makes those fields wrong, and leaves the data true. */
void tamper_fields(struct answer *answer, const struct pdu *request, unsigned fields);

/* Only for an answer that carries data. */
void tamper_zero(struct answer *answer);

/* Turns the answer to a read of registers into one with four bytes a register, as in Enron
 * Modbus. */
void tamper_widen(struct answer *answer, const struct slave *slave, struct span span);

/* Changes all the data that the answer has, so that a master that accepts it is found out. */
void tamper_falsify(struct answer *answer);

/* Makes it a well-formed answer to some other request. */
void tamper_misfit(struct answer *answer, enum protocol protocol, struct dice *dice);

void tamper_corrupt(uint8_t *frame, size_t size, enum protocol protocol, struct dice *dice);
