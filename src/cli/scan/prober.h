/* For `rtugate scan`: makes reads on a serial line, with no loop and no queue. It blocks: a scan
 * has nothing else to do. */
#pragma once

#include "field/port/serial.h"

struct prober {
    struct config *config; /* the bus alone */
    struct config *
        *candidates; /* the bus with one device, for each built-in profile that it can carry */
    size_t candidate_count;
    bool *possible; /* by candidate, while a device is being told apart; else NULL */
    struct serial serial;
    usec_t timeout_us; /* an empty address costs this, and the silence before it */
    usec_t quiet_since_us;
    usec_t reply_delay_us; /* of the last reply */
    unsigned strays;       /* times that something came which was not the reply */
    int last_address;
    bool echoes, heard_garbage;
    bool broken; /* the port has failed */
};

/* `bus` is YAML: the inside of a bus's flow map. */
bool prober_open(struct prober *prober, const char *bus, usec_t timeout_us, struct error *error);
void prober_close(struct prober *prober);

/* False if no reply has begun within `timeout_us`. An exception is a reply too. */
bool prober_read(struct prober *prober, uint8_t address, struct span span, usec_t timeout_us,
                 struct pdu *reply);

/* Lets a late reply pass, so that it is not taken for the next one's. */
void prober_wait(struct prober *prober, usec_t time_us);
