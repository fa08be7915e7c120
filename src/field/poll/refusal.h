/* A read that the device refuses is halved until only the points that it lacks are left out. */
#pragma once

#include "field/poll/poller.h"

/* The block's read has got exception `code`. The poller may have a new plan afterwards. */
void refusal_handle(struct poller *poller, size_t index, uint8_t code);
