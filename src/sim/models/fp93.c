/* The Shimaden FP93 program controller with all options fitted: its registers and what it refuses.
 * oven.c has its behaviour. */
#include "sim/models/dial.h"
#include "sim/models/oven.h"

#define SERIES_WORDS 4
#define OVER_RANGE 0x7FFF
#define UNDER_RANGE 0x8000
#define FIRST_STEP (FP93_BLOCKS + BLOCK_STEPS)

/* The program blocks are alike, and only the first is listed. */
static const struct dial dials[] = {
    {FP93_SERIES, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 'F' << 8 | 'P'},
    {FP93_SERIES + 1, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, '9' << 8 | '3'},
    {FP93_SERIES + 2, 2, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 0},
    {FP93_PV, 2, 1, USE_MEASURED, FORM_DEGREES, ANY_VALUE, 0},
    {FP93_OUTPUT, 6, 1, USE_MEASURED, FORM_PLAIN, ANY_VALUE, 0},
    {0x010B, 1, 1, USE_MEASURED, FORM_PLAIN, ANY_VALUE, 0}, /* digital inputs */
    {FP93_UNIT, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 0},
    {0x0111, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 5}, /* range code */
    {0x0112, 1, 1, USE_READ_ONLY, FORM_SPARE, ANY_VALUE, 0},
    {FP93_DECIMALS, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 1},
    {FP93_SCALE_LOW, 1, 1, USE_READ_ONLY, FORM_DEGREES, ANY_VALUE, 0},
    {FP93_SCALE_HIGH, 1, 1, USE_READ_ONLY, FORM_DEGREES, ANY_VALUE, 800},
    {FP93_PROGRAM_STATUS, 5, 1, USE_MEASURED, FORM_PLAIN, ANY_VALUE, 0},
    {FP93_STEP_REMAINING, 1, 1, USE_MEASURED, FORM_CLOCK, ANY_VALUE, 0},
    {FP93_STEP_PID, 1, 1, USE_MEASURED, FORM_PLAIN, ANY_VALUE, 0},

    {FP93_MANUAL_OUTPUT, 1, 1, USE_WRITE_ONLY, FORM_PLAIN, 0, 1000, 0},
    {FP93_AUTOTUNE, 2, 1, USE_WRITE_ONLY, FORM_PLAIN, 0, 1, 0}, /* and manual */
    {FP93_COM_MODE, 1, 1, USE_WRITE_ONLY, FORM_PLAIN, 0, 1, 0},
    {FP93_RUN, 3, 1, USE_WRITE_ONLY, FORM_PLAIN, 0, 1, 0}, /* and hold and advance */

    {FP93_SV, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 180},
    {FP93_SV_LOW, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 0},
    {FP93_SV_HIGH, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 800},
    {0x0400, 6, 8, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 30},       /* band */
    {0x0401, 6, 8, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 120},      /* integral */
    {0x0402, 6, 8, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 30},       /* derivative */
    {0x0403, 6, 8, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0},        /* manual reset */
    {0x0404, 6, 8, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 0.3}, /* hysteresis */
    {FP93_OUTPUT_LOW, 6, 8, USE_READ_WRITE, FORM_PLAIN, 0, 1000, 0},
    {FP93_OUTPUT_HIGH, 6, 8, USE_READ_WRITE, FORM_PLAIN, 0, 1000, 1000},
    {0x0407, 6, 8, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 40},     /* overshoot */
    {0x04C0, 3, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 0},    /* zones */
    {0x04CA, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 2}, /* their hysteresis */
    {0x04CB, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},           /* zone PID */
    {0x04FE, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},           /* events in standby */
    {FP93_EVENT_MODE, 7, 8, USE_READ_WRITE, FORM_PLAIN, 0, 15, 0}, /* and digital outputs */
    {FP93_EVENT_LEVEL, 3, 8, USE_READ_WRITE, FORM_DEGREES, -1999, 9999, 200},
    {0x0502, 3, 8, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 0.5}, /* event hysteresis */
    {0x0503, 3, 8, USE_READ_WRITE, FORM_PLAIN, 1, 4, 1},             /* event standby */
    {0x0581, 3, 1, USE_READ_WRITE, FORM_PLAIN, 0, 5, 0},             /* digital inputs */
    {0x05A0, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 2, 0},             /* analog output */
    {0x05A1, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 0},
    {0x05A2, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 800},
    {0x05B0, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 2, 0}, /* memory mode */
    {FP93_COM_KIND, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},
    {0x0600, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},       /* action */
    {0x0601, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 30}, /* cycle time */
    {0x0611, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 3, 0},       /* key lock */
    {FP93_PV_BIAS, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 0},
    {0x0702, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0}, /* filter */
    {FP93_MODE, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, MODE_FIXED},
    {0x0801, 1, 1, USE_READ_WRITE, FORM_SPARE, ANY_VALUE, 0},
    {FP93_START_PATTERN, 1, 1, USE_READ_WRITE, FORM_PLAIN, 1, 4, 1},
    {FP93_FIX_AT_END, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},
    {FP93_PATTERN_COUNT, 1, 1, USE_READ_WRITE, FORM_PLAIN, 1, 4, 4},
    {FP93_TIME_UNIT, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},
    {0x081A, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0}, /* after a power failure */
    {0x081B, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 2, 0},      /* on an input fault */
    {FP93_FIXED_PID, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 6, 1},

    {FP93_BLOCKS + BLOCK_STEP_COUNT, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 64, 3},
    {FP93_BLOCKS + BLOCK_REPEATS, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, INT16_MAX, 1},
    {FP93_BLOCKS + BLOCK_START_SV, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 180},
    {FP93_BLOCKS + BLOCK_SOAK_ZONE, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 0},
    {FP93_BLOCKS + 6, 2, 2, USE_READ_WRITE, FORM_SPARE, ANY_VALUE, 0},
    {FP93_BLOCKS + BLOCK_PV_START, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1, 0},
    {FP93_BLOCKS + BLOCK_EVENT_LEVELS, 3, 1, USE_READ_WRITE, FORM_DEGREES, -1999, 9999, 200},
    {FP93_BLOCKS + 0x0E, 2, 3, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0}, /* time signals */
    {FP93_BLOCKS + 0x0F, 2, 3, USE_READ_WRITE, FORM_CLOCK, ANY_VALUE, 0},
    {FP93_BLOCKS + 0x10, 2, 3, USE_READ_WRITE, FORM_CLOCK, ANY_VALUE, 0},
    {FIRST_STEP + STEP_SV, 2, STEP_SIZE, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 250},
    {FIRST_STEP + 2 * STEP_SIZE, 14, STEP_SIZE, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 100},
    {FIRST_STEP + STEP_TIME, 16, STEP_SIZE, USE_READ_WRITE, FORM_CLOCK, ANY_VALUE, 0x0010},
    {FIRST_STEP + STEP_PID, 16, STEP_SIZE, USE_READ_WRITE, FORM_PLAIN, 0, 6, 1},
    {FIRST_STEP + 3, 15, STEP_SIZE, USE_READ_WRITE, FORM_SPARE, ANY_VALUE, 0},
    {0},
};

