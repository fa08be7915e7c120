#include "sim/models/oven.h"

#define BLOCK_COUNT 4U
#define PID_SETS 6
#define EVENT_COUNT 3
#define DO_COUNT 4
/* What the program's registers read while it is reset. */
#define INACTIVE 0x7FFE

enum event_mode {
    EVENT_DEVIATION_HIGH = 1,
    EVENT_DEVIATION_LOW,
    EVENT_OUTSIDE_BAND,
    EVENT_INSIDE_BAND,
    EVENT_ABSOLUTE_HIGH,
    EVENT_ABSOLUTE_LOW,
    EVENT_SCALE_OVER,
    EVENT_HOLD,
    EVENT_GUARANTEE_SOAK,
    EVENT_RUN = 12,
    EVENT_STEP,
    EVENT_END,
    EVENT_FIX,
};

static bool is_on(const struct oven *oven, unsigned address)
{
    return oven->at[address] != 0;
}

static bool in_program(const struct oven *oven)
{
    return is_on(oven, FP93_RUN) && oven->at[FP93_MODE] == MODE_PROGRAM;
}

unsigned oven_blocks_per_pattern(const struct oven *oven)
{
    return BLOCK_COUNT / (unsigned)clamp(oven->at[FP93_PATTERN_COUNT], 1, BLOCK_COUNT);
}

/* Block `index` of the running pattern. The first holds the pattern's own settings. */
static const double *block(const struct oven *oven, unsigned index)
{
    size_t number = (oven->pattern * oven_blocks_per_pattern(oven) + index) % BLOCK_COUNT;

    return &oven->at[FP93_BLOCKS + BLOCK_SIZE * number];
}

static const double *step(const struct oven *oven)
{
    size_t index = oven->step % STEPS_PER_BLOCK;

    return block(oven, oven->step / STEPS_PER_BLOCK) + BLOCK_STEPS + STEP_SIZE * index;
}

static unsigned step_count(const struct oven *oven)
{
    return (unsigned)clamp(block(oven, 0)[BLOCK_STEP_COUNT], 0,
                           STEPS_PER_BLOCK * oven_blocks_per_pattern(oven));
}

/* What the last two digits of a time count. */
static double time_unit_s(const struct oven *oven)
{
    return is_on(oven, FP93_TIME_UNIT) ? 1 : 60;
}

static double step_length_s(const struct oven *oven)
{
    unsigned bcd = (unsigned)step(oven)[STEP_TIME];
    unsigned units = (bcd >> 12) * 600 + (bcd >> 8 & 15) * 60 + (bcd >> 4 & 15) * 10 + (bcd & 15);

    return units * time_unit_s(oven);
}

static unsigned step_remaining_bcd(const struct oven *oven)
{
    double left_s = fmax(step_length_s(oven) - oven->step_elapsed_s, 0);
    unsigned units = (unsigned)ceil(left_s / time_unit_s(oven));

    return units / 600 << 12 | units / 60 % 10 << 8 | units % 60 / 10 << 4 | units % 10;
}

static double set_point(const struct oven *oven)
{
    if (oven->at[FP93_MODE] != MODE_PROGRAM)
        return oven->at[FP93_SV];
    if (!in_program(oven))
        return block(oven, 0)[BLOCK_START_SV];

    double length_s = step_length_s(oven);
    double done = length_s > 0 ? fmin(oven->step_elapsed_s / length_s, 1) : 1;
    return oven->step_start_sv + (step(oven)[STEP_SV] - oven->step_start_sv) * done;
}

static void begin_step(struct oven *oven, unsigned number, double start_sv)
{
    oven->step = number;
    oven->step_start_sv = start_sv;
    oven->step_elapsed_s = 0;
}

static void reset(struct oven *oven)
{
    oven->at[FP93_RUN] = oven->at[FP93_HOLD] = 0;
    oven->repeat = oven->step = 0;
    oven->soak_waits = false;
}

