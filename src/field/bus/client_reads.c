#include "field/bus/client_reads.h"

#include "field/bus/bus.h"

#define READS_MAX 32 /* then the one that was made longest ago is forgotten */

/* Failures in a row, of a read that has never worked and of one that has. */
#define FAILURES_TO_BAR 2
#define FAILURES_TO_BAR_WORKING 3

#define BAR_FIRST_US (4 * SEC)
#define BAR_LAST_US (64 * SEC)

/* A device with no polls counts as alive for so long after a reply, whatever new reads it ignores.
 */
#define ALIVE_US (30 * SEC)

/* A client that has asked so lately is expected to ask again. */
#define WANTED_US (10 * SEC)
#define WORKED_WEIGHT 4 /* a read that has worked is the probe so many times as often */

struct client_reads {
    struct client_read {
        uint64_t hash;
        usec_t ended_us, barred_us;
        usec_t asked_us; /* while the device was offline; or 0 */
        unsigned failures;
        bool has_worked;
    } reads[READS_MAX];
};

static struct client_read *find(const struct station *station, const struct pdu *read)
{
    uint64_t hash = pdu_hash(read);

    for (size_t i = 0; station->client_reads && i < READS_MAX; i++)
        if (station->client_reads->reads[i].hash == hash)
            return &station->client_reads->reads[i];
    return NULL;
}

static usec_t last_seen_us(const struct client_read *entry)
{
    return MAX(entry->ended_us, entry->asked_us);
}

static struct client_read *find_or_add(struct station *station, const struct pdu *read)
{
    struct client_read *entry = find(station, read);

    if (!station->client_reads)
        station->client_reads = xalloc(1, sizeof(*station->client_reads));
    if (!entry) {
        entry = station->client_reads->reads;
        for (size_t i = 1; i < READS_MAX; i++)
            if (last_seen_us(&station->client_reads->reads[i]) < last_seen_us(entry))
                entry = &station->client_reads->reads[i];
        *entry = (struct client_read){.hash = pdu_hash(read)};
    }
    return entry;
}

static struct client_read *note(struct station *station, const struct pdu *read)
{
    struct client_read *entry = find_or_add(station, read);

    entry->ended_us = station_now(station);
    return entry;
}

static bool has_failed_enough(const struct client_read *entry)
{
    return entry->failures >= (entry->has_worked ? FAILURES_TO_BAR_WORKING : FAILURES_TO_BAR);
}

void client_read_answered(struct station *station, const struct pdu *read)
{
    struct client_read *entry = note(station, read);

    entry->has_worked = true;
    entry->failures = 0;
    entry->barred_us = 0;
}

bool client_read_failed(struct station *station, const struct pdu *read)
{
    struct client_read *entry = note(station, read);

    entry->failures++;
    if (has_failed_enough(entry))
        entry->barred_us = MIN(MAX(2 * entry->barred_us, BAR_FIRST_US), BAR_LAST_US);
    return station->has_polls || entry->has_worked || station->health != HEALTH_ONLINE ||
           entry->ended_us - station->answered_us > ALIVE_US;
}

bool client_read_is_ignored(const struct station *station, const struct pdu *read)
{
    const struct client_read *entry = find(station, read);

    return entry && has_failed_enough(entry) && station->health == HEALTH_ONLINE;
}

bool client_read_is_barred(const struct station *station, const struct pdu *read, usec_t now)
{
    const struct client_read *entry = find(station, read);

    return client_read_is_ignored(station, read) && now < entry->ended_us + entry->barred_us;
}

static usec_t claim_of(const struct client_read *entry, usec_t now)
{
    return (now - entry->ended_us) * (entry->has_worked ? WORKED_WEIGHT : 1);
}

bool client_read_may_probe(struct station *station, const struct pdu *read, usec_t now)
{
    struct client_read *entry = find_or_add(station, read);
    usec_t since_us = entry->asked_us ? MIN(entry->asked_us, now - WANTED_US) : now - WANTED_US;

    entry->asked_us = now;
    for (size_t i = 0; i < READS_MAX; i++) {
        const struct client_read *other = &station->client_reads->reads[i];

        if (other->asked_us > MAX(since_us, 0) && claim_of(other, now) > claim_of(entry, now))
            return false;
    }
    return true;
}

void client_reads_forgive(struct station *station)
{
    for (size_t i = 0; station->client_reads && i < READS_MAX; i++) {
        station->client_reads->reads[i].failures = 0;
        station->client_reads->reads[i].barred_us = 0;
    }
}
