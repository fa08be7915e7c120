/* Faults that a user switches on: their options, and which ones strike a request. No I/O. */
#pragma once

#include "base/buf.h"
#include "sim/codec.h"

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
    FAULT_KINDS,
};

/* Zeroed, it never strikes. */
struct fault {
    double rate;
    uint32_t left; /* strikes; UINT32_MAX for no limit */
    uint32_t delay_ms;
    bool on_reads, on_writes;
};

/* A repeatable stream of random numbers. Any state is a good seed. */
struct dice {
    uint64_t state;
};

/* 0 to `sides` - 1. */
uint32_t dice_roll(struct dice *dice, uint32_t sides);

/* Reads "KIND [rate=R] [count=N] [on=WHAT] [ms=N]". */
bool fault_parse(char *const *words, size_t count, enum fault_kind *kind, struct fault *fault,
                 struct error *error);

/* Whether it strikes this request. That uses up one of its count. */
bool fault_strikes(struct fault *fault, bool writes, struct dice *dice);

/* The names of a set of BIT(kind), with commas between them. */
void fault_describe(unsigned kinds, struct buf *out);
