/* The Yokogawa PR720 power meter, on a 400 V feeder. The scaling of its measured values is the
 * one that its page in docs/ marks as assumed. */
#include "sim/models/models.h"

/* Holding registers. */
enum {
    PRIMARY_VOLTAGE = 0,
    PRIMARY_CURRENT = 1,
    ENERGY_MULTIPLIER = 2,
    ALARM_SOURCE = 100,
    ALARM_LATCHES = 102,
    ALARM_DELAY = 103,
    DEMAND_CURRENT_LIMIT = 105,
    DEMAND_CURRENT_PERIOD = 106,
    DEMAND_POWER_LIMIT = 107,
    DEMAND_POWER_PERIOD = 108,
    DEMAND_METHOD = 109,
    VOLTAGE_HIGH_LIMIT = 121,
    VOLTAGE_LOW_LIMIT = 122,
    POWER_FLOW = 127,
    ALARM = 200,
    RESET_EXTREMES = 300,
    MODEL_CODE = 500,
    WIRING = 501,
    RATED_VOLTAGE = 502,
};

#define INPUT_LAST 73
#define FULL_SCALE 10000
#define TWO_WIRE 5

enum { SOURCE_DEMAND_CURRENT = 1, SOURCE_DEMAND_POWER = 2, SOURCE_VOLTAGE = 10 };
enum { DEMAND_OFF = 101, HIGH_OFF = 151, LOW_OFF = 29 };
enum scale { SCALE_VOLTS, SCALE_AMPERES, SCALE_KILOWATTS, SCALE_FACTOR, SCALE_HERTZ };
enum view { VIEW_NOW, VIEW_MAX, VIEW_MIN, VIEWS };

/* The first three have a value for each phase. */
enum {
    VOLTAGE = 0,
    CURRENT = 3,
    DEMAND_CURRENT = 6,
    POWER = 9,
    DEMAND_POWER,
    REACTIVE_POWER,
    POWER_FACTOR,
    FREQUENCY,
    QUANTITIES,
};

static const struct {
    unsigned quantity, phases;
    enum scale scale;
    unsigned addresses[VIEWS];
} measures[] = {
    {VOLTAGE, 3, SCALE_VOLTS, {3, 36, 42}},
    {CURRENT, 3, SCALE_AMPERES, {6, 45, 49}},
    {DEMAND_CURRENT, 3, SCALE_AMPERES, {10, 53, 57}},
    {POWER, 1, SCALE_KILOWATTS, {14, 61, 62}},
    {DEMAND_POWER, 1, SCALE_KILOWATTS, {15, 63, 64}},
    {REACTIVE_POWER, 1, SCALE_KILOWATTS, {20, 65, 66}},
    {POWER_FACTOR, 1, SCALE_FACTOR, {30, 69, 70}},
    {FREQUENCY, 1, SCALE_HERTZ, {31, 71, 72}},
};

/* Energy in and out, then reactive energy in and out, each lagging and leading. */
static const unsigned energy_addresses[] = {16, 18, 21, 23, 25, 27};
enum { ENERGY_IMPORT = 0, REACTIVE_IMPORT_LAG = 2 };

/* The codes that do not mean a multiple of 110 V. */
static const struct {
    uint16_t code;
    double volts;
} odd_primaries[] = {{3, 380}, {5, 460}, {6, 480}, {125, 13800}, {167, 18400}, {3455, 380000}};

static const double energy_multipliers[] = {1, 10, 100, 1000, 10000, 0.01, 0.1};

struct feeder {
    uint16_t holding[RATED_VOLTAGE + 1];
    double values[VIEWS][QUANTITIES];
    double energies_kwh[ARRAY_SIZE(energy_addresses)];
    double over_limit_s;
};

static double voltage_ratio(const struct feeder *feeder)
{
    for (size_t i = 0; i < ARRAY_SIZE(odd_primaries); i++)
        if (odd_primaries[i].code == feeder->holding[PRIMARY_VOLTAGE])
            return odd_primaries[i].volts / 110;
    return fmax(feeder->holding[PRIMARY_VOLTAGE], 1);
}

static double current_ratio(const struct feeder *feeder)
{
    return fmax(feeder->holding[PRIMARY_CURRENT], 1) / 2 / 5;
}

/* On single-phase three-wire it may be twice the usual; here it is. */
static double full_scale_volts(const struct feeder *feeder)
{
    return within(feeder->holding[WIRING], 2, 4) ? 300 : 150;
}

