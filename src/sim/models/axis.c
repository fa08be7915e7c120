#include "sim/models/axis.h"

#define MM 100.0
/* The soft limits lie 0.3 mm outside the stroke. */
#define LIMIT_LOW (-0.3 * MM)
#define LIMIT_HIGH (300.3 * MM)
#define JOG_SPEED (30 * MM)
#define PUSH_SPEED (20 * MM)
#define SAFETY_SPEED (100 * MM)
#define INCH (1 * MM)
/* A shorter push misses the work. */
#define PUSH_LEAST (1 * MM)
#define HOMING_S 0.5
#define CALIBRATION_S 0.3
#define IN_POSITION_LAG_S 0.05

#define VALUE_MAX 999999
#define ACCELERATION_MAX 300
/* 20 %, 70 % and 200 % of 255, rounded down. */
#define FORCE_LEAST 0x33
#define FORCE_MOST 0xB2
#define FORCE_MOST_WITH_CELL 0x1FE

enum { FLAG_PUSH = 1 << 1, FLAG_REVERSE = 1 << 2, FLAG_RELATIVE = 1 << 3 };

#define COIL(axis, address) ((axis)->coils[(address)-COIL_FIRST])

static void fill_entry(uint16_t *entry, double position)
{
    put_i32(entry + ENTRY_POSITION, llround(position));
    if (get_i32(entry + ENTRY_SPEED) != 0)
        return;
    put_i32(entry + ENTRY_BAND, 10);
    put_i32(entry + ENTRY_SPEED, 15000);
    entry[ENTRY_ACCELERATION] = entry[ENTRY_DECELERATION] = 30;
}

void axis_init(struct axis *axis, bool has_load_cell)
{
    axis->has_load_cell = has_load_cell;
    axis->completed_entry = axis->move.entry = axis->next_entry = NO_ENTRY;
    axis->move_count = 543;
    axis->travelled = 87000 * MM;
    for (unsigned number = 0; number < 8; number++)
        fill_entry(axis->entries[number], number * 20 * MM);
    /* As in the manual's example. */
    put_i32(axis->entries[1] + ENTRY_BAND, 8000);
    put_i32(axis->direct + ENTRY_BAND, 10);
    put_i32(axis->direct + ENTRY_SPEED, 10000);
    axis->direct[MOVE_ACCELERATION] = 30;
}

bool axis_obeys(const struct axis *axis, unsigned coil)
{
    return COIL(axis, COIL_CONTROL) && COIL(axis, coil);
}

bool axis_in_emergency(const struct axis *axis)
{
    return axis->emergency_input || COIL(axis, COIL_EMERGENCY);
}

bool axis_servo_ready(const struct axis *axis)
{
    return axis_obeys(axis, COIL_SERVO) && axis->alarm == 0 && !axis_in_emergency(axis) &&
           !axis->servo_blocked;
}

bool axis_servo_on(const struct axis *axis)
{
    return axis_servo_ready(axis) && !(axis->auto_servo_off && axis->motion == MOTION_NONE);
}

bool axis_in_position(const struct axis *axis)
{
    return axis_servo_ready(axis) && !axis->push_missed &&
           (axis->motion == MOTION_NONE || axis->motion == MOTION_HOLDING || axis->lag_s > 0);
}

double axis_load(const struct axis *axis)
{
    return axis->motion == MOTION_HOLDING ? axis->move.force / 255.0 : press_load(axis);
}

void axis_halt(struct axis *axis)
{
    if (axis->motion == MOTION_JOGGING)
        axis->last_target = round(axis->position);
    axis->next_entry = NO_ENTRY;
    axis->motion = MOTION_NONE;
    axis->target = axis->position;
    axis->velocity = 0;
}

bool axis_raise_alarm(struct axis *axis, uint16_t code)
{
    if (axis->alarm == 0) {
        axis->alarm = axis->last_alarm = code;
        axis->last_alarm_age_s = axis->age_s;
    }
    axis_halt(axis);
    return false;
}

