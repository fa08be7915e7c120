/* Which of the reads that clients make of one device it answers, and which it ignores. Some devices
 * say nothing to an address that they lack. Each such read costs the line a timeout, so a client
 * that keeps asking for one is refused at once for a while. */
#pragma once

#include "field/bus/station.h"

void client_read_answered(struct station *station, const struct pdu *read);

/* It has failed, retries included. False if that says nothing about the device's health. */
bool client_read_failed(struct station *station, const struct pdu *read);

/* Whether the device is known to ignore it, though it answers others. */
bool client_read_is_ignored(const struct station *station, const struct pdu *read);

/* The same, and it is too soon to try it again. */
bool client_read_is_barred(const struct station *station, const struct pdu *read, usec_t now);

/* A client asks for it, and the device is offline and has no polls. False if the next probe is kept
 * for another read that clients ask for, since the device may ignore this one. */
bool client_read_may_probe(struct station *station, const struct pdu *read, usec_t now);

/* The device has gone offline, so the failures were not the reads' own. */
void client_reads_forgive(struct station *station);
