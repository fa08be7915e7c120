#include "field/bus/session.h"

#include "field/bus/bus.h"

/* So many silent devices stand for all. To wait for a hundred would leave the first ones null. */
#define WITNESSES_MAX 3

/* With no device to probe, the connection is renewed after this long with no reply. */
#define SILENCE_US (5 * SEC)

static bool can_testify(const struct station *station)
{
    return station->has_polls && station->health != HEALTH_OFFLINE;
}

bool session_rules_out(struct bus *bus, struct station *station)
{
    const struct session *session = &bus->session;
    struct suspicion *suspicion = &station->suspicion;

    if (!suspicion->epoch)
        suspicion->connection = session->connections;
    /* This probe was on a new connection; or another device has answered since the last. */
    suspicion->proofs += !bus->config->host || suspicion->connection != session->connections ||
                         (suspicion->epoch && suspicion->epoch != session->epoch);
    suspicion->epoch = session->epoch;
    return suspicion->proofs > bus->config->retries;
}

void session_note_silence(struct bus *bus, const struct station *station, bool was_probe)
{
    struct session *session = &bus->session;
    struct station *witness = NULL;
    unsigned silent = 0;
    bool hangs;

    if (!bus->config->host)
        return;
    if (session->silences++ == 0)
        session->first_silence_us = bus_now(bus);
    LIST_FOREACH (other, &bus->stations, struct station, link) {
        if (can_testify(other) && other->suspicion.epoch == session->epoch)
            silent++;
        else if (can_testify(other) && (!witness || other->health > witness->health))
            witness = other;
    }
    if (was_probe && can_testify(station)) {
        hangs = (!witness || silent >= WITNESSES_MAX) && session->silences > 1 &&
                station->suspicion.connection == session->connections &&
                station->failed_probes > bus->config->retries;
        if (!hangs && witness)
            witness->failures = MAX(witness->failures, 1);
    } else {
        hangs = !witness && !silent && bus_now(bus) - session->first_silence_us >= SILENCE_US;
    }
    if (hangs)
        bus->line.carrier->renew(bus->line.carrier);
}