/* `alarm_if_not_homed` is 0 for a motion that needs no homing. */
bool axis_may_move(struct axis *axis, uint16_t alarm_if_not_homed)
{
    if (!COIL(axis, COIL_CONTROL) || COIL(axis, COIL_CALIBRATE) || axis->alarm != 0)
        return false;
    if (!axis_servo_ready(axis))
        return axis_raise_alarm(axis, ALARM_SERVO_OFF);
    if (axis->motion == MOTION_HOMING)
        return axis_raise_alarm(axis, ALARM_WHILE_HOMING);
    if (!axis->homed && alarm_if_not_homed != 0)
        return axis_raise_alarm(axis, alarm_if_not_homed);
    return true;
}

static void begin(struct axis *axis, enum motion motion, double target, double speed)
{
    axis->lag_s = axis_in_position(axis) ? IN_POSITION_LAG_S : 0;
    axis->motion = motion;
    axis->last_target = axis->target = clamp(target, LIMIT_LOW, LIMIT_HIGH);
    axis->speed = speed;
    axis->move = (struct move){.entry = NO_ENTRY};
    axis->direct[MOVE_FLAGS] = 0;
    axis->completed_entry = NO_ENTRY;
    axis->push_missed = false;
    axis->move_count++;
}

static bool is_sound(const struct axis *axis, const struct move *move, double target)
{
    unsigned most_force = axis->has_load_cell ? FORCE_MOST_WITH_CELL : FORCE_MOST;

    return target >= LIMIT_LOW && target <= LIMIT_HIGH &&
           within((unsigned)move->band, 1, VALUE_MAX) &&
           within((unsigned)move->speed, 1, VALUE_MAX) &&
           within(move->acceleration, 1, ACCELERATION_MAX) &&
           (!(move->flags & FLAG_PUSH) || within(move->force, FORCE_LEAST, most_force));
}

static void start_move(struct axis *axis, const struct move *move)
{
    bool direct = move->entry == NO_ENTRY;
    bool relative = move->flags & FLAG_RELATIVE;
    double origin = axis->motion == MOTION_JOGGING ? round(axis->position) : axis->last_target;
    double target = move->position + (relative ? origin : 0);
    uint16_t unhomed = direct ? ALARM_MOVE_BEFORE_HOMING : ALARM_ENTRY_BEFORE_HOMING;

    if (!axis_may_move(axis, relative ? 0 : unhomed))
        return;
    if (!is_sound(axis, move, target)) {
        axis_raise_alarm(axis, direct ? ALARM_BAD_MOVE : ALARM_BAD_ENTRY);
        return;
    }
    begin(axis, MOTION_MOVING, target, move->speed);
    axis->move = *move;
}

void axis_move_direct(struct axis *axis)
{
    const uint16_t *words = axis->direct;
    struct move move = {
        .position = get_i32(words + ENTRY_POSITION),
        .band = get_i32(words + ENTRY_BAND),
        .speed = get_i32(words + ENTRY_SPEED),
        .acceleration = words[MOVE_ACCELERATION],
        .force = words[MOVE_FORCE],
        .flags = words[MOVE_FLAGS],
        .entry = NO_ENTRY,
    };

    start_move(axis, &move);
}

void axis_go_to_entry(struct axis *axis, unsigned number)
{
    if (!axis_may_move(axis, ALARM_ENTRY_BEFORE_HOMING))
        return;
    if (number >= AXIS_ENTRIES) {
        axis_raise_alarm(axis, ALARM_BAD_NUMBER);
        return;
    }

    const uint16_t *entry = axis->entries[number];
    struct move move = {
        .position = get_i32(entry + ENTRY_POSITION),
        .band = get_i32(entry + ENTRY_BAND),
        .speed = get_i32(entry + ENTRY_SPEED),
        .acceleration = entry[ENTRY_ACCELERATION],
        .force = entry[ENTRY_FORCE],
        .flags = entry[ENTRY_FLAGS],
        .entry = (int)number,
    };
    if (move.speed != 0 && !within(entry[ENTRY_DECELERATION], 1, ACCELERATION_MAX))
        axis_raise_alarm(axis, ALARM_BAD_DECELERATION);
    else
        start_move(axis, &move);
}

