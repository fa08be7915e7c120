/* Tells a stream of writes from single ones. A write goes ahead of all polls, so someone who writes
 * without pause would leave the others nothing. */
#pragma once

#include "base/util.h"

#define WRITERS_MAX 8 /* then the one that wrote longest ago is forgotten */

/* Zeroed, nobody has written. */
struct writers {
    struct writer {
        uint64_t hash;
        usec_t until_us; /* a write that is asked for by then follows the last without pause */
        unsigned run;    /* how many have */
    } recent[WRITERS_MAX];
};

/* Counts a write that is asked for now. True if it is part of a stream. */
bool writers_note_request(struct writers *writers, const char *requester, usec_t now);

/* Its exchange has ended now. */
void writers_note_end(struct writers *writers, const char *requester, usec_t took_us, usec_t now);
