/* What becomes of one request: who carries it out, which faults strike, and which bytes go back
 * when. It keeps the counts. */
#pragma once

#include "sim/line.h"

/* Takes an exchange with its request and times, and fills in the rest. The reply is only queued:
 * none of it is sent before the loop's next turn. */
void exchange_run(struct line *line, struct exchange *exchange);
