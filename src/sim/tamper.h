/* What faults do to the contents of a reply. No I/O. */
#pragma once

#include "sim/fault.h"

/* Changes all the data that the answer has, so that a master that accepts it is found out. */
void tamper_falsify(struct answer *answer);

/* Makes it a well-formed answer to some other request. */
void tamper_misfit(struct answer *answer, enum protocol protocol, struct dice *dice);

void tamper_corrupt(uint8_t *frame, size_t size, enum protocol protocol, struct dice *dice);