static void next_step(struct oven *oven)
{
    if (oven->step + 1 < step_count(oven)) {
        begin_step(oven, oven->step + 1, step(oven)[STEP_SV]);
    } else if (++oven->repeat < block(oven, 0)[BLOCK_REPEATS]) {
        begin_step(oven, 0, block(oven, 0)[BLOCK_START_SV]);
    } else {
        reset(oven);
        oven->ended = true;
        if (is_on(oven, FP93_FIX_AT_END))
            oven->at[FP93_MODE] = MODE_FIXED;
    }
}

/* While nothing runs, the program stands ready at its start. A run then needs no setting up, and
 * a second one does not begin it again. */
static void stand_ready(struct oven *oven)
{
    oven->pattern = (unsigned)clamp(oven->at[FP93_START_PATTERN], 1, BLOCK_COUNT) - 1;

    const double *pattern = block(oven, 0);
    begin_step(oven, 0, pattern[BLOCK_PV_START] != 0 ? oven->at[FP93_PV] : pattern[BLOCK_START_SV]);
}

static void run_program(struct oven *oven, double seconds)
{
    double zone = block(oven, 0)[BLOCK_SOAK_ZONE], goal = step(oven)[STEP_SV];

    /* The time of a level step starts only once the temperature is inside the zone. */
    oven->soak_waits = zone > 0 && oven->step_elapsed_s == 0 && goal == oven->step_start_sv &&
                       fabs(oven->at[FP93_PV] - goal) > zone;
    if (oven->soak_waits || is_on(oven, FP93_HOLD))
        return;
    oven->step_elapsed_s += seconds;

    double over_s = oven->step_elapsed_s - step_length_s(oven);
    if (over_s >= 0) {
        next_step(oven);
        oven->step_elapsed_s = zone > 0 ? 0 : over_s;
    }
}

/* Without hysteresis, standby or time signals. */
static bool event_holds(const struct oven *oven, unsigned mode, double level)
{
    double pv = oven->at[FP93_PV], deviation = pv - oven->at[FP93_ACTIVE_SV];
    const bool holds[] = {
        [EVENT_DEVIATION_HIGH] = deviation > level,
        [EVENT_DEVIATION_LOW] = level > deviation,
        [EVENT_OUTSIDE_BAND] = fabs(deviation) > level,
        [EVENT_INSIDE_BAND] = fabs(deviation) < level,
        [EVENT_ABSOLUTE_HIGH] = pv > level,
        [EVENT_ABSOLUTE_LOW] = pv < level,
        [EVENT_SCALE_OVER] = pv < oven->at[FP93_SCALE_LOW] || pv > oven->at[FP93_SCALE_HIGH],
        [EVENT_HOLD] = in_program(oven) && is_on(oven, FP93_HOLD),
        [EVENT_GUARANTEE_SOAK] = oven->soak_waits,
        [EVENT_RUN] = is_on(oven, FP93_RUN),
        [EVENT_STEP] = in_program(oven) && oven->step > 0 && oven->step_elapsed_s < 1,
        [EVENT_END] = oven->ended,
        [EVENT_FIX] = oven->at[FP93_MODE] == MODE_FIXED,
    };

    return mode < ARRAY_SIZE(holds) && holds[mode];
}

/* The digital outputs follow the events, in their bits and in their registers. */
static unsigned event_word(const struct oven *oven)
{
    unsigned word = 0;

    for (unsigned i = 0; i < EVENT_COUNT + DO_COUNT; i++) {
        double level = in_program(oven) && i < EVENT_COUNT ? block(oven, 0)[BLOCK_EVENT_LEVELS + i]
                                                           : oven->at[FP93_EVENT_LEVEL + 8 * i];
        word |= flag(event_holds(oven, to_i16(oven->at[FP93_EVENT_MODE + 8 * i]), level), i);
    }
    return word;
}