static double counts(const struct feeder *feeder, enum scale scale, double value)
{
    switch (scale) {
    case SCALE_VOLTS:
        return FULL_SCALE * value / (full_scale_volts(feeder) * voltage_ratio(feeder));
    case SCALE_AMPERES:
        return FULL_SCALE * value / (5 * current_ratio(feeder));
    case SCALE_KILOWATTS:
        return FULL_SCALE * value / (voltage_ratio(feeder) * current_ratio(feeder));
    case SCALE_FACTOR:
        /* 5000 is unity, and this load lags. */
        return 5000 + 5000 * (1 - value);
    case SCALE_HERTZ:
        break;
    }
    return 100 * value;
}

static void measure(const struct slave *slave, double *now)
{
    double load = 60 + 6 * wander(slave, 50), apparent_kva = 0;

    for (unsigned phase = 0; phase < 3; phase++) {
        now[VOLTAGE + phase] = 399.0 + phase + 1.5 * wander(slave, 17.0 + phase);
        now[CURRENT + phase] = load + 1 - phase + 0.5 * wander(slave, 7.0 + phase);
        apparent_kva += now[VOLTAGE + phase] * now[CURRENT + phase] / sqrt(3) / 1000;
    }
    now[POWER_FACTOR] = 0.93 + 0.02 * wander(slave, 70);
    now[POWER] = apparent_kva * now[POWER_FACTOR];
    now[REACTIVE_POWER] = apparent_kva * sin(acos(now[POWER_FACTOR]));
    now[FREQUENCY] = 50 + 0.03 * wander(slave, 23);
}

static void reset_extremes(struct feeder *feeder)
{
    for (size_t i = 0; i < QUANTITIES; i++)
        feeder->values[VIEW_MAX][i] = feeder->values[VIEW_MIN][i] = feeder->values[VIEW_NOW][i];
}

static void pr720_start(struct slave *slave)
{
    struct feeder *feeder = slave->state;
    double *now = feeder->values[VIEW_NOW];

    *feeder = (struct feeder){
        .holding = {[PRIMARY_VOLTAGE] = 4,
                    [PRIMARY_CURRENT] = 200,
                    [DEMAND_CURRENT_LIMIT] = DEMAND_OFF,
                    [DEMAND_CURRENT_PERIOD] = 60,
                    [DEMAND_POWER_LIMIT] = DEMAND_OFF,
                    [DEMAND_POWER_PERIOD] = 60,
                    [DEMAND_METHOD] = 1,
                    [VOLTAGE_HIGH_LIMIT] = HIGH_OFF,
                    [VOLTAGE_LOW_LIMIT] = LOW_OFF,
                    [POWER_FLOW] = 1,
                    [MODEL_CODE] = 0x11,
                    [WIRING] = 1,
                    [RATED_VOLTAGE] = 1},
        .energies_kwh = {54321, 12.3, 21098.7, 45.6, 7.8, 0.9},
    };
    measure(slave, now);
    for (unsigned phase = 0; phase < 3; phase++)
        now[DEMAND_CURRENT + phase] = now[CURRENT + phase];
    now[DEMAND_POWER] = now[POWER];
    reset_extremes(feeder);
}

/* The limits are percentages of the rating. */
static bool over_limit(const struct feeder *feeder)
{
    const double *now = feeder->values[VIEW_NOW];
    const uint16_t *holding = feeder->holding;
    unsigned current = holding[DEMAND_CURRENT_LIMIT], power = holding[DEMAND_POWER_LIMIT];
    unsigned high = holding[VOLTAGE_HIGH_LIMIT], low = holding[VOLTAGE_LOW_LIMIT];
    double voltage_percent = 100 * now[VOLTAGE] / (110 * voltage_ratio(feeder));

    switch (holding[ALARM_SOURCE]) {
    case SOURCE_DEMAND_CURRENT:
        return current != DEMAND_OFF &&
               counts(feeder, SCALE_AMPERES, now[DEMAND_CURRENT]) / 100 > current;
    case SOURCE_DEMAND_POWER:
        return power != DEMAND_OFF &&
               counts(feeder, SCALE_KILOWATTS, now[DEMAND_POWER]) / 100 > power;
    case SOURCE_VOLTAGE:
        return (high != HIGH_OFF && voltage_percent > high) ||
               (low != LOW_OFF && voltage_percent < low);
    default:
        return false;
    }
}

static void follow(double *demand, double value, double seconds, uint16_t period_s)
{
    *demand += (value - *demand) * seconds / (seconds + period_s);
}

