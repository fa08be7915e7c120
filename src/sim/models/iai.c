/* An IAI ROBO Cylinder controller: the registers that each model has, and what they show of the
 * axis. axis.c has its behaviour. */
#include "sim/models/axis.h"

enum {
    LAST_ALARM = 0x0500,
    CONTROL_1 = 0x0D00,
    CONTROL_2 = 0x0D01,
    NUMBER = 0x0D03,
    ENTRIES = 0x1000,
    ENTRIES_LAST = ENTRIES + 16 * AXIS_ENTRIES - 1,
    COUNTERS = 0x8400,
    LIVE = 0x9000,
    LIVE_LAST = 0x9015,
    FORCE = 0x901E,
    OVERLOAD = 0x9020,
    PRESS = 0x9022,
    PRESS_LAST = 0x9025,
    GO_TO_ENTRY = 0x9800,
    MOVE = 0x9900,
};

enum {
    HAS_COUNTERS = 1,
    HAS_FORCE = 2,
    HAS_OVERLOAD = 4,
    HAS_PRESS = 8,
    HAS_TABLE = 16, /* all but a press */
    IS_RCP6S = 32,
    IS_SCON = 64, /* it has a clock, but no bit that says so */
};

#define SECONDS_TO_2000 946684800
#define RATED_NEWTONS 2000

static const struct variant {
    const char *name;
    unsigned has, clock_at, fan_time_at;
} variants[] = {
    {"generic", 0, 0, 0},
    {"erc3", HAS_COUNTERS, 0, 0},
    {"pcon-cyb", HAS_COUNTERS, 0, 0},
    {"acon-cyb", HAS_COUNTERS, 0, 0},
    {"dcon-cyb", HAS_COUNTERS, 0, 0},
    {"pcon-plb", HAS_COUNTERS, 0, 0},
    {"pcon-pob", HAS_COUNTERS, 0, 0},
    {"acon-plb", HAS_COUNTERS, 0, 0},
    {"acon-pob", HAS_COUNTERS, 0, 0},
    {"dcon-plb", HAS_COUNTERS, 0, 0},
    {"dcon-pob", HAS_COUNTERS, 0, 0},
    {"rcm-p6pc", HAS_COUNTERS, 0, 0},
    {"rcm-p6ac", HAS_COUNTERS, 0, 0},
    {"rcm-p6dc", HAS_COUNTERS, 0, 0},
    {"rcp6s", HAS_COUNTERS | IS_RCP6S, 0, 0},
    {"pcon-ca", HAS_COUNTERS, 0x8420, 0},
    {"pcon-cb", HAS_COUNTERS, 0x8420, 0},
    {"pcon-cfa", HAS_COUNTERS, 0x8420, 0x842E},
    {"pcon-cfb", HAS_COUNTERS, 0x8420, 0x842E},
    {"acon-ca", HAS_COUNTERS, 0x8422, 0},
    {"acon-cb", HAS_COUNTERS, 0x8422, 0},
    {"dcon-ca", HAS_COUNTERS, 0x8422, 0},
    {"dcon-cb", HAS_COUNTERS, 0x8422, 0},
    {"scon-ca", IS_SCON | HAS_COUNTERS | HAS_FORCE | HAS_OVERLOAD, 0x841E, 0},
    {"scon-cb", IS_SCON | HAS_COUNTERS | HAS_FORCE | HAS_OVERLOAD, 0x841E,
     0x842A}, /* of 400 W or more */
    {"scon-cal", IS_SCON | HAS_COUNTERS | HAS_OVERLOAD, 0x841E, 0x842A},
    {"scon-press", IS_SCON | HAS_COUNTERS | HAS_FORCE | HAS_OVERLOAD | HAS_PRESS, 0x841E, 0},
};

static const struct {
    unsigned first, last, needs;
} coil_ranges[] = {
    {COIL_SAFETY_SPEED, COIL_SAFETY_SPEED, 0},
    {COIL_SERVO, COIL_SERVO, 0},
    {COIL_RESET_ALARM, COIL_RELEASE_BRAKE, 0},
    {COIL_PAUSE, COIL_HOME, 0},
    {COIL_START, COIL_START, HAS_TABLE},
    {COIL_INCH_MODE, COIL_INCH_MODE, 0},
    {COIL_TEACH_MODE, COIL_TEACH_MODE, 0},
    {COIL_TEACH, COIL_TEACH, HAS_TABLE},
    {COIL_JOG_FORWARD, COIL_JOG_BACK, 0},
    {COIL_POSITION_7, COIL_POSITION_0, HAS_TABLE},
    {COIL_CALIBRATE, COIL_CALIBRATE, HAS_FORCE},
    {COIL_CONTROL, COIL_CONTROL, 0},
    {COIL_STOP, COIL_STOP, 0},
    {COIL_PRESS_ENABLE, COIL_PRESS_START, HAS_PRESS},
};

