/* How an IAI actuator behaves: servo, homing, moves, pushes, load cell and press programs, and the
 * alarms for what it cannot do. iai.c puts this on the line. Lengths are in 0.01 mm. */
#pragma once

#include "sim/models/models.h"

#define AXIS_ENTRIES 768
#define NO_ENTRY (-1)

enum coil {
    COIL_FIRST = 0x0400,
    COIL_EMERGENCY = COIL_FIRST, /* only as the top bit of the first control register */
    COIL_SAFETY_SPEED = 0x0401,
    COIL_SERVO = 0x0403,
    COIL_RESET_ALARM = 0x0407,
    COIL_RELEASE_BRAKE = 0x0408,
    COIL_PAUSE = 0x040A,
    COIL_HOME = 0x040B,
    COIL_START = 0x040C,
    COIL_INCH_MODE = 0x0411,
    COIL_TEACH_MODE = 0x0414,
    COIL_TEACH = 0x0415,
    COIL_JOG_FORWARD = 0x0416,
    COIL_JOG_BACK = 0x0417,
    COIL_POSITION_7 = 0x0418,
    COIL_POSITION_0 = 0x041F,
    COIL_CALIBRATE = 0x0426,
    COIL_CONTROL = 0x0427,
    COIL_STOP = 0x042C,
    COIL_PRESS_ENABLE = 0x049B,
    COIL_PRESS_HOME = 0x049C,
    COIL_PRESS_SEARCH_ONLY = 0x049D,
    COIL_PRESS_ABORT = 0x049E,
    COIL_PRESS_START = 0x049F,
    COIL_END,
};

/* The registers of a position entry. A direct move begins with the same three values. */
enum {
    ENTRY_POSITION = 0,
    ENTRY_BAND = 2,
    ENTRY_SPEED = 4,
    ENTRY_ZONE_HIGH = 6,
    ENTRY_ZONE_LOW = 8,
    ENTRY_ACCELERATION = 10,
    ENTRY_DECELERATION,
    ENTRY_FORCE,
    ENTRY_LOAD_THRESHOLD,
    ENTRY_FLAGS,
    ENTRY_WORDS,
};

/* The registers of a direct move, after those three. */
enum { MOVE_ACCELERATION = 6, MOVE_FORCE, MOVE_FLAGS, MOVE_WORDS };

/* The bits of the press status register. */
enum {
    PRESS_AT_HOME = 0,
    PRESS_RUNNING = 1,
    PRESS_COMPLETED = 2,
    PRESS_ALARM = 3,
    PRESS_MOVING_HOME = 4,
    PRESS_APPROACHING = 8,
    PRESS_SEARCHING,
    PRESS_PRESSING,
    PRESS_HOLDING,
    PRESS_DECOMPRESSING,
    PRESS_RETURNING,
    PRESS_WAITING,
};

enum motion {
    MOTION_NONE,
    MOTION_HOMING,
    MOTION_MOVING,
    MOTION_JOGGING,
    MOTION_PUSHING,
    MOTION_HOLDING, /* at rest against the work */
    MOTION_PRESS,
};

struct move {
    int32_t position, band, speed;
    uint16_t acceleration, force, flags;
    int entry;        /* or NO_ENTRY for a direct move */
    unsigned held_by; /* the start coil that must stay on, or 0 */
};

struct axis {
    bool has_load_cell;
    bool emergency_input;
    bool edge_mode; /* parameter 27: the start coils of the solenoid-valve mode need no holding */
    bool servo_blocked;  /* a teaching pendant was unplugged with the servo off */
    bool auto_servo_off; /* the servo rests between moves */
    bool coils[COIL_END - COIL_FIRST];
    uint16_t number; /* of the entry or program that a coil starts or teaches */
    uint16_t entries[AXIS_ENTRIES][ENTRY_WORDS];
    uint16_t direct[MOVE_WORDS];

    enum motion motion;
    struct move move;
    double position, target;
    double last_target;     /* what a relative move counts from */
    double lag_s;           /* for so long, the status still says that it is in position */
    int next_entry;         /* to go to when homing ends, or NO_ENTRY */
    double speed, velocity; /* as commanded, and as it is now */
    double timer_s;         /* left of the homing or the press stage */
    bool homed, push_missed, taught;
    int completed_entry;

    double calibration_s; /* left of it */
    bool calibrated;

    unsigned press_stage;
    uint16_t press_program, press_alarm, press_alarm_program;
    bool press_completed;

    uint16_t alarm, last_alarm;
    double age_s, last_alarm_age_s;
    uint32_t move_count;
    double travelled;
};

void axis_init(struct axis *axis, bool has_load_cell);
void axis_advance(struct axis *axis, double seconds);

void axis_set_coil(struct axis *axis, unsigned coil, bool on);
void axis_move_direct(struct axis *axis);
void axis_go_to_entry(struct axis *axis, unsigned number);
/* The first alarm stands until it is reset. Returns false. */
bool axis_raise_alarm(struct axis *axis, uint16_t code);

/* Whether the coil is on, and Modbus has control. */
bool axis_obeys(const struct axis *axis, unsigned coil);
bool axis_in_emergency(const struct axis *axis);
/* Whether the servo is on, or only rests until the next move. */
bool axis_servo_ready(const struct axis *axis);
bool axis_servo_on(const struct axis *axis);
bool axis_in_position(const struct axis *axis);
/* The share of its rated force that it exerts. */
double axis_load(const struct axis *axis);

/* For press.c. */
void axis_halt(struct axis *axis);
bool axis_may_move(struct axis *axis, uint16_t alarm_if_not_homed);
/* Moves towards the target; true once it is there. */
bool axis_travel(struct axis *axis, double seconds);

void press_command(struct axis *axis, unsigned coil);
void press_advance(struct axis *axis, double seconds);
unsigned press_status(const struct axis *axis);
double press_load(const struct axis *axis);

enum {
    PRESS_ALARM_MOVING = 0x03,
    ALARM_SERVO_OFF = 0x080,
    ALARM_ENTRY_BEFORE_HOMING = 0x082,
    ALARM_MOVE_BEFORE_HOMING = 0x083,
    ALARM_WHILE_HOMING = 0x084,
    ALARM_BAD_NUMBER = 0x085,
    ALARM_BAD_ENTRY = 0x0A2,
    ALARM_BAD_MOVE = 0x0A3,
    ALARM_BAD_DECELERATION = 0x0A7,
    ALARM_CALIBRATION = 0x0E1,
};