static void pr720_advance(struct slave *slave, double seconds)
{
    struct feeder *feeder = slave->state;
    double *now = feeder->values[VIEW_NOW];
    uint16_t *holding = feeder->holding;

    measure(slave, now);
    for (unsigned phase = 0; phase < 3; phase++)
        follow(&now[DEMAND_CURRENT + phase], now[CURRENT + phase], seconds,
               holding[DEMAND_CURRENT_PERIOD]);
    follow(&now[DEMAND_POWER], now[POWER], seconds, holding[DEMAND_POWER_PERIOD]);
    for (size_t i = 0; i < QUANTITIES; i++) {
        feeder->values[VIEW_MAX][i] = fmax(feeder->values[VIEW_MAX][i], now[i]);
        feeder->values[VIEW_MIN][i] = fmin(feeder->values[VIEW_MIN][i], now[i]);
    }
    feeder->energies_kwh[ENERGY_IMPORT] += now[POWER] * seconds / 3600;
    feeder->energies_kwh[REACTIVE_IMPORT_LAG] += now[REACTIVE_POWER] * seconds / 3600;

    feeder->over_limit_s = over_limit(feeder) ? feeder->over_limit_s + seconds : 0;
    holding[ALARM] =
        feeder->over_limit_s > holding[ALARM_DELAY] || holding[ALARM] & holding[ALARM_LATCHES] & 1;
}

static uint16_t input_word(const struct feeder *feeder, unsigned address)
{
    unsigned code = feeder->holding[ENERGY_MULTIPLIER];
    double multiplier = code < ARRAY_SIZE(energy_multipliers) ? energy_multipliers[code] : 1;

    for (size_t i = 0; i < ARRAY_SIZE(energy_addresses); i++)
        if (within(address, energy_addresses[i], energy_addresses[i] + 1))
            return word_of((int64_t)(feeder->energies_kwh[i] * 10 / multiplier + 1e-6), 2,
                           address - energy_addresses[i]);
    for (size_t i = 0; i < ARRAY_SIZE(measures); i++) {
        unsigned phases = feeder->holding[WIRING] == TWO_WIRE ? 1 : measures[i].phases;
        for (enum view view = 0; view < VIEWS; view++) {
            unsigned phase = address - measures[i].addresses[view];
            if (phase < phases)
                return to_i16(counts(feeder, measures[i].scale,
                                     feeder->values[view][measures[i].quantity + phase]));
        }
    }
    return 0;
}

static enum presence pr720_get(const struct slave *slave, enum table table, unsigned address,
                               uint16_t *value)
{
    const struct feeder *feeder = slave->state;

    *value = 0;
    if (table == TABLE_INPUT && address <= INPUT_LAST) {
        *value = input_word(feeder, address);
        return PRESENCE_READABLE;
    }
    if (table != TABLE_HOLDING || address > RATED_VOLTAGE)
        return PRESENCE_NONE;
    *value = feeder->holding[address];
    if (address <= ENERGY_MULTIPLIER || within(address, ALARM_SOURCE, POWER_FLOW) ||
        address == ALARM || address >= MODEL_CODE)
        return PRESENCE_READABLE;
    return address == RESET_EXTREMES ? PRESENCE_WRITE_ONLY : PRESENCE_NONE;
}

static bool pr720_set(struct slave *slave, enum table table, unsigned address, uint16_t value)
{
    struct feeder *feeder = slave->state;

    if (table != TABLE_HOLDING || address == ALARM)
        return false;
    feeder->holding[address] = value;
    /* Which bit resets what is not known, so any resets all. */
    if (address == RESET_EXTREMES && value != 0)
        reset_extremes(feeder);
    return true;
}

static enum verdict pr720_write(struct slave *slave, struct span span, const uint16_t *words)
{
    if (span.start != RESET_EXTREMES)
        return VERDICT_NO_ADDRESS;
    pr720_set(slave, span.table, span.start, words[0]);
    return VERDICT_OK;
}

static usec_t pr720_silence_us(const struct slave *slave, enum previous previous)
{
    unsigned baud = slave->config->line.baud;

    switch (previous) {
    case PREVIOUS_SELF:
        if (baud <= 4800)
            return 10 * MSEC;
        return baud <= 19200 ? 5 * MSEC : 3 * MSEC;
    case PREVIOUS_BROADCAST:
        return 22 * MSEC;
    case PREVIOUS_OTHER:
        break;
    }
    return 0;
}

const struct model pr720_model = {
    .name = "yokogawa-pr720",
    .state_size = sizeof(struct feeder),
    .protocols = BIT(PROTOCOL_RTU),
    .functions = BIT(0x03) | BIT(0x04) | BIT(0x06) | BIT(0x08),
    .max_read = MODBUS_MAX_READ_REGISTERS,
    .max_request = 5,
    .hears_broadcast = true,
    .reply_us = 10 * MSEC,
    .tick_us = SEC,
    .start = pr720_start,
    .get = pr720_get,
    .set = pr720_set,
    .write = pr720_write,
    .advance = pr720_advance,
    .silence_us = pr720_silence_us,
};
