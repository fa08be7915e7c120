/* The Aichi Tokei TRX/TRZ ultrasonic flow meter, on a compressed-air main. */
#include "sim/models/models.h"

enum {
    SETTINGS_FIRST = 0x0100,
    ALARM_LOW = 0x0104,
    ALARM_HIGH = 0x0106,
    PULSE_VOLUME = 0x010A,
    PULSE_WIDTH = 0x010B,
    CONVERSION = 0x010C,
    GAS = 0x010F,
    LOW_FLOW_CUTOFF = 0x0111,
    ADDRESS = 0x0114,
    BAUD = 0x0115,
    STOP_BITS = 0x0116,
    PARITY = 0x0117,
    SETTINGS_LAST = 0x0117,

    FLOW = 0x0200,
    PRESSURE = 0x0202,
    TEMPERATURE = 0x0203,
    TOTALS = 0x0204,
    FAULTS = 0x020D,
    SUPPLY_LOW = 0x0210,
    FLOW_ALARM = 0x0211,
    BORE = 0x0212,
    DISPLAYS = 0x0213,
    LIVE_LAST = 0x0218,

    CLEAR_TOTALS = 0x0300,
    RESET_PARAMETERS = 0x0301,
};

enum { BORE_50A = 3, BORE_100A = 6 };
enum { PULSE_1000_L = 2, WIDTH_50_MS = 0, WIDTH_DUTY = 5 };
enum { ULTRASOUND, THERMOMETER, MANOMETER, SENSOR_COUNT }; /* in the order of their FAULTS */
enum { FORWARD, REVERSE, TRIP, TOTAL_COUNT };

/* The display has nine digits. */
#define DISPLAY_WRAP 1000000000

static const struct parameter {
    uint16_t address, words;
    int32_t least, most, shipped;
} parameters[] = {
    {0x0100, 1, 0, 1, 0},
    {0x0101, 2, 0, 99999, 300},
    {0x0103, 1, 0, 1, 0},
    {ALARM_LOW, 2, -59999, 59999, 0},
    {ALARM_HIGH, 2, -59999, 59999, 59999},
    {0x0108, 1, 0, 9999, 0},
    {0x0109, 1, 0, 6, 2},
    {PULSE_VOLUME, 1, 0, 3, 1},
    {PULSE_WIDTH, 1, 0, 5, WIDTH_DUTY},
    {CONVERSION, 1, 0, 2, 1},
    {0x010D, 1, -10, 60, 20},
    {0x010E, 1, 0, 2, 0},
    {GAS, 1, 0, 1, 0},
    {0x0110, 1, 0, 2, 0},
    {LOW_FLOW_CUTOFF, 1, 0, 400, 1},
    {0x0112, 1, 0, 9999, 1013},
    {0x0113, 1, 0, 1, 1},
    {ADDRESS, 1, 1, 247, 1},
    {BAUD, 1, 0, 4, 4},
    {STOP_BITS, 1, 0, 1, 0},
    {PARITY, 1, 0, 2, 2},
};

/* By bore, in 0.1 m³/h. */
static const int32_t least_flows[] = {7, 13, 16, 30, 48, 60, 100, 240, 400};

/* By baud code. */
static const struct {
    unsigned baud;
    usec_t after_other_ms;
} speeds[] = {{9600, 135}, {19200, 105}, {38400, 85}, {57600, 75}, {115200, 75}};

struct meter {
    uint16_t settings[SETTINGS_LAST - SETTINGS_FIRST + 1];
    uint16_t bore;
    bool failed[SENSOR_COUNT], supply_low;
    double totals_m3[TOTAL_COUNT];
};

#define SETTING(meter, address) ((meter)->settings[(address)-SETTINGS_FIRST])

/* Of the nearest rate that it has. */
static uint16_t baud_code(const struct line_settings *line)
{
    uint16_t code = 0;

    while (code + 1U < ARRAY_SIZE(speeds) && speeds[code].baud < line->baud)
        code++;
    return code;
}

/* What BAUD, STOP_BITS and PARITY must hold for the meter to understand its line. */
static void line_codes(const struct line_settings *line, uint16_t codes[3])
{
    codes[0] = baud_code(line);
    codes[1] = line->stop_bits == 2;
    codes[2] = line->parity == 'E' ? 2 : line->parity == 'O';
}