static void home(struct axis *axis)
{
    if (axis->motion == MOTION_HOMING || !axis_may_move(axis, 0))
        return;
    begin(axis, MOTION_HOMING, 0, fabs(axis->position) / HOMING_S);
    axis->timer_s = HOMING_S;
    axis->homed = false;
}

static void jog(struct axis *axis, bool forward)
{
    double origin = axis->motion == MOTION_MOVING ? axis->target : axis->position;

    if (!axis_may_move(axis, 0))
        return;
    if (COIL(axis, COIL_INCH_MODE))
        begin(axis, MOTION_MOVING, origin + (forward ? INCH : -INCH), JOG_SPEED);
    else
        begin(axis, MOTION_JOGGING, forward ? LIMIT_HIGH : LIMIT_LOW, JOG_SPEED);
}

static void teach(struct axis *axis)
{
    if (!COIL(axis, COIL_TEACH_MODE) || !axis->homed)
        return;
    if (axis->number >= AXIS_ENTRIES) {
        axis_raise_alarm(axis, ALARM_BAD_NUMBER);
        return;
    }
    fill_entry(axis->entries[axis->number], axis->position);
    axis->taught = true;
}

/* By the start coil. An axis that is not homed homes first. */
static void start_entry(struct axis *axis)
{
    if (axis->homed || axis->motion == MOTION_HOMING) {
        axis_go_to_entry(axis, axis->number);
        return;
    }
    home(axis);
    if (axis->motion == MOTION_HOMING)
        axis->next_entry = axis->number;
}

static void start_position(struct axis *axis, unsigned coil)
{
    uint32_t moves = axis->move_count;

    /* Of several start coils that are on, none counts. */
    for (unsigned other = COIL_POSITION_7; other <= COIL_POSITION_0; other++)
        if (other != coil && COIL(axis, other))
            return;
    axis_go_to_entry(axis, COIL_POSITION_0 - coil);
    if (axis->move_count != moves && !axis->edge_mode)
        axis->move.held_by = coil;
}

static void calibrate(struct axis *axis)
{
    axis->calibrated = false;
    if (axis->motion != MOTION_NONE || COIL(axis, COIL_PAUSE))
        axis_raise_alarm(axis, ALARM_CALIBRATION);
    else
        axis->calibration_s = CALIBRATION_S;
}

static void coil_rose(struct axis *axis, unsigned coil)
{
    switch (coil) {
    case COIL_RESET_ALARM:
        axis->alarm = axis->press_alarm = 0;
        if (COIL(axis, COIL_PAUSE))
            axis_halt(axis);
        break;
    case COIL_HOME:
        home(axis);
        break;
    case COIL_START:
        start_entry(axis);
        break;
    case COIL_TEACH:
        teach(axis);
        break;
    case COIL_JOG_FORWARD:
    case COIL_JOG_BACK:
        jog(axis, coil == COIL_JOG_FORWARD);
        break;
    case COIL_CALIBRATE:
        calibrate(axis);
        break;
    case COIL_STOP:
        axis_halt(axis);
        break;
    default:
        if (within(coil, COIL_POSITION_7, COIL_POSITION_0))
            start_position(axis, coil);
        else if (coil >= COIL_PRESS_ENABLE)
            press_command(axis, coil);
        break;
    }
}