/* The same place in the first block. */
static unsigned fold(unsigned address)
{
    return within(address, FP93_BLOCKS, FP93_END - 1)
               ? FP93_BLOCKS + (address - FP93_BLOCKS) % BLOCK_SIZE
               : address;
}

static struct display display_of(const struct oven *oven)
{
    return (struct display){to_i16(oven->at[FP93_DECIMALS]), oven->at[FP93_UNIT] == 1};
}

static void fp93_advance(struct slave *slave, double seconds)
{
    oven_advance(slave->state, slave, seconds);
}

static void fp93_start(struct slave *slave)
{
    struct oven *oven = slave->state;

    for (unsigned address = 0; address < FP93_END; address++) {
        const struct dial *dial = dial_find(dials, fold(address));
        if (dial)
            oven->at[address] = dial->initial;
    }
    heater_init(&oven->heater, oven->at[FP93_SV], 850);
    oven_advance(oven, slave, 0);
}

static enum presence fp93_get(const struct slave *slave, enum table table, unsigned address,
                              uint16_t *value)
{
    const struct dial *dial = table == TABLE_HOLDING ? dial_find(dials, fold(address)) : NULL;
    const struct oven *oven = slave->state;

    if (!dial)
        return PRESENCE_NONE;
    *value = display_to_raw(display_of(oven), dial->form, oven->at[address]);

    /* The input reaches a tenth beyond each end of the scale. */
    double margin = (oven->at[FP93_SCALE_HIGH] - oven->at[FP93_SCALE_LOW]) / 10;
    if (address == FP93_PV && oven->at[FP93_PV] > oven->at[FP93_SCALE_HIGH] + margin)
        *value = OVER_RANGE;
    if (address == FP93_PV && oven->at[FP93_PV] < oven->at[FP93_SCALE_LOW] - margin)
        *value = UNDER_RANGE;
    return dial_presence(dial);
}

