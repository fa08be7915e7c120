/* Random sequences of the IAI's commands, through the built-in profile and the real jobs, against
 * the simulated axis on a faulty line. What each command may make the axis do is written down here,
 * from the meaning of its name and arguments. */
#include <stdio.h>

#include "fake_line.h"
#include "sim/models/axis.h"

#define SEQUENCES 3000
#define CALLS_MAX 40
#define WORDS_MAX 8
#define MM 100 /* the axis counts in 0.01 mm */

/* What a command asks of the axis. */
enum ask {
    ASK_NOTHING,
    ASK_HALT,
    ASK_HOME,
    ASK_POSITION,
    ASK_DISTANCE,
    ASK_PUSH,
    ASK_ENTRY,
    ASK_JOG,
    ASK_INCH,
    ASK_SPEED,
};

struct call {
    struct world *world;
    enum ask ask;
    int amount; /* a position, a distance, an entry's number, or 1 or -1 for a direction */
    bool waits, ended;
    unsigned moves; /* that it has started */
};

struct world {
    struct fake_line *fake;
    struct slave slave;
    struct axis *axis;
    struct call calls[CALLS_MAX];
    size_t call_count;

    const struct call *mover; /* whose move the axis may carry out, or NULL */
    const struct call *last_mover;
    double goal;
    bool disturbed; /* since its status was last read, so the gateway cannot know */
};

static struct {
    unsigned moves, arrivals, waited, speed_changes, flags_left, refusals;
} totals;

static bool is_absolute(const struct call *call)
{
    return call->ask == ASK_POSITION || call->ask == ASK_ENTRY || call->ask == ASK_HOME;
}

/* Lets the axis run up to the present, in steps so short that it cannot turn round unseen. */
static void catch_up(struct world *world)
{
    usec_t now = clock_now(&world->fake->clock);
    struct axis *axis = world->axis;

    while (world->slave.now_us < now) {
        double before = axis->position;
        bool was_moving = axis->motion != MOTION_NONE, pushed = axis->motion == MOTION_PUSHING;
        uint32_t moves = axis->move_count;

        slave_advance(&world->slave, MIN(now, world->slave.now_us + 9 * MSEC));
        assert_int_equal(axis->move_count, moves);
        if (axis->position != before) {
            assert_non_null(world->mover);
            if (pushed)
                assert_true(world->mover->ask == ASK_PUSH && axis->position > before);
            else
                assert_true(fabs(axis->position - world->goal) < fabs(before - world->goal));
        }
        if (was_moving && axis->motion == MOTION_NONE && is_absolute(world->mover)) {
            assert_true(axis->position == world->goal);
            totals.arrivals++;
        }
    }
}

/* Where the move that `call` has just started must lead, from the axis as it was before. */
static double goal_of(const struct world *world, const struct call *call, const struct axis *before)
{
    bool adds = (before->motion == MOTION_MOVING || before->motion == MOTION_PUSHING) &&
                !axis_obeys(before, COIL_PAUSE);

    switch (call->ask) {
    case ASK_HOME:
        return 0;
    case ASK_POSITION:
    case ASK_PUSH:
        return call->amount;
    case ASK_DISTANCE:
        if (world->disturbed)
            return world->axis->target;
        return (adds ? before->last_target : round(before->position)) + call->amount;
    case ASK_ENTRY:
        return 20 * MM * call->amount;
    case ASK_JOG:
        return call->amount > 0 ? 300.3 * MM : -0.3 * MM;
    case ASK_INCH:
        return clamp((before->motion == MOTION_MOVING ? before->target : before->position) +
                         call->amount * MM,
                     -0.3 * MM, 300.3 * MM);
    case ASK_SPEED:
        /* The move_to goes on; or it has arrived in the moment since the gateway looked. */
        assert_true(world->mover && world->mover->ask == ASK_POSITION);
        assert_true(before->motion == MOTION_MOVING || before->position == world->goal);
        totals.speed_changes++;
        return world->goal;
    case ASK_NOTHING:
    case ASK_HALT:
        break;
    }
    fail_msg("%s has started a move", world->fake->bus->turns->requester);
    return 0;
}

