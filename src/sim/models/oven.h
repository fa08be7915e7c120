/* How a Shimaden FP93 controls its oven: set point, programs and events. fp93.c puts this on the
 * line. Settings and readings are both kept by register address, temperatures in °C. */
#pragma once

#include "sim/models/heater.h"

enum {
    FP93_SERIES = 0x0040,
    FP93_PV = 0x0100,
    FP93_ACTIVE_SV = 0x0101,
    FP93_OUTPUT = 0x0102,
    FP93_STATUS = 0x0104,
    FP93_EVENTS = 0x0105,
    FP93_ACTIVE_PID = 0x0107,
    FP93_UNIT = 0x0110,
    FP93_DECIMALS = 0x0113,
    FP93_SCALE_LOW = 0x0114,
    FP93_SCALE_HIGH = 0x0115,
    FP93_PROGRAM_STATUS = 0x0120,
    FP93_PATTERN = 0x0121,
    FP93_REPEAT = 0x0123,
    FP93_STEP = 0x0124,
    FP93_STEP_REMAINING = 0x0125,
    FP93_STEP_PID = 0x0126,
    FP93_MANUAL_OUTPUT = 0x0182,
    FP93_AUTOTUNE = 0x0184,
    FP93_MANUAL = 0x0185,
    FP93_COM_MODE = 0x018C,
    FP93_RUN = 0x0190,
    FP93_HOLD = 0x0191,
    FP93_ADVANCE = 0x0192,
    FP93_SV = 0x0300,
    FP93_SV_LOW = 0x030A,
    FP93_SV_HIGH = 0x030B,
    FP93_OUTPUT_LOW = 0x0405, /* of PID set 1; the sets lie 8 apart, as events and outputs do */
    FP93_OUTPUT_HIGH = 0x0406,
    FP93_EVENT_MODE = 0x0500,
    FP93_EVENT_LEVEL = 0x0501,
    FP93_DO_MODE = 0x0518,
    FP93_COM_KIND = 0x05B1,
    FP93_PV_BIAS = 0x0701,
    FP93_MODE = 0x0800,
    FP93_START_PATTERN = 0x0802,
    FP93_FIX_AT_END = 0x0815,
    FP93_PATTERN_COUNT = 0x0818,
    FP93_TIME_UNIT = 0x0819,
    FP93_FIXED_PID = 0x0820,
    FP93_BLOCKS = 0x0880,
    FP93_END = 0x0A80,
};

/* Within a block. */
enum {
    BLOCK_STEP_COUNT = 2,
    BLOCK_REPEATS = 3,
    BLOCK_START_SV = 4,
    BLOCK_SOAK_ZONE = 5,
    BLOCK_PV_START = 7,
    BLOCK_EVENT_LEVELS = 9,
    BLOCK_STEPS = 0x20,
    BLOCK_SIZE = 0x80,
};

enum { STEP_SV, STEP_TIME, STEP_PID, STEP_SIZE = 4, STEPS_PER_BLOCK = 16 };
enum { MODE_PROGRAM, MODE_FIXED };

struct oven {
    double at[FP93_END];
    struct heater heater;

    /* Where the program is, each counted from 0. */
    unsigned pattern, repeat, step;
    double step_start_sv, step_elapsed_s;
    bool soak_waits, ended;
};

void oven_advance(struct oven *oven, const struct slave *slave, double seconds);

/* Acts on the value that has just been put at `address`. */
void oven_changed(struct oven *oven, unsigned address);

unsigned oven_blocks_per_pattern(const struct oven *oven);
