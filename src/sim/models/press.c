/* The programs of an IAI servo press. All 64 are the same short cycle, and always judged good.
 *
 * press.c and axis.c call each other: they are one machine, in which a program drives the axis and
 * the axis's time drives the program. */
#include "sim/models/axis.h"

#define PROGRAMS 64

enum { STAGE_GO_HOME, STAGE_FIRST };

static const struct stage {
    unsigned status_bit;
    double target, seconds, load;
} stages[] = {
    [STAGE_GO_HOME] = {PRESS_MOVING_HOME, 0, 0.3, 0},
    [STAGE_FIRST] = {PRESS_APPROACHING, 4000, 0.3, 0},
    {PRESS_SEARCHING, 4500, 0.2, 0.02},
    {PRESS_PRESSING, 4700, 0.2, 0.3},
    {PRESS_HOLDING, 4700, 0.2, 0.5},
    {PRESS_DECOMPRESSING, 4500, 0.1, 0.2},
    {PRESS_RETURNING, 0, 0.3, 0},
    {PRESS_WAITING, 0, 0.1, 0},
};

static void begin_stage(struct axis *axis, unsigned number)
{
    axis->motion = MOTION_PRESS;
    axis->press_stage = number;
    axis->last_target = axis->target = stages[number].target;
    axis->timer_s = stages[number].seconds;
    axis->speed = fabs(axis->target - axis->position) / axis->timer_s;
}

void press_command(struct axis *axis, unsigned coil)
{
    if (coil == COIL_PRESS_ABORT && axis->motion == MOTION_PRESS)
        axis_halt(axis);
    if ((coil != COIL_PRESS_HOME && coil != COIL_PRESS_START) || axis->motion == MOTION_PRESS ||
        axis->press_alarm != 0 || !axis_obeys(axis, COIL_PRESS_ENABLE) ||
        !axis_may_move(axis, ALARM_ENTRY_BEFORE_HOMING))
        return;
    axis->press_completed = false;
    if (axis->number >= PROGRAMS || axis->motion != MOTION_NONE) {
        axis->press_alarm = axis->number >= PROGRAMS ? ALARM_BAD_NUMBER : PRESS_ALARM_MOVING;
        axis->press_alarm_program = axis->number;
        return;
    }
    axis->press_program = axis->number;
    axis->move_count++;
    begin_stage(axis, coil == COIL_PRESS_HOME ? STAGE_GO_HOME : STAGE_FIRST);
}

void press_advance(struct axis *axis, double seconds)
{
    unsigned stage = axis->press_stage;

    axis->timer_s -= seconds;
    if (!axis_travel(axis, seconds) || axis->timer_s > 0)
        return;
    axis->press_completed = stage + 1 == ARRAY_SIZE(stages);
    if (axis->press_completed || stage == STAGE_GO_HOME ||
        (stages[stage].status_bit == PRESS_SEARCHING && axis_obeys(axis, COIL_PRESS_SEARCH_ONLY)))
        axis_halt(axis);
    else
        begin_stage(axis, stage + 1);
}

unsigned press_status(const struct axis *axis)
{
    if (axis->motion == MOTION_PRESS)
        return BIT(stages[axis->press_stage].status_bit) |
               flag(axis->press_stage != STAGE_GO_HOME, PRESS_RUNNING);
    return flag(axis->press_alarm != 0, PRESS_ALARM) |
           flag(axis->press_completed, PRESS_COMPLETED) |
           flag(axis->homed && axis->position == 0, PRESS_AT_HOME);
}

double press_load(const struct axis *axis)
{
    return axis->motion == MOTION_PRESS ? stages[axis->press_stage].load : 0;
}