static void coil_fell(struct axis *axis, unsigned coil)
{
    unsigned jogging_by = axis->target == LIMIT_HIGH ? COIL_JOG_FORWARD : COIL_JOG_BACK;

    if (coil == COIL_CONTROL || coil == COIL_SERVO || coil == axis->move.held_by ||
        (coil == jogging_by && axis->motion == MOTION_JOGGING))
        axis_halt(axis);
    if (coil == COIL_TEACH)
        axis->taught = false;
    if (coil == COIL_CALIBRATE && axis->calibration_s > 0) {
        axis->calibration_s = 0;
        axis_raise_alarm(axis, ALARM_CALIBRATION);
    }
}

void axis_set_coil(struct axis *axis, unsigned coil, bool on)
{
    bool was_on = COIL(axis, coil);

    /* The controller clears the stop coil itself. */
    COIL(axis, coil) = on && coil != COIL_STOP;
    if (on && coil == COIL_EMERGENCY)
        axis_halt(axis);
    else if (on && !was_on && COIL(axis, COIL_CONTROL))
        coil_rose(axis, coil);
    else if (!on && was_on)
        coil_fell(axis, coil);
}

bool axis_travel(struct axis *axis, double seconds)
{
    bool slowed = axis_obeys(axis, COIL_SAFETY_SPEED) && axis->motion == MOTION_MOVING;
    double speed = slowed ? fmin(axis->speed, SAFETY_SPEED) : axis->speed;
    double left = axis->target - axis->position;
    bool arrives = fabs(left) <= speed * seconds;

    axis->travelled += fmin(fabs(left), speed * seconds);
    axis->velocity = arrives ? 0 : copysign(speed, left);
    axis->position = arrives ? axis->target : axis->position + axis->velocity * seconds;
    return arrives;
}

/* The work is always found half-way along the push, unless the push is very short or the stroke
 * ends first. */
static double work_distance(const struct move *move)
{
    return move->band < PUSH_LEAST ? move->band : round(move->band / 2.0);
}

static void arrive(struct axis *axis)
{
    const struct move *move = &axis->move;

    if (axis->motion == MOTION_MOVING && move->flags & FLAG_PUSH) {
        double way = move->flags & FLAG_REVERSE ? -work_distance(move) : work_distance(move);
        axis->motion = MOTION_PUSHING;
        axis->target = clamp(axis->position + way, LIMIT_LOW, LIMIT_HIGH);
        axis->speed = fmin(axis->speed, PUSH_SPEED);
        return;
    }
    axis->completed_entry = move->entry;
    if (axis->motion == MOTION_PUSHING)
        axis->push_missed =
            move->band < PUSH_LEAST || axis->target == LIMIT_LOW || axis->target == LIMIT_HIGH;
    axis->motion =
        axis->motion == MOTION_PUSHING && !axis->push_missed ? MOTION_HOLDING : MOTION_NONE;
}

void axis_advance(struct axis *axis, double seconds)
{
    axis->age_s += seconds;
    axis->lag_s = fmax(axis->lag_s - seconds, 0);
    axis->velocity = 0;
    if (axis->calibration_s > 0) {
        axis->calibration_s -= seconds;
        axis->calibrated = axis->calibration_s <= 0;
    }
    if (axis_obeys(axis, COIL_PAUSE))
        return;

    switch (axis->motion) {
    case MOTION_NONE:
    case MOTION_HOLDING:
        break;
    case MOTION_HOMING:
        axis->timer_s -= seconds;
        if (axis_travel(axis, seconds) && axis->timer_s <= 0) {
            int entry = axis->next_entry;

            axis->homed = true;
            axis_halt(axis);
            if (entry != NO_ENTRY)
                axis_go_to_entry(axis, (unsigned)entry);
        }
        break;
    case MOTION_MOVING:
    case MOTION_JOGGING:
    case MOTION_PUSHING:
        if (axis_travel(axis, seconds))
            arrive(axis);
        break;
    case MOTION_PRESS:
        press_advance(axis, seconds);
        break;
    }
}
