/* A fence is a read that is sent only for its reply, which cannot be taken for an older one. That
 * reply, be it data or an exception, shows that the device has no old replies left (ledger.h). */
#pragma once

#include "wire/pdu.h"

struct station;

/* Chooses a fence to go before `request`. False if no read can serve as one. */
bool fence_choose(const struct station *station, const struct pdu *request, struct pdu *fence);