static void show_program(struct oven *oven)
{
    bool active = in_program(oven);
    double rise = step(oven)[STEP_SV] - oven->step_start_sv;
    unsigned word = flag(oven->at[FP93_MODE] == MODE_PROGRAM, 15) | flag(is_on(oven, FP93_RUN), 0);

    if (active)
        word |= flag(rise > 0, 10) | flag(rise == 0, 9) | flag(rise < 0, 8) |
                flag(oven->soak_waits, 2) | flag(is_on(oven, FP93_HOLD), 1);
    oven->at[FP93_PROGRAM_STATUS] =
        active || oven->at[FP93_MODE] != MODE_PROGRAM ? (int16_t)word : INACTIVE;
    oven->at[FP93_PATTERN] = active ? oven->pattern + 1 : INACTIVE;
    oven->at[FP93_REPEAT] = active ? oven->repeat + 1 : INACTIVE;
    oven->at[FP93_STEP] = active ? oven->step + 1 : INACTIVE;
    oven->at[FP93_STEP_REMAINING] = active ? step_remaining_bcd(oven) : INACTIVE;
    oven->at[FP93_STEP_PID] = active ? step(oven)[STEP_PID] : INACTIVE;
}

static void control(struct oven *oven)
{
    bool manual = is_on(oven, FP93_MANUAL), tuning = oven->heater.tuning_s > 0;
    bool standby = oven->at[FP93_MODE] == MODE_PROGRAM && !in_program(oven);
    double pid = in_program(oven) ? step(oven)[STEP_PID] : oven->at[FP93_FIXED_PID];
    unsigned set = (unsigned)clamp(pid, 1, PID_SETS) - 1;

    oven->at[FP93_ACTIVE_SV] = set_point(oven);
    oven->at[FP93_ACTIVE_PID] = set + 1;
    if (manual)
        oven->heater.output = clamp(oven->at[FP93_MANUAL_OUTPUT] / 10, 0, 100);
    else if (standby)
        oven->heater.output = 0;
    else
        heater_control(&oven->heater, oven->at[FP93_ACTIVE_SV] - oven->at[FP93_PV_BIAS],
                       oven->at[FP93_OUTPUT_LOW + 8 * set] / 10,
                       oven->at[FP93_OUTPUT_HIGH + 8 * set] / 10);
    /* Going to manual starts from the output that it had. */
    oven->at[FP93_OUTPUT] = oven->at[FP93_MANUAL_OUTPUT] = 10 * oven->heater.output;

    bool waits = tuning && (manual || standby);
    if (waits)
        heater_autotune(&oven->heater, true);
    oven->at[FP93_STATUS] = flag(waits, 9) | flag(is_on(oven, FP93_COM_MODE), 8) | flag(manual, 1) |
                            flag(tuning && !waits, 0);
}

void oven_advance(struct oven *oven, const struct slave *slave, double seconds)
{
    heater_advance(&oven->heater, seconds);
    oven->at[FP93_PV] = heater_sense(&oven->heater, slave) + oven->at[FP93_PV_BIAS];
    if (in_program(oven))
        run_program(oven, seconds);
    if (!in_program(oven))
        stand_ready(oven);
    control(oven);
    show_program(oven);
    oven->at[FP93_EVENTS] = event_word(oven);
}

void oven_changed(struct oven *oven, unsigned address)
{
    switch (address) {
    case FP93_RUN:
        oven->ended = false;
        if (!is_on(oven, FP93_RUN))
            reset(oven);
        break;
    case FP93_HOLD:
        if (!in_program(oven))
            oven->at[FP93_HOLD] = 0;
        break;
    case FP93_ADVANCE:
        if (is_on(oven, FP93_ADVANCE) && in_program(oven))
            next_step(oven);
        break;
    case FP93_AUTOTUNE:
        heater_autotune(&oven->heater, is_on(oven, FP93_AUTOTUNE));
        break;
    case FP93_MODE:
        if (!in_program(oven) && oven->step_elapsed_s + oven->step + oven->repeat > 0)
            reset(oven);
        break;
    default:
        break;
    }
}
