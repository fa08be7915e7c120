/* A line of slaves on a simulated clock, with faults. Each slave's register N starts as
 * fake_register(), but for the few below. */
#pragma once

#include "field/internal.h"
#include "unit.h"

enum {
    FAKE_SLAVES = 9,    /* by address, from 1 */
    FAKE_WRITABLE = 50, /* two registers: what was last written */
    FAKE_BITS = 60,     /* a write of it may change only the slave's `asked_bits` */
    FAKE_SCALED = 70,   /* FAKE_PRODUCT / the gain */
    FAKE_TOTAL = 80,    /* the time in tens of seconds, but for its glitches */
    FAKE_GAIN = 90,     /* from 1 to 10; until it is set, it steps on every FAKE_GAIN_US */
    FAKE_PRODUCT = 5040,
    FAKE_GAIN_US = 7000000,
    FAKE_REPLY_US = 5000,
};

/* A stall lasts from 1 to 20 timeouts. It holds back the replies of one slave or, as a serial
 * server does, of the whole line; then they come in order. One stall may follow another at once. */
enum fake_fault {
    IGNORE,
    DROP,
    LATE,
    CORRUPT,
    CUT,
    NOISE,
    FOREIGN,
    MISFIT,
    PIECES,
    STALL,
    FAULT_COUNT,
};

/* What a slave does with a read of another table than its holding registers. */
enum fake_manner { MIRRORS, REFUSES, IGNORES };

struct fake_line {
    struct carrier carrier; /* first, so that it leads back here */
    struct clock clock;
    struct plant *plant;
    struct bus *bus;
    struct list bursts;
    unsigned fault_percent;
    bool echoes, never_stalls;
    bool spares; /* no fault costs a reply, unless the slave has had twenty good exchanges */

    /* On the network. */
    bool hangs; /* until the next connection */
    bool
        hangs_up; /* on a request for a slave that is dead, and on a read that a mute one ignores */
    usec_t dead_costs_us; /* the peer serves in turn, and waits so long for a slave that is dead */
    struct timer connect, hang_up;
    uint64_t connections, most_in_flight;
    uint64_t overlaps; /* requests that were under way beside a write to the same slave */

    void (*heard)(struct fake_line *fake, const struct frame *request); /* once it is carried out */
    /* If it is set, it plays the slaves in place of the registers below. */
    void (*serve)(struct fake_line *fake, const struct frame *request, struct pdu *reply);
    void *owner;

    usec_t quiet_since_us, stalled_until_us;
    uint64_t exchanges, faults, stalls, broken_silences, repeated_writes, wrong_writes;
    struct fake_slave {
        bool dead;
        enum fake_manner manner;
        bool lacks[256];
        uint16_t longest_read; /* or 0 */
        bool mute;             /* it ignores a read for those two reasons, and does not refuse it */
        unsigned busy_percent, glitch_percent; /* of its reads */
        usec_t refuses_until_us;               /* all reads, with exception 02 */
        usec_t lag_us; /* until it shows a single register that is written */
        uint16_t shown[256];
        usec_t shown_until_us[256];
        unsigned good_exchanges;
        usec_t busy_until_us; /* its next reply starts no sooner */
        usec_t pace_us;       /* nor sooner than this after the one before */
        uint16_t asked_bits;
        uint32_t written;
        uint16_t registers[256];
        uint8_t losses[256]; /* so many more requests for that register go unheard */
        uint64_t answered;
        usec_t asked_us[256], longest_wait_us; /* by a read's first register */
    } slaves[FAKE_SLAVES];
};

static inline uint16_t fake_register(unsigned address, unsigned number)
{
    return (uint16_t)(address * 1000 + number);
}

static inline const struct value *value_at(const struct device *device, size_t point)
{
    return record_value(device->record, &device->poller.profile->points[point]);
}

/* Takes over the hold on `config`, whose first bus it carries. */
struct fake_line *fake_line_new(struct config *config);
void fake_line_free(struct fake_line *fake);