struct controller {
    struct axis axis; /* first, so that a test can take the slave's state for it */
    const struct variant *variant;
    double power_up_s; /* on its clock; 0 without one */
};

static bool has(const struct controller *controller, unsigned features)
{
    unsigned listed = controller->variant->has;

    return ((listed & HAS_PRESS ? listed : listed | HAS_TABLE) & features) == features;
}

static void iai_start(struct slave *slave)
{
    const char *name = profile_param(&slave->config->profile, "model");
    struct controller *controller = slave->state;

    controller->variant = &variants[0];
    for (size_t i = 0; name && i < ARRAY_SIZE(variants); i++)
        if (streq(variants[i].name, name))
            controller->variant = &variants[i];
    if (controller->variant->clock_at)
        controller->power_up_s = fmax((double)wall_clock_us() / SEC - SECONDS_TO_2000, 0);
    if (slave->config->bus->framing.protocol == PROTOCOL_ASCII) {
        slave->max_read = 123;
        slave->cut_off = has(controller, IS_RCP6S);
    }
    axis_init(&controller->axis, has(controller, HAS_FORCE));
}

static void iai_advance(struct slave *slave, double seconds)
{
    struct controller *controller = slave->state;

    axis_advance(&controller->axis, seconds);
}

static unsigned status_1(const struct axis *axis)
{
    return flag(axis_in_emergency(axis), 15) | flag(axis_obeys(axis, COIL_SAFETY_SPEED), 14) |
           flag(true, 13) | flag(axis_servo_on(axis), 12) | flag(axis->push_missed, 11) |
           flag(axis->alarm != 0, 10) | flag(axis_obeys(axis, COIL_RELEASE_BRAKE), 7) |
           flag(axis_obeys(axis, COIL_PAUSE), 5) | flag(axis->homed, 4) |
           flag(axis_in_position(axis), 3) | flag(axis->calibrated, 2) |
           flag(axis->calibration_s > 0, 1);
}

static unsigned status_2(const struct axis *axis)
{
    bool holding = axis->motion == MOTION_HOLDING, jogging = axis->motion == MOTION_JOGGING;
    unsigned entry = (unsigned)axis->completed_entry;

    return flag(true, 15) | flag(holding, 13) | flag(holding, 12) |
           flag(axis_obeys(axis, COIL_TEACH_MODE), 11) | flag(axis->taught, 10) |
           flag(jogging && axis->target > axis->position, 9) |
           flag(jogging && axis->target < axis->position, 8) | (entry < 8 ? BIT(entry) : 0);
}

static unsigned extended_status(const struct axis *axis)
{
    bool at_rest = axis->motion == MOTION_NONE || axis->motion == MOTION_HOLDING;

    return flag(axis->emergency_input, 15) | flag(axis->motion == MOTION_HOMING, 11) |
           flag(axis->motion == MOTION_PUSHING || axis->motion == MOTION_HOLDING, 10) |
           flag(true, 9) | flag(axis_obeys(axis, COIL_CONTROL), 8) |
           flag(!at_rest && !axis_obeys(axis, COIL_PAUSE), 5);
}

static bool in_position_zone(const struct axis *axis)
{
    if (axis->move.entry == NO_ENTRY)
        return false;

    const uint16_t *entry = axis->entries[axis->move.entry];
    int32_t low = get_i32(entry + ENTRY_ZONE_LOW), high = get_i32(entry + ENTRY_ZONE_HIGH);
    return low < high && axis->position >= low && axis->position <= high;
}