static void reset_parameters(struct meter *meter)
{
    for (const struct parameter *parameter = parameters; parameter->address < ADDRESS; parameter++)
        for (unsigned i = 0; i < parameter->words; i++)
            SETTING(meter, parameter->address + i) =
                word_of(parameter->shipped, parameter->words, i);
}

static void trx_start(struct slave *slave)
{
    struct meter *meter = slave->state;

    *meter = (struct meter){.bore = BORE_50A, .totals_m3 = {12345, 67.8, 901.2}};
    reset_parameters(meter);
    SETTING(meter, ADDRESS) = slave->address;
    line_codes(&slave->config->line, &SETTING(meter, BAUD));
}

/* Gauge pressure. A sensor that has failed gives a plausible number all the same. */
static double pressure_kpa(const struct slave *slave)
{
    const struct meter *meter = slave->state;

    return meter->failed[MANOMETER] ? 0 : 620 - 5 * wander(slave, 40);
}

static double temperature_c(const struct slave *slave)
{
    const struct meter *meter = slave->state;

    return meter->failed[THERMOMETER] ? -10 : 23.5 + 0.8 * wander(slave, 300);
}

/* With conversion, it is the volume that the air would take at 0 °C and one atmosphere. */
static double flow_m3h(const struct slave *slave)
{
    const struct meter *meter = slave->state;
    double actual = meter->failed[ULTRASOUND] ? 0 : 18.8 + 0.9 * wander(slave, 40);

    if (!SETTING(meter, CONVERSION))
        return actual;
    return actual * (1 + pressure_kpa(slave) / 101.325) * 273.15 / (273.15 + temperature_c(slave));
}

static void trx_advance(struct slave *slave, double seconds)
{
    struct meter *meter = slave->state;
    double volume_m3 = flow_m3h(slave) * seconds / 3600;

    meter->totals_m3[FORWARD] += volume_m3;
    meter->totals_m3[TRIP] += volume_m3;
}

static int64_t total_counts(const struct meter *meter, unsigned total)
{
    double per_m3 = SETTING(meter, CONVERSION) ? 10 : 100;

    /* A counter rounds down; the millionth keeps 67.8 from becoming 67.79. */
    return (int64_t)(meter->totals_m3[total] * (meter->bore >= BORE_100A ? 1 : per_m3) + 1e-6);
}

static uint16_t live_word(const struct slave *slave, unsigned address)
{
    const struct meter *meter = slave->state;
    double flow = flow_m3h(slave);

    if (within(address, TOTALS, FAULTS - 1))
        return word_of(total_counts(meter, (address - TOTALS) / 3), 3, (address - TOTALS) % 3);
    if (address >= DISPLAYS)
        return word_of(total_counts(meter, (address - DISPLAYS) / 2) % DISPLAY_WRAP, 2,
                       (address - DISPLAYS) % 2);
    if (within(address, FAULTS, SUPPLY_LOW - 1))
        return meter->failed[address - FAULTS] ? 0xFFFF : 0;
    switch (address) {
    case FLOW:
    case FLOW + 1:
        return word_of(llround(flow * 100), 2, address - FLOW);
    case PRESSURE:
        return to_i16(10 * pressure_kpa(slave));
    case TEMPERATURE:
        return to_i16(10 * temperature_c(slave));
    case FLOW_ALARM:
        return flow < get_i32(&SETTING(meter, ALARM_LOW)) ||
                       flow > get_i32(&SETTING(meter, ALARM_HIGH))
                   ? 0xFFFF
                   : 0;
    case BORE:
        return meter->bore;
    default:
        return 0;
    }
}

static enum presence trx_get(const struct slave *slave, enum table table, unsigned address,
                             uint16_t *value)
{
    const struct meter *meter = slave->state;

    *value = 0;
    if (table == TABLE_COIL && within(address, CLEAR_TOTALS, RESET_PARAMETERS))
        return PRESENCE_WRITE_ONLY;
    if (table == TABLE_HOLDING && within(address, SETTINGS_FIRST, SETTINGS_LAST))
        *value = SETTING(meter, address);
    else if (table == TABLE_HOLDING && within(address, FLOW, LIVE_LAST))
        *value = live_word(slave, address);
    else
        return PRESENCE_NONE;
    return PRESENCE_READABLE;
}

