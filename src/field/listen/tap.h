/* A bus with `listen_only`. The tap takes its line's bytes, and hands what another master has read
 * and written to the devices. A device is online while its replies are heard. */
#pragma once

#include "field/bus/bus.h"

/* With `interrupted`, the line was in use just before, and requests may be under way. */
void tap_attach(struct bus *bus, bool interrupted);
void tap_detach(struct bus *bus);

/* As device_diagnose(), for the station and for its bus, once the port is open. */
bool tap_diagnose_station(const struct station *station, struct error *out);
bool tap_diagnose_bus(const struct bus *bus, struct error *out);