/* The word at `offset` from 0x9000. */
static uint16_t live_word(const struct slave *slave, unsigned offset)
{
    const struct controller *controller = slave->state;
    const struct axis *axis = &controller->axis;
    double load = axis_load(axis), jitter = wander(slave, 3);
    double current_ma = 120 + 8 * jitter + fabs(axis->velocity) / 25 + 1500 * load;
    uint16_t words[PRESS_LAST - LIVE + 1] = {
        [0x02] = axis->alarm,
        [0x05] = (uint16_t)status_1(axis),
        [0x06] = (uint16_t)status_2(axis),
        [0x07] = (uint16_t)extended_status(axis),
        [0x08] = (uint16_t)flag(axis_servo_ready(axis) && !axis_servo_on(axis), 1),
        [0x09] =
            (uint16_t)(flag(!axis->emergency_input, 0) | flag(axis_obeys(axis, COIL_SERVO), 1)),
        [0x12] = (uint16_t)flag(axis->homed && axis->position <= 0, 3),
        [0x13] = (uint16_t)flag(in_position_zone(axis), 8),
        [0x14] = has(controller, HAS_PRESS) ? axis->press_program
                                            : (uint16_t)MAX(axis->completed_entry, 0),
        [0x15] = (uint16_t)flag(controller->variant->clock_at != 0 && !has(controller, IS_SCON), 8),
        [0x22] = axis->press_alarm,
        [0x23] = axis->press_alarm ? axis->press_alarm_program : 0,
        [0x24] = (uint16_t)press_status(axis),
        [0x25] = axis->press_completed ? BIT(4) | BIT(2) | BIT(0) : 0,
    };

    put_i32(words + 0x00, llround(axis->position));
    put_i32(words + 0x0A, llround(axis->velocity));
    put_i32(words + 0x0C, axis_servo_on(axis) ? llround(current_ma) : 0);
    put_i32(words + 0x0E, llround(axis->velocity / 500));
    put_i32(words + 0x10, llround(1000 * axis->age_s));
    put_i32(words + 0x1E, llround(100 * RATED_NEWTONS * load + 20 * jitter));
    put_i32(words + 0x20, axis_servo_on(axis) ? llround(current_ma / 30) : 0);
    return words[offset];
}

static bool get_live(const struct slave *slave, unsigned address, uint16_t *value)
{
    const struct controller *controller = slave->state;

    if (!within(address, LIVE, LIVE_LAST) &&
        !(within(address, FORCE, FORCE + 1) && has(controller, HAS_FORCE)) &&
        !(within(address, OVERLOAD, OVERLOAD + 1) && has(controller, HAS_OVERLOAD)) &&
        !(within(address, PRESS, PRESS_LAST) && has(controller, HAS_PRESS)))
        return false;
    *value = live_word(slave, address - LIVE);
    return true;
}

/* The last alarm and the counters, all taken as pairs of registers. */
static bool get_history(const struct controller *controller, unsigned address, uint16_t *value)
{
    const struct axis *axis = &controller->axis;
    unsigned counters_at = has(controller, HAS_COUNTERS) ? COUNTERS : 0;
    const struct {
        unsigned at; /* 0 if this model lacks it */
        double value;
    } pairs[] = {
        {LAST_ALARM, 0xFFFF}, /* no detail, no address */
        {LAST_ALARM + 2, axis->last_alarm},
        {LAST_ALARM + 4, axis->last_alarm ? controller->power_up_s + axis->last_alarm_age_s : 0},
        {counters_at, axis->move_count},
        {counters_at ? counters_at + 2 : 0, axis->travelled / 100000},
        {controller->variant->clock_at, controller->power_up_s + axis->age_s},
        {controller->variant->fan_time_at, 3600000 + axis->age_s},
    };

    for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
        if (pairs[i].at != 0 && within(address, pairs[i].at, pairs[i].at + 1)) {
            *value = word_of((int64_t)pairs[i].value, 2, address - pairs[i].at);
            return true;
        }
    }
    return false;
}

static bool has_coil(const struct controller *controller, unsigned coil)
{
    for (size_t i = 0; i < ARRAY_SIZE(coil_ranges); i++)
        if (within(coil, coil_ranges[i].first, coil_ranges[i].last))
            return has(controller, coil_ranges[i].needs);
    return false;
}

/* The two control registers hold the first 32 coils, from the top bit down. */
static unsigned control_coil(unsigned address, unsigned bit)
{
    return COIL_FIRST + 16 * (address - CONTROL_1) + 15 - bit;
}

static enum presence iai_get(const struct slave *slave, enum table table, unsigned address,
                             uint16_t *value)
{
    const struct controller *controller = slave->state;
    const struct axis *axis = &controller->axis;

    *value = 0;
    if (table == TABLE_COIL && has_coil(controller, address)) {
        *value = axis->coils[address - COIL_FIRST];
        return PRESENCE_WRITE_ONLY;
    }
    if (table != TABLE_HOLDING)
        return PRESENCE_NONE;
    if ((address == GO_TO_ENTRY && has(controller, HAS_TABLE)) ||
        within(address, MOVE, MOVE + MOVE_WORDS - 1)) {
        *value = address >= MOVE ? axis->direct[address - MOVE] : 0;
        return PRESENCE_WRITE_ONLY;
    }

    if (within(address, CONTROL_1, CONTROL_2)) {
        for (unsigned bit = 0; bit < 16; bit++)
            *value |= (uint16_t)flag(axis->coils[control_coil(address, bit) - COIL_FIRST], bit);
    } else if (address == NUMBER) {
        *value = axis->number;
    } else if (within(address, ENTRIES, ENTRIES_LAST)) {
        if (!has(controller, HAS_TABLE) || address % 16 >= ENTRY_WORDS)
            return PRESENCE_NONE;
        if (!has(controller, IS_RCP6S))
            *value = axis->entries[(address - ENTRIES) / 16][address % 16];
    } else if (!get_live(slave, address, value) && !get_history(controller, address, value)) {
        return PRESENCE_NONE;
    }
    return PRESENCE_READABLE;
}