static void follow_line_settings(struct slave *slave)
{
    enum protocol protocol = slave->config->bus->framing.protocol;
    const struct meter *meter = slave->state;
    uint16_t codes[3];

    line_codes(&slave->config->line, codes);
    slave->address = (uint8_t)SETTING(meter, ADDRESS);
    slave->cut_off = meter->supply_low || (protocol != PROTOCOL_RTU && protocol != PROTOCOL_TCP) ||
                     memcmp(codes, &SETTING(meter, BAUD), sizeof(codes)) != 0;
}

static bool trx_set(struct slave *slave, enum table table UNUSED, unsigned address, uint16_t value)
{
    struct meter *meter = slave->state;

    if (address == CLEAR_TOTALS) {
        memset(meter->totals_m3, 0, sizeof(meter->totals_m3));
    } else if (address == RESET_PARAMETERS) {
        reset_parameters(meter);
        SETTING(meter, PULSE_VOLUME) = PULSE_1000_L;
    } else if (address == BORE) {
        meter->bore = value;
    } else if (within(address, FAULTS, SUPPLY_LOW - 1)) {
        meter->failed[address - FAULTS] = value != 0;
    } else if (address == SUPPLY_LOW) {
        /* It stops talking before it could say so. */
        meter->supply_low = value != 0;
        follow_line_settings(slave);
    } else if (address <= SETTINGS_LAST) {
        SETTING(meter, address) = value;
        follow_line_settings(slave);
    } else {
        return false;
    }
    return true;
}

static bool allowed(const struct meter *meter, const struct parameter *parameter, int32_t value)
{
    if (parameter->address == GAS && meter->bore >= BORE_100A)
        return value == 0;
    if (parameter->address == LOW_FLOW_CUTOFF && meter->bore < ARRAY_SIZE(least_flows) &&
        value > least_flows[meter->bore])
        return false;
    return value >= parameter->least && value <= parameter->most;
}

/* Half of a 32-bit value is judged together with the half that is stored. */
static bool write_parameter(struct slave *slave, const struct parameter *parameter,
                            struct span span, const uint16_t *words)
{
    struct meter *meter = slave->state;
    uint16_t merged[2] = {0};

    for (unsigned i = 0; i < parameter->words; i++) {
        unsigned address = parameter->address + i;
        merged[i] = within(address, span.start, span_end(span) - 1) ? words[address - span.start]
                                                                    : SETTING(meter, address);
    }
    if (!allowed(meter, parameter, parameter->words == 2 ? get_i32(merged) : (int16_t)merged[0]))
        return false;
    memcpy(&SETTING(meter, parameter->address), merged, parameter->words * sizeof(*merged));
    follow_line_settings(slave);
    if (parameter->address == CONVERSION) {
        SETTING(meter, PULSE_VOLUME) = PULSE_1000_L;
        if (SETTING(meter, PULSE_WIDTH) != WIDTH_DUTY)
            SETTING(meter, PULSE_WIDTH) = WIDTH_50_MS;
    }
    return true;
}

static enum verdict trx_write(struct slave *slave, struct span span, const uint16_t *words)
{
    if (span.table == TABLE_COIL) {
        if (words[0] != 0)
            return VERDICT_BAD_VALUE;
        trx_set(slave, span.table, span.start, 0);
        return VERDICT_OK;
    }
    if (span.start > SETTINGS_LAST)
        return VERDICT_NO_ADDRESS;
    /* What comes before a bad value is stored all the same. */
    for (size_t i = 0; i < ARRAY_SIZE(parameters); i++) {
        struct span place = {TABLE_HOLDING, parameters[i].address, parameters[i].words};
        if (span_overlaps(span, place) && !write_parameter(slave, &parameters[i], span, words))
            return VERDICT_BAD_VALUE;
    }
    return VERDICT_OK;
}

static usec_t trx_silence_us(const struct slave *slave, enum previous previous)
{
    if (previous == PREVIOUS_SELF)
        return 31 * MSEC;
    return speeds[baud_code(&slave->config->line)].after_other_ms * MSEC;
}

const struct model trx_model = {
    .name = "aichi-trx",
    .state_size = sizeof(struct meter),
    .protocols = BIT(PROTOCOL_RTU),
    .functions = BIT(0x03) | BIT(0x05) | BIT(0x06) | BIT(0x10),
    .max_read = 25,
    .max_write = 24,
    .needs_silence = true,
    .reply_us = 25 * MSEC,
    .tick_us = SEC,
    .start = trx_start,
    .get = trx_get,
    .set = trx_set,
    .write = trx_write,
    .advance = trx_advance,
    .silence_us = trx_silence_us,
};
