/* The Toky-family PID controller, heating a bath. */
#include "sim/models/dial.h"
#include "sim/models/heater.h"

enum {
    SV = 0x2000,
    RANGE_LOW = 0x2005,
    RANGE_HIGH = 0x2006,
    OUTPUT_LOW = 0x2009,
    OUTPUT_HIGH = 0x200A,
    PV_OFFSET = 0x200E,
    PV = 0x2010,
    OUTPUT = 0x2011,
    CONTROL = 0x2012,
    SV_LOW = 0x2015,
    SV_HIGH = 0x2016,
    RAMP_SV = 0x201A,
    RAMP_RATE = 0x201B,
    RUN_STATE = 0x2106,
    DECIMALS = 0x2107,
    UNIT = 0x2108,
    ADDRESS = 0x2112,
    STATUS = 0x2118,
    LAST = 0x211B,
};

enum { RUN = 1, STOP, START_AUTOTUNE, STOP_AUTOTUNE };
enum { CELSIUS = 25, FAHRENHEIT };
enum { MANUAL = 1 };

static const struct dial dials[] = {
    {SV, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 60},
    {0x2001, 2, 2, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 90},   /* alarm levels */
    {0x2002, 2, 2, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 1}, /* and hystereses */
    {RANGE_LOW, 2, 2, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 0}, /* and retransmission */
    {RANGE_HIGH, 2, 2, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 400},
    {OUTPUT_LOW, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1000, 0},
    {OUTPUT_HIGH, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 1000, 1000},
    {0x200B, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 5}, /* overshoot limit */
    {0x200C, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 2}, /* dead band */
    {0x200D, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 10},     /* cooling gain */
    {PV_OFFSET, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 0},
    {0x200F, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 0}, /* display tracking */
    {PV, 1, 1, USE_MEASURED, FORM_DEGREES, ANY_VALUE, 0},
    {OUTPUT, 1, 1, USE_MEASURED, FORM_PLAIN, 0, 100, 0},
    {CONTROL, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 2, 0},
    {0x2013, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 120}, /* alarm 3 */
    {0x2014, 1, 1, USE_READ_WRITE, FORM_DIFFERENCE, ANY_VALUE, 1},
    {SV_LOW, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 0},
    {SV_HIGH, 1, 1, USE_READ_WRITE, FORM_DEGREES, ANY_VALUE, 400},
    {0x2017, 3, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0}, /* run key, storage */
    {RAMP_SV, 1, 1, USE_MEASURED, FORM_DEGREES, ANY_VALUE, 60},
    {RAMP_RATE, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0},
    {0x2100, 2, 1, USE_READ_WRITE, FORM_PLAIN, 0, 12, 0},     /* alarm modes */
    {0x2102, 2, 1, USE_READ_WRITE, FORM_PLAIN, 0, 5, 0},      /* and extensions */
    {0x2104, 2, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 1}, /* control and output type */
    {RUN_STATE, 1, 1, USE_READ_WRITE, FORM_PLAIN, RUN, STOP_AUTOTUNE, RUN},
    {DECIMALS, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 3, 1},
    {UNIT, 1, 1, USE_READ_WRITE, FORM_PLAIN, CELSIUS, FAHRENHEIT, CELSIUS},
    {0x2109, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 10},  /* filter */
    {0x210A, 2, 2, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 30},  /* P and D */
    {0x210B, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 120}, /* I */
    {0x210D, 1, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0},   /* control speed */
    {0x210E, 2, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 20},  /* cycles */
    {0x2110, 2, 1, USE_READ_WRITE, FORM_PLAIN, ANY_VALUE, 0},   /* cooling delay, input type */
    {ADDRESS, 1, 1, USE_READ_WRITE, FORM_PLAIN, 1, 247, 1},
    {0x2113, 5, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 0}, /* baud code to name code */
    {STATUS, 1, 1, USE_MEASURED, FORM_PLAIN, ANY_VALUE, 0},
    {0x2119, 1, 1, USE_READ_ONLY, FORM_PLAIN, ANY_VALUE, 0}, /* parity code */
    {0x211A, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 12, 0},    /* alarm 3 */
    {0x211B, 1, 1, USE_READ_WRITE, FORM_PLAIN, 0, 5, 0},
    {0},
};

static const struct {
    unsigned mode, level, status_bit;
} alarms[] = {{0x2100, 0x2001, 2}, {0x2101, 0x2003, 3}, {0x211A, 0x2013, 8}};

struct bath {
    double values[LAST - SV + 1];
    struct heater heater;
};

#define VALUE(bath, address) ((bath)->values[(address)-SV])

static struct display display_of(const struct bath *bath)
{
    return (struct display){to_i16(VALUE(bath, DECIMALS)), VALUE(bath, UNIT) == FAHRENHEIT};
}

