/* `hold` and `schedule`. Only a device's entry in the config may have them, since a profile alone
 * never writes. */
#include "config/profile/draft.h"
#include "model/routine.h"

#define ROUTINES_MAX 24 /* for one device; they must all fit into its queue at once */
#define REPEAT_MIN_US (10 * MSEC)

static void require_writable(const struct draft *draft, const struct node *at, const char *what)
{
    if (!draft->device->writable)
        read_fail(draft->reader, at, "%s writes, and %s is read-only; set \"writable: true\"", what,
                  draft->device->name);
}

/* A value as a caller would give it, checked as far as that needs no device. */
static struct literal read_literal(struct reader *reader, const struct node *node,
                                   const struct point *point)
{
    struct literal literal =
        literal_from_text(arena_strdup(reader->keep, read_scalar(reader, node, point->name)));
    struct value value;
    struct error error;

    if (!look_take(point, literal, &value, &error) ||
        !value_in_range(point, &value, NULL, point->unit, &error))
        read_fail(reader, node, "%s", error.text);
    return literal;
}

static void note_wear(const struct draft *draft, const struct node *at, const struct point *point,
                      usec_t every_us, const char *when)
{
    read_note(
        draft->reader, at,
        "%s: %s is kept in EEPROM, and would be written up to %.0f times a day%s, which wears "
        "that out; use a register that is kept in RAM",
        draft->device->name, point->name, (double)INTERVAL_MAX_US / (double)every_us, when);
}

static void load_hold(struct draft *draft, const struct node *node, size_t index)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;
    const struct point *point = &profile->points[index];
    const struct node *fallback = node_get(node, "fallback");

    read_keys(reader, node, "hold", WORDS("refresh", "lease", "fallback"));
    if (!point->writable)
        read_fail(reader, node, "%s is read-only, so it cannot be held; give it access: rw",
                  point->name);
    require_writable(draft, node, "a hold");
    if (profile->hold_count == ROUTINES_MAX)
        read_fail(reader, node, "a device may have at most %d holds and scheduled calls",
                  ROUTINES_MAX);

    struct hold_config hold = {
        index, get_duration(reader, node, "refresh", REPEAT_MIN_US, INTERVAL_MAX_US, USEC_NEVER),
        .lease_us =
            get_duration(reader, node, "lease", REPEAT_MIN_US, INTERVAL_MAX_US, USEC_NEVER)};
    if (fallback && hold.lease_us == USEC_NEVER)
        read_fail(reader, fallback, "a fallback is written when the lease ends; add a lease");
    if (!fallback && hold.refresh_us == USEC_NEVER)
        read_fail(reader, node,
                  "this hold would write nothing; add refresh, or lease and fallback");
    if (hold.refresh_us != USEC_NEVER && hold.refresh_us >= hold.lease_us)
        read_note(reader, node, "%s: the lease of %s ends before its first refresh; lengthen it",
                  draft->device->name, point->name);
    else if (hold.refresh_us != USEC_NEVER && point->eeprom)
        note_wear(draft, node, point, hold.refresh_us,
                  point->readable ? " while the device shows another value" : "");
    if (fallback)
        hold.fallback = read_literal(reader, fallback, point);
    *ARENA_PUSH(reader->keep, profile->holds, profile->hold_count) = hold;
}

void load_holds(struct draft *draft, const struct definitions *definitions)
{
    for (size_t i = 0; i < definitions->count; i++) {
        const struct definition *definition = &definitions->items[i];
        const struct node *hold = node_get(definition->node, "hold");

        if (hold)
            load_hold(draft, hold, i);
    }
}

static const struct command *read_command(struct draft *draft, const struct node *node)
{
    const struct profile *profile = draft->profile;
    const struct command *command =
        profile_command(profile, read_scalar(draft->reader, node, "call"));
    const char **names =
        arena_alloc(&draft->reader->scratch, profile->command_count + 1, sizeof(*names));

    for (size_t i = 0; i < profile->command_count; i++)
        names[i] = profile->commands[i].name;
    if (profile->command_count == 0)
        read_fail(draft->reader, node, "%s has no commands; add one under commands",
                  draft->device->name);
    if (!command)
        read_unknown(draft->reader, node, "command", names);
    return command;
}

