/* The device models, and the arithmetic that they share. */
#pragma once

#include <math.h>

#include "sim/slave.h"

extern const struct model bank_model, iai_model, trx_model, fp93_model, toky_model, pr720_model;

static inline double clamp(double value, double least, double most)
{
    return fmin(fmax(value, least), most);
}

/* Rounded to a signed register, which saturates. */
static inline uint16_t to_i16(double value)
{
    return (uint16_t)(int16_t)lround(clamp(value, INT16_MIN, INT16_MAX));
}

/* Word `index` of a value that takes `count` registers, high word first. */
static inline uint16_t word_of(int64_t value, unsigned count, unsigned index)
{
    return (uint16_t)((uint64_t)value >> 16 * (count - 1 - index));
}

static inline void put_i32(uint16_t *words, int64_t value)
{
    words[0] = word_of(value, 2, 0);
    words[1] = word_of(value, 2, 1);
}

static inline int32_t get_i32(const uint16_t *words)
{
    return (int32_t)((uint32_t)words[0] << 16 | words[1]);
}

static inline bool within(unsigned address, unsigned first, unsigned last)
{
    return address >= first && address <= last;
}

/* Bit `position` of a status word. */
static inline unsigned flag(bool set, unsigned position)
{
    return (unsigned)set << position;
}

/* Wanders between -1 and 1, as a process does: the same on each run, and not in step with the
 * device next door. */
static inline double wander(const struct slave *slave, double period_s)
{
    double angle = 2 * M_PI * slave->age_s / period_s + slave->config->address;

    return 0.7 * sin(angle) + 0.3 * sin(3.7 * angle);
}