static unsigned status_word(const struct bath *bath)
{
    double pv = VALUE(bath, PV);
    unsigned word = flag(bath->heater.output > 0, 0) | flag(bath->heater.tuning_s > 0, 4) |
                    flag(pv < VALUE(bath, RANGE_LOW), 5) | flag(pv > VALUE(bath, RANGE_HIGH), 6) |
                    flag(VALUE(bath, RUN_STATE) == STOP, 7);

    /* What each mode means is not known: any but "off" is taken as a high alarm. */
    for (size_t i = 0; i < ARRAY_SIZE(alarms); i++)
        word |= flag(VALUE(bath, alarms[i].mode) != 0 && pv > VALUE(bath, alarms[i].level),
                     alarms[i].status_bit);
    return word;
}

static void toky_advance(struct slave *slave, double seconds)
{
    struct bath *bath = slave->state;
    double ramp = VALUE(bath, RAMP_RATE) > 0 ? VALUE(bath, RAMP_RATE) * seconds / 60 : INFINITY;

    heater_advance(&bath->heater, seconds);
    VALUE(bath, RAMP_SV) += clamp(VALUE(bath, SV) - VALUE(bath, RAMP_SV), -ramp, ramp);
    if (VALUE(bath, RUN_STATE) == START_AUTOTUNE && bath->heater.tuning_s <= 0)
        VALUE(bath, RUN_STATE) = RUN;
    if (VALUE(bath, RUN_STATE) == STOP)
        bath->heater.output = 0;
    else if (VALUE(bath, CONTROL) != MANUAL)
        heater_control(&bath->heater, VALUE(bath, RAMP_SV) - VALUE(bath, PV_OFFSET),
                       VALUE(bath, OUTPUT_LOW) / 10, VALUE(bath, OUTPUT_HIGH) / 10);
    VALUE(bath, PV) = heater_sense(&bath->heater, slave) + VALUE(bath, PV_OFFSET);
    VALUE(bath, OUTPUT) = bath->heater.output;
    VALUE(bath, STATUS) = status_word(bath);
}

static void toky_start(struct slave *slave)
{
    const char *swap = profile_param(&slave->config->profile, "swap_bytes");
    struct bath *bath = slave->state;

    for (unsigned address = SV; address <= LAST; address++) {
        const struct dial *dial = dial_find(dials, address);
        VALUE(bath, address) = dial ? dial->initial : 0;
    }
    VALUE(bath, ADDRESS) = slave->address;
    slave->swap_bytes = same_text(swap, "true");
    heater_init(&bath->heater, VALUE(bath, SV), 450);
    toky_advance(slave, 0);
}

static enum presence toky_get(const struct slave *slave, enum table table, unsigned address,
                              uint16_t *value)
{
    const struct dial *dial = table == TABLE_HOLDING ? dial_find(dials, address) : NULL;
    const struct bath *bath = slave->state;

    if (dial)
        *value = display_to_raw(display_of(bath), dial->form, VALUE(bath, address));
    return dial_presence(dial);
}

static bool toky_set(struct slave *slave, enum table table UNUSED, unsigned address, uint16_t value)
{
    const struct dial *dial = dial_find(dials, address);
    struct bath *bath = slave->state;

    if (dial->use == USE_MEASURED)
        return false;
    VALUE(bath, address) = display_from_raw(display_of(bath), dial->form, value);
    if (address == RUN_STATE)
        heater_autotune(&bath->heater, value == START_AUTOTUNE);
    if (address == ADDRESS)
        slave->address = (uint8_t)value;
    return true;
}

static enum verdict judge_write(const struct bath *bath, unsigned address, uint16_t raw)
{
    const struct dial *dial = dial_find(dials, address);

    if (dial->use != USE_READ_WRITE && address != OUTPUT)
        return VERDICT_NO_ADDRESS;
    if (!dial_allows(dial, raw) ||
        (address == SV &&
         !display_between(display_of(bath), raw, VALUE(bath, SV_LOW), VALUE(bath, SV_HIGH))))
        return VERDICT_BAD_VALUE;
    return address == OUTPUT && VALUE(bath, CONTROL) != MANUAL ? VERDICT_NOT_NOW : VERDICT_OK;
}

static enum verdict toky_write(struct slave *slave, struct span span, const uint16_t *words)
{
    struct bath *bath = slave->state;

    for (unsigned i = 0; i < span.count; i++) {
        enum verdict verdict = judge_write(bath, span.start + i, words[i]);
        if (verdict != VERDICT_OK)
            return verdict;
    }
    for (unsigned i = 0; i < span.count; i++) {
        if (span.start + i == OUTPUT)
            bath->heater.output = words[i];
        else
            toky_set(slave, span.table, span.start + i, words[i]);
    }
    return VERDICT_OK;
}

const struct model toky_model = {
    .name = "toky-pid",
    .state_size = sizeof(struct bath),
    .protocols = BIT(PROTOCOL_RTU),
    .functions = BIT(0x03) | BIT(0x06) | BIT(0x10),
    .max_read = 10,
    .max_write = 10,
    .reply_us = 10 * MSEC,
    .tick_us = 250 * MSEC,
    .start = toky_start,
    .get = toky_get,
    .set = toky_set,
    .write = toky_write,
    .advance = toky_advance,
};