static bool iai_set(struct slave *slave, enum table table, unsigned address, uint16_t value)
{
    struct controller *controller = slave->state;
    struct axis *axis = &controller->axis;

    if (table == TABLE_COIL) {
        axis_set_coil(axis, address, value != 0);
    } else if (within(address, CONTROL_1, CONTROL_2)) {
        /* From the top, so that the servo and the modes are set before what they enable. */
        for (unsigned bit = 16; bit-- > 0;)
            if (has_coil(controller, control_coil(address, bit)) ||
                control_coil(address, bit) == COIL_EMERGENCY)
                axis_set_coil(axis, control_coil(address, bit), value >> bit & 1);
    } else if (address == NUMBER) {
        axis->number = value;
    } else if (within(address, ENTRIES, ENTRIES_LAST)) {
        axis->entries[(address - ENTRIES) / 16][address % 16] = value;
    } else if (address == GO_TO_ENTRY) {
        axis_go_to_entry(axis, value);
    } else if (address >= MOVE) {
        axis->direct[address - MOVE] = value;
    } else {
        return false;
    }
    return true;
}

static enum verdict iai_write(struct slave *slave, struct span span, const uint16_t *words)
{
    struct controller *controller = slave->state;

    if (within(span.start, ENTRIES, ENTRIES_LAST) && has(controller, IS_RCP6S))
        return VERDICT_NO_ADDRESS;
    /* No run of addresses mixes those that can be set with those that cannot. */
    for (unsigned i = 0; i < span.count; i++)
        if (!iai_set(slave, span.table, span.start + i, words[i]))
            return VERDICT_NO_ADDRESS;
    /* Position, speed, acceleration or force alone starts a move, with the rest as it stands. */
    if (span_overlaps(span, (struct span){TABLE_HOLDING, MOVE + ENTRY_POSITION, 2}) ||
        span_overlaps(span, (struct span){TABLE_HOLDING, MOVE + ENTRY_SPEED, 4}))
        axis_move_direct(&controller->axis);
    return VERDICT_OK;
}

static bool iai_panel(struct slave *slave, const char *name, uint16_t value)
{
    struct axis *axis = &((struct controller *)slave->state)->axis;

    if (streq(name, "alarm"))
        axis_raise_alarm(axis, value);
    else if (streq(name, "emergency_stop"))
        axis->emergency_input = value;
    else if (streq(name, "edge_mode"))
        axis->edge_mode = value;
    else if (streq(name, "auto_servo_off"))
        axis->auto_servo_off = value;
    else if (streq(name, "pendant_unplugged"))
        axis->servo_blocked = value && !axis_servo_ready(axis);
    else
        return false;
    if (axis->emergency_input)
        axis_halt(axis);
    return true;
}

static usec_t iai_processing_us(const struct pdu *request)
{
    if (request->length < 3 || !within(get_be16(request->bytes + 1), ENTRIES, ENTRIES_LAST))
        return 1 * MSEC;
    return request_writes(request) ? 15 * MSEC : 4 * MSEC;
}

static usec_t iai_silence_us(const struct slave *slave UNUSED, enum previous previous)
{
    return previous == PREVIOUS_SELF ? 1 * MSEC : 0;
}

const struct model iai_model = {
    .name = "iai-rc",
    .state_size = sizeof(struct controller),
    .protocols = BIT(PROTOCOL_RTU) | BIT(PROTOCOL_ASCII),
    .functions = BIT(0x03) | BIT(0x05) | BIT(0x06) | BIT(0x10),
    .max_read = MODBUS_MAX_READ_REGISTERS,
    .max_write = MODBUS_MAX_WRITE_REGISTERS,
    .hears_broadcast = true,
    .reply_us = 5 * MSEC,
    .tick_us = 10 * MSEC,
    .start = iai_start,
    .get = iai_get,
    .set = iai_set,
    .write = iai_write,
    .advance = iai_advance,
    .panel = iai_panel,
    .processing_us = iai_processing_us,
    .silence_us = iai_silence_us,
};