static void serve(struct fake_line *fake, const struct frame *request, struct pdu *reply)
{
    struct world *world = fake->owner;
    struct axis *axis = world->axis;
    static struct axis before;
    struct answer answer;

    catch_up(world);
    if (request_writes(&request->pdu))
        before = *axis;
    assert_true(slave_serve(&world->slave, &request->pdu, &answer));
    *reply = answer.pdu;
    /* A fence, when others have been lost. */
    if (request->pdu.bytes[0] == MODBUS_FC_READ_INPUT_REGISTERS)
        pdu_make_exception(reply, request->pdu.bytes[0], MODBUS_EXCEPTION_ILLEGAL_FUNCTION);
    else
        assert_int_equal(answer.verdict, VERDICT_OK);
    world->disturbed &= get_be16(request->pdu.bytes + 1) != 0x9000;
    if (!request_writes(&request->pdu))
        return;

    struct call *call = &world->calls[strtoul(fake->bus->turns->requester, NULL, 10)];
    if (axis->move_count != before.move_count) {
        world->goal = goal_of(world, call, &before);
        /* An axis within 0.1 mm of its last target counts as standing there. */
        assert_true(fabs(axis->target - world->goal) < (call->ask == ASK_DISTANCE ? 10.5 : 0.5));
        world->goal = axis->target;
        assert_int_equal(++call->moves, 1);
        totals.moves++;
        totals.flags_left += call->ask == ASK_POSITION && before.direct[MOVE_FLAGS] != 0;
        if (call->ask != ASK_SPEED)
            world->last_mover = world->mover = call;
    } else if (call->ask == ASK_HALT) {
        world->mover = NULL;
    } else if (call == world->mover && is_absolute(call)) {
        /* Its later writes must not cut its own move short. */
        assert_int_equal(axis->motion, before.motion);
    }
}

static void ended(void *owner, const struct job_result *result)
{
    struct call *call = owner;
    struct world *world = call->world;

    catch_up(world);
    call->ended = true;
    assert_int_not_equal(result->error, JOB_BAD_VALUE);
    if (result->error == JOB_NOT_READY) {
        assert_int_equal(call->moves, 0);
        totals.refusals++;
    }
    if (result->error != JOB_OK || !call->waits)
        return;
    assert_ptr_equal(world->last_mover, call);
    assert_true(world->axis->motion == MOTION_NONE || world->axis->motion == MOTION_HOLDING);
    assert_true(!is_absolute(call) || fabs(world->axis->position - world->goal) <= 20);
    totals.waited++;
}

/* The format gives the command, and then its arguments as NAME=VALUE. */
static PRINTF(4, 5) void call(struct world *world, enum ask ask, int amount, const char *format,
                              ...)
{
    struct call *made = &world->calls[world->call_count];
    struct named_literal arguments[WORDS_MAX];
    struct job_spec spec = {.is_call = true, .arguments = arguments, .done = ended, .owner = made};
    char text[128], requester[24], *rest = text;
    va_list args;

    assert_true(world->call_count < CALLS_MAX);
    va_start(args, format);
    vsnprintf(text, sizeof(text), format, args);
    va_end(args);
    *made = (struct call){world, ask, amount, .waits = strstr(text, "wait=1") != NULL};
    snprintf(requester, sizeof(requester), "%zu", world->call_count++);
    spec.requester = requester;
    spec.name = strsep(&rest, " ");
    for (char *name; (name = strsep(&rest, "="));)
        arguments[spec.argument_count++] =
            (struct named_literal){name, literal_from_text(strsep(&rest, " "))};
    device_start_job(world->fake->plant->devices[0], &spec);
}

static void call_a_move(struct world *world)
{
    int position = (int)below(300), distance = (int)below(400) - 200, entry = (int)below(8);
    int direction = below(2) ? 1 : -1;
    const char *way = direction > 0 ? "forward" : "back";
    unsigned wait = below(3) == 0;
    char rest[64];

    snprintf(rest, sizeof(rest), "speed=%u acceleration=0.3 wait=%u", 100 + below(400), wait);
    switch (below(14)) {
    case 0:
    case 1:
        call(world, ASK_DISTANCE, distance * MM, "move_by distance=%d %s", distance, rest);
        break;
    case 2:
        position += 100; /* often beyond the stroke, and then its flags stay */
        call(world, ASK_PUSH, position * MM, "push position=%d band=5 force=30 %s", position, rest);
        break;
    case 3:
        call(world, ASK_ENTRY, entry, "go_to_entry number=%d wait=%u", entry, wait);
        break;
    case 4:
        call(world, ASK_ENTRY, entry, "start_entry number=%d wait=%u", entry, wait);
        break;
    case 5:
        call(world, ASK_ENTRY, entry, "start_position number=%d wait=%u", entry, wait);
        break;
    case 6:
        call(world, ASK_JOG, direction, "jog direction=%s duration=0.%u", way, 1 + below(9));
        break;
    case 7:
        call(world, ASK_INCH, direction, "inch direction=%s wait=%u", way, wait);
        break;
    case 8:
    case 9:
    case 10:
        call(world, ASK_SPEED, 0, "set_speed speed=%u", 100 + below(400));
        break;
    default:
        call(world, ASK_POSITION, position * MM, "move_to position=%d %s", position, rest);
        break;
    }
}

