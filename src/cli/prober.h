/* For `rtugate scan`: finds out, by reads alone, whether a device is at an address and which
 * built-in profile it has. It blocks: a scan has nothing else to do. */
#pragma once

#include "field/port/serial.h"

struct prober {
    struct config *config; /* one bus, with a device of each built-in profile for its timing */
    struct serial serial;
    usec_t timeout_us, quiet_since_us;
    int last_address;
    bool echoes, heard_garbage;
    bool broken; /* the port has failed */
};

/* `bus` is YAML: the inside of a bus's flow map. */
bool prober_open(struct prober *prober, const char *bus, struct error *error);
void prober_close(struct prober *prober);

bool prober_finds(struct prober *prober, uint8_t address);

/* A built-in profile's name, or NULL. */
const char *prober_identify(struct prober *prober, uint8_t address);
