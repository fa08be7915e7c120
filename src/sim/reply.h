/* Which bytes go back to the master, and when. They are only queued here. */
#pragma once

#include "sim/exchange.h"

/* `delay_us` is the device's own, from the end of the request. Faults may change the answer. */
void reply_send(struct line *line, struct exchange *exchange, struct answer *answer,
                usec_t delay_us);

/* The request itself, as from an adapter that hears each byte as it goes out. */
void reply_echo(struct line *line, const struct exchange *exchange);
