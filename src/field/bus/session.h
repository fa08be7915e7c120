/* A peer on the network may keep a connection, but stop answering on it. That looks like the death
 * of each of its devices. So before a device there counts as offline, the session must be vouched
 * for: another device has answered, or the connection is a new one. */
#pragma once

#include "base/util.h"

struct bus;
struct station;

struct session {
    uint64_t epoch; /* goes up with each reply, and with each new connection */
    uint64_t connections;
    unsigned silences; /* in this epoch */
    usec_t first_silence_us;
};

/* What a station's failed probes have shown. Zeroed, none has failed. */
struct suspicion {
    uint64_t epoch;      /* of the last */
    uint64_t connection; /* of the first */
    unsigned proofs;     /* those that cannot be the session's fault */
};

/* A reply has come, or a connection has been made. */
static inline void session_vouch(struct session *session)
{
    session->epoch++;
    session->silences = 0;
}

/* Counts a failed probe. True once enough have failed that the session is not to blame for. */
bool session_rules_out(struct bus *bus, struct station *station);

/* An exchange has met with silence. This may have another device probed, or the connection
 * renewed. */
void session_note_silence(struct bus *bus, const struct station *station, bool was_probe);
