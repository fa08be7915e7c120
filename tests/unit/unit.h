/* What the unit tests share. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/text.h"
#include "base/timer.h"
#include "config/load.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Moves a simulated clock forward, calling each timer at its deadline. */
static inline void clock_advance(struct clock *clock, usec_t span_us)
{
    usec_t end = clock->simulated_us + span_us;

    assert_true(clock->simulated);
    while (clock_next(clock) <= end) {
        clock->simulated_us = MAX(clock->simulated_us, clock_next(clock));
        clock_run(clock);
    }
    clock->simulated_us = end;
}

/* SplitMix64, from a fixed seed: each run sees the same cases. */
static inline uint64_t random64(void)
{
    static uint64_t state = 1;
    uint64_t bits = state += UINT64_C(0x9E3779B97F4A7C15);

    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

static inline unsigned below(size_t limit)
{
    return (unsigned)(random64() % limit);
}

/* Pairs of hex digits, with any spaces between them. Returns the count of bytes. */
static inline size_t from_hex(const char *text, uint8_t *out)
{
    size_t count = 0;

    for (; *(text += strspn(text, " ")); text += 2)
        out[count++] = (uint8_t)(16 * hex_digit(text[0]) + hex_digit(text[1]));
    return count;
}

static inline PRINTF(1, 2) struct config *config_of(const char *format, ...)
{
    AUTO_BUF text = {0};
    struct error error;
    va_list args;

    va_start(args, format);
    buf_vprintf(&text, format, args);
    va_end(args);

    struct config *config = config_parse("test.yaml", text.data, text.length, &error);
    if (!config) {
        fail_msg("%s", error.text);
        abort();
    }
    return config;
}

/* A config of one device, whose entry has these keys besides its address. */
#define ONE_DEVICE(keys) "{buses: {b: {port: p}}, devices: {d: {address: 1, " keys "}}}"