static bool fp93_set(struct slave *slave, enum table table UNUSED, unsigned address, uint16_t value)
{
    const struct dial *dial = dial_find(dials, fold(address));
    struct oven *oven = slave->state;

    if (dial->use == USE_MEASURED)
        return false;
    oven->at[address] = display_from_raw(display_of(oven), dial->form, value);
    oven_changed(oven, address);
    oven_advance(oven, slave, 0);
    return true;
}

static enum verdict fp93_judge_read(const struct slave *slave UNUSED, struct span span)
{
    return span.start < FP93_PV && span.count != SERIES_WORDS ? VERDICT_NO_ADDRESS : VERDICT_OK;
}

static bool is_set_point(unsigned folded)
{
    return folded == FP93_SV || folded == FP93_BLOCKS + BLOCK_START_SV ||
           (folded >= FIRST_STEP && (folded - FIRST_STEP) % STEP_SIZE == STEP_SV);
}

/* The ranges that depend on other settings. */
static bool fits(const struct oven *oven, unsigned folded, uint16_t raw)
{
    struct display display = display_of(oven);
    const double *at = oven->at;

    switch (folded) {
    case FP93_SV_LOW:
        return display_between(display, raw, at[FP93_SCALE_LOW], at[FP93_SV_HIGH]);
    case FP93_SV_HIGH:
        return display_between(display, raw, at[FP93_SV_LOW], at[FP93_SCALE_HIGH]);
    case FP93_DO_MODE:
    case FP93_DO_MODE + 8:
    case FP93_DO_MODE + 16:
    case FP93_DO_MODE + 24:
        return !within(raw, 1, 6); /* those are for events only */
    case FP93_PATTERN_COUNT:
        return raw != 3;
    case FP93_START_PATTERN:
        return raw <= at[FP93_PATTERN_COUNT];
    case FP93_BLOCKS + BLOCK_STEP_COUNT:
        return raw <= STEPS_PER_BLOCK * oven_blocks_per_pattern(oven);
    default:
        return !is_set_point(folded) ||
               display_between(display, raw, at[FP93_SV_LOW], at[FP93_SV_HIGH]);
    }
}

static enum verdict fp93_write(struct slave *slave, struct span span, const uint16_t *words)
{
    const struct dial *dial = dial_find(dials, fold(span.start));
    const struct oven *oven = slave->state;

    if (dial->use == USE_READ_ONLY || dial->use == USE_MEASURED)
        return VERDICT_NO_ADDRESS;
    if (oven->at[FP93_COM_KIND] != 0 && oven->at[FP93_COM_MODE] == 0 && span.start != FP93_COM_MODE)
        return VERDICT_LOCKED;
    if (!dial_allows(dial, words[0]) || !fits(oven, fold(span.start), words[0]))
        return VERDICT_BAD_VALUE;
    if (span.start == FP93_MANUAL_OUTPUT && oven->at[FP93_MANUAL] == 0)
        return VERDICT_NOT_NOW;
    fp93_set(slave, span.table, span.start, words[0]);
    return VERDICT_OK;
}

const struct model fp93_model = {
    .name = "shimaden-fp93",
    .state_size = sizeof(struct oven),
    .protocols = BIT(PROTOCOL_RTU) | BIT(PROTOCOL_ASCII) | BIT(PROTOCOL_SHIMADEN),
    .functions = BIT(0x03) | BIT(0x06),
    .max_read = 10,
    .reply_us = 10 * MSEC,
    .tick_us = 250 * MSEC,
    .start = fp93_start,
    .get = fp93_get,
    .set = fp93_set,
    .write = fp93_write,
    .advance = fp93_advance,
    .judge_read = fp93_judge_read,
};
