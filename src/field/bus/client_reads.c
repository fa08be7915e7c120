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

struct client_reads {
    struct client_read {
        uint64_t hash;
        usec_t ended_us, barred_us;
        unsigned failures;
        bool has_worked;
    } reads[READS_MAX];
};

static uint64_t hash_of(const struct pdu *read)
{
    uint64_t hash = 1;

    for (size_t i = 0; i < read->length; i++)
        hash = hash * 257 + read->bytes[i];
    return hash;
}

static struct client_read *find(const struct station *station, const struct pdu *read)
{
    uint64_t hash = hash_of(read);

    for (size_t i = 0; station->client_reads && i < READS_MAX; i++)
        if (station->client_reads->reads[i].hash == hash)
            return &station->client_reads->reads[i];
    return NULL;
}

static struct client_read *note(struct station *station, const struct pdu *read)
{
    struct client_read *entry = find(station, read);

    if (!station->client_reads)
        station->client_reads = xalloc(1, sizeof(*station->client_reads));
    if (!entry) {
        entry = station->client_reads->reads;
        for (size_t i = 1; i < READS_MAX; i++)
            if (station->client_reads->reads[i].ended_us < entry->ended_us)
                entry = &station->client_reads->reads[i];
        *entry = (struct client_read){.hash = hash_of(read)};
    }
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

void client_reads_forgive(struct station *station)
{
    for (size_t i = 0; station->client_reads && i < READS_MAX; i++) {
        station->client_reads->reads[i].failures = 0;
        station->client_reads->reads[i].barred_us = 0;
    }
}