static void load_arguments(struct reader *reader, const struct node *entry,
                           const struct command *command, struct scheduled_call *call)
{
    const struct node *given = node_get(entry, "args");
    const char *names[COMMAND_ARGUMENTS_MAX + 2] = {"confirm"};

    for (size_t i = 0; i < command->argument_count; i++)
        names[i + 1] = command->arguments[i].name;
    read_keys(reader, given, "args", names);
    for (size_t i = 0; i < command->argument_count; i++) {
        const struct point *argument = &command->arguments[i];
        const struct node *value = node_get(given, argument->name);

        if (value)
            *ARENA_PUSH(reader->keep, call->arguments, call->argument_count) =
                (struct named_literal){argument->name, read_literal(reader, value, argument)};
        else if (!argument->value && !argument->optional)
            read_fail(reader, entry, "%s needs the argument %s; add it under args", command->name,
                      argument->name);
    }
    if (get_bool(reader, given, "confirm", false))
        *ARENA_PUSH(reader->keep, call->arguments, call->argument_count) =
            (struct named_literal){"confirm", {LITERAL_BOOL, "true"}};
    else if (command->confirm)
        read_fail(reader, entry, "%s cannot be undone; add \"confirm: true\" under args",
                  command->name);
}

/* Gives a command's expressions the arguments of one scheduled call. */
struct call_view {
    struct environment base;
    const struct command *command;
    const struct scheduled_call *call;
};

static const char *get_argument(const struct environment *environment, struct variable variable,
                                struct decimal *out)
{
    const struct call_view *view = (const struct call_view *)environment;
    struct value value;

    if (variable.kind != VARIABLE_ARGUMENT || variable.index >= view->command->argument_count)
        return quality_invalid;

    const struct point *argument = &view->command->arguments[variable.index];
    for (size_t i = 0; i < view->call->argument_count; i++) {
        if (streq(view->call->arguments[i].name, argument->name) &&
            look_take(argument, view->call->arguments[i].value, &value, &(struct error){0})) {
            *out = value.number;
            return NULL;
        }
    }
    return argument->value && expr_constant(argument->value, out) ? NULL : quality_invalid;
}

/* The first point in EEPROM that the call is known to write; or NULL. */
static const struct point *find_worn_point(const struct profile *profile,
                                           const struct call_view *view)
{
    for (size_t i = 0; i < view->command->step_count; i++) {
        const struct step *step = &view->command->steps[i];
        struct decimal address;
        int64_t start;

        if ((step->kind != STEP_WRITE && step->kind != STEP_COIL) ||
            expr_evaluate(step->operand, &view->base, &address) || !decimal_to_int(address, &start))
            continue;

        struct span span = {step->kind == STEP_COIL ? TABLE_COIL : TABLE_HOLDING, (uint16_t)start,
                            MAX(step->span.count, 1)};
        for (const struct point *point = profile->points;
             point < profile->points + profile->point_count; point++)
            if (point->eeprom &&
                span_overlaps(span, point->writable ? point->write_span : point->span))
                return point;
    }
    return NULL;
}

static bool has_stop(const struct profile *profile)
{
    for (size_t i = 0; i < profile->command_count; i++)
        if (profile->commands[i].urgent)
            return true;
    return false;
}

static void load_call(struct draft *draft, const struct node *node, struct scheduled_call *call)
{
    struct reader *reader = draft->reader;

    read_keys(reader, node, "a call", WORDS("call", "args", "every", "at"));
    require_writable(draft, node, "a schedule");

    const struct command *command = read_command(draft, read_required(reader, node, "call"));
    call->command = command->name;
    call->every_us =
        get_duration(reader, node, "every", REPEAT_MIN_US, INTERVAL_MAX_US, USEC_NEVER);
    call->at_online = get_choice(reader, node, "at", WORDS("online"), 1) == 0;
    if (call->every_us == USEC_NEVER && !call->at_online)
        read_fail(reader, node, "say when to call %s, with \"every: 5s\" or \"at: online\"",
                  command->name);
    load_arguments(reader, node, command, call);

    const struct point *worn =
        find_worn_point(draft->profile, &(struct call_view){{get_argument}, command, call});
    if (worn && call->every_us != USEC_NEVER)
        note_wear(draft, node, worn, call->every_us, "");
    if (command->moves && has_stop(draft->profile))
        read_note(reader, node,
                  "%s: %s can set the machine in motion, and a stop does not end its schedule; if "
                  "it cannot, give it \"moves: false\"",
                  draft->device->name, command->name);
}

void load_schedule(struct draft *draft)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;
    const struct node *list = node_get(draft->entry, "schedule");

    if (read_list(reader, list, "schedule") + profile->hold_count > ROUTINES_MAX)
        read_fail(reader, list, "a device may have at most %d holds and scheduled calls",
                  ROUTINES_MAX);
    for (size_t i = 0; list && i < list->count; i++)
        load_call(draft, list->entries[i].value,
                  ARENA_PUSH(reader->keep, profile->schedule, profile->schedule_count));
}