/* What happens to the axis with no word to the gateway. */
static void disturb(struct world *world)
{
    const struct model *model = world->slave.model;

    catch_up(world);
    world->disturbed = true;
    switch (below(4)) {
    case 0:
        slave_poke(&world->slave, TABLE_COIL, COIL_SERVO, 0);
        break;
    case 1:
        slave_poke(&world->slave, TABLE_COIL, COIL_CONTROL, 0);
        break;
    case 2:
        model->panel(&world->slave, "alarm", 0x0D8);
        break;
    default:
        model->panel(&world->slave, "emergency_stop", 1);
        return;
    }
    world->mover = NULL;
}

/* What an operator would try next, if the axis cannot move. */
static bool call_a_cure(struct world *world)
{
    const struct axis *axis = world->axis;

    if (axis->emergency_input)
        world->slave.model->panel(&world->slave, "emergency_stop", 0);
    else if (!axis_obeys(axis, COIL_CONTROL))
        call(world, ASK_NOTHING, 0, "take_control");
    else if (axis->alarm)
        call(world, ASK_NOTHING, 0, "reset_alarm");
    else if (!axis_servo_on(axis))
        call(world, ASK_NOTHING, 0, "servo_on");
    else if (axis_obeys(axis, COIL_PAUSE))
        call(world, ASK_NOTHING, 0, "resume");
    else if (!axis->homed && axis->motion != MOTION_HOMING)
        call(world, ASK_HOME, 0, "home wait=%u", below(2));
    else
        return false;
    return true;
}

static void act(struct world *world)
{
    static const char *const halts[] = {"stop", "stop", "servo_off", "release_control"};
    static const char *const others[] = {
        "pause",
        "resume",
        "take_control",
        "servo_on",
        "reset_alarm",
        "safety_speed on=1",
        "safety_speed on=0",
        "calibrate_load_cell",
    };
    unsigned dice = below(20);

    catch_up(world);
    if (below(4) > 0 && call_a_cure(world))
        return;
    if (dice == 0)
        disturb(world);
    else if (dice == 1)
        call(world, ASK_HALT, 0, "%s", halts[below(ARRAY_SIZE(halts))]);
    else if (dice < 5)
        call(world, ASK_NOTHING, 0, "%s", others[below(ARRAY_SIZE(others))]);
    else
        call_a_move(world);
}

static void play(struct config *config)
{
    struct world world = {.fake = fake_line_new(config_hold(config))};
    struct fake_line *fake = world.fake;

    slave_init(&world.slave, config->devices, clock_now(&fake->clock));
    world.axis = world.slave.state;
    fake->serve = serve;
    fake->owner = &world;
    fake->fault_percent = 5 * below(4);
    for (size_t i = 0; i < CALLS_MAX; i++) {
        act(&world);
        clock_advance(&fake->clock, below(3) ? below(400 * MSEC) : below(20 * MSEC));
    }

    /* Once all has ended, nothing is left to move it. */
    fake->fault_percent = 0;
    for (int seconds = 0; !jobs_idle(&fake->plant->devices[0]->jobs); seconds++) {
        assert_true(seconds < 100);
        clock_advance(&fake->clock, SEC);
    }
    catch_up(&world);
    assert_int_not_equal(world.axis->motion, MOTION_JOGGING);
    for (size_t i = 0; i < world.call_count; i++)
        assert_true(world.calls[i].ended);
    slave_free(&world.slave);
    fake_line_free(fake);
}

TEST(the_axis_moves_only_as_it_is_asked_and_ends_where_it_is_told)
{
    struct config *config =
        config_of("{buses: {b: {port: p, baud: 115200}}, devices: {axis: {address: 1, profile: "
                  "iai-rc, params: {model: scon-cb}, writable: true}}}");

    for (int i = 0; i < SEQUENCES; i++)
        play(config);
    config_free(config);
    print_message("%u moves, %u absolute ones ended, %u waited for, %u changes of speed, %u after "
                  "flags were left, %u refused\n",
                  totals.moves, totals.arrivals, totals.waited, totals.speed_changes,
                  totals.flags_left, totals.refusals);
    assert_true(totals.arrivals > SEQUENCES && totals.refusals > SEQUENCES);
    assert_true(totals.waited > SEQUENCES / 2);
    assert_true(totals.speed_changes > SEQUENCES / 10 && totals.flags_left > SEQUENCES / 20);
}

TEST(the_simulated_axis_is_still_in_position_just_after_a_move_is_taken)
{
    static struct axis axis;

    axis_init(&axis, false);
    axis.homed = true;
    axis_set_coil(&axis, COIL_CONTROL, true);
    axis_set_coil(&axis, COIL_SERVO, true);
    axis_go_to_entry(&axis, 7);
    axis_advance(&axis, 0.03);
    assert_true(axis_in_position(&axis));
    axis_advance(&axis, 0.03);
    assert_false(axis_in_position(&axis));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_axis_moves_only_as_it_is_asked_and_ends_where_it_is_told),
        cmocka_unit_test(the_simulated_axis_is_still_in_position_just_after_a_move_is_taken),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
