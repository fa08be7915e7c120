/* Faults that a user switches on: their options, and which ones strike a request. No I/O. */
#pragma once

#include "base/buf.h"
#include "sim/slave.h"

enum fault_kind {
    FAULT_IGNORE,
    FAULT_DROP,
    FAULT_DELAY,
    FAULT_STALL,
    FAULT_CORRUPT,
    FAULT_CUT,
    FAULT_NOISE,
    FAULT_FOREIGN,
    FAULT_MISFIT,
    FAULT_ECHO,
    FAULT_PIECES,
    FAULT_BABBLE,
    FAULT_MUTE,
    FAULT_REFUSE,
    FAULT_ZERO,
    FAULT_LAG,
    FAULT_FIFO,
    FAULT_PAUSE,
    FAULT_WRONG,
    FAULT_WIDE,
    FAULT_TWICE,
    FAULT_HANG_UP,
    FAULT_ONE_SHOT,
    FAULT_SHY,
    FAULT_KINDS,
};

/* Zeroed, it never strikes. */
struct fault {
    double rate;
    uint32_t left; /* strikes; UINT32_MAX for no limit */
    uint32_t delay_ms;
    bool on_reads, on_writes;
    uint8_t code;    /* of `refuse` */
    uint16_t bytes;  /* of `fifo` */
    unsigned fields; /* of `wrong`: BIT() of each enum reply_field */
};

/* What its `ms=` gave. */
static inline usec_t fault_span_us(const struct fault *fault)
{
    return fault->delay_ms * MSEC;
}

/* A repeatable stream of random numbers. Any state is a good seed. */
struct dice {
    uint64_t state;
};

/* 0 to `sides` - 1. */
uint32_t dice_roll(struct dice *dice, uint32_t sides);

/* Reads "KIND [rate=R] [count=N] [on=WHAT] [ms=N] [code=N] [bytes=N] [field=WORD]...". */
bool fault_parse(char *const *words, size_t count, enum fault_kind *kind, struct fault *fault,
                 struct error *error);

static inline bool bus_has_connections(const struct bus_config *bus)
{
    return bus->host && !bus->udp;
}

/* Refuses a fault that cannot happen on this bus, or that is for a bus and given to a device. */
bool fault_check(enum fault_kind kind, const struct fault *fault, const struct bus_config *bus,
                 bool whole_bus, struct error *error);

/* Whether a fault of this kind that is given to a bus goes to each of its devices as well. */
bool fault_spreads(enum fault_kind kind);

/* Whether it strikes this request. That uses up one of its count. */
bool fault_strikes(struct fault *fault, bool writes, struct dice *dice);

/* The names of a set of BIT(kind), with commas between them. */
void fault_describe(unsigned set, struct buf *out);
