/* A device's commands: their arguments, and how their parts fit together. */
#include "config/profile/draft.h"

#define COMMANDS_MAX 256
#define USUAL_WAIT_S 60

static bool find_among(const struct command *command, size_t first, struct arena *arena,
                       const char *name, struct symbol *symbol)
{
    for (size_t i = 0; command && i < command->argument_count; i++) {
        if (streq(command->arguments[i].name, name)) {
            symbol->expr = expr_variable(arena, (struct variable){VARIABLE_ARGUMENT, first + i});
            symbol->labels = command->arguments[i].labels;
            return true;
        }
    }
    return false;
}

/* The slot of one of the names that `target` adds, or 0. */
static size_t target_slot(const struct command_draft *cd, const char *name)
{
    static const char *const names[] = {"target", "last_target", "target_lost", "stopped",
                                        "unknown"};

    for (size_t i = 0; cd->has_target && i < ARRAY_SIZE(names); i++)
        if (streq(name, names[i]))
            return ARGUMENT_TARGET + i;
    return 0;
}

static bool find_argument(const struct scope *scope, struct arena *arena, const char *name,
                          struct symbol *symbol)
{
    const struct command_draft *cd = (const struct command_draft *)scope;
    const struct command *command = cd->command;
    size_t slot = target_slot(cd, name);

    if (slot) {
        symbol->expr = expr_variable(arena, (struct variable){VARIABLE_ARGUMENT, slot});
        return true;
    }
    return find_among(command, 0, arena, name, symbol) ||
           find_among(command->amends, ARGUMENT_AMENDED, arena, name, symbol);
}

static void load_argument(struct command_draft *cd, const struct entry *entry, struct point *point)
{
    struct reader *reader = cd->draft->reader;
    const struct node *node = entry->value, *fallback = node_get(node, "default");

    point->name = read_name(reader, entry->key, entry->key->text);
    if (streq(point->name, "id") || streq(point->name, "confirm"))
        read_fail(reader, entry->key, "every call may carry \"%s\"; choose another name",
                  point->name);
    if (target_slot(cd, point->name))
        read_fail(reader, entry->key, "target adds the name \"%s\"; give your argument another",
                  point->name);
    read_keys(reader, node, point->name,
              WORDS("type", "enum", "format", "unit", "unit_from", "min", "max", "default",
                    "optional", "description"));

    size_t type = get_choice(reader, node, "type", WORDS("number", "integer", "bool"), 0);
    point->type = TYPE_I64;
    point->whole = type == 1;
    point->look = type == 2 ? LOOK_BOOL : LOOK_NUMBER;
    point->optional = get_bool(reader, node, "optional", false);
    load_look(cd->draft, node, point);
    load_meaning(cd->draft, node, &cd->arguments, point);
    if (fallback)
        point->value = read_value(reader, fallback, point, &cd->arguments);
}

/* Adds one of the two arguments that `wait` brings, and returns the expression for its value. */
static const struct expr *add_argument(struct command_draft *cd, const struct node *at,
                                       struct point argument)
{
    struct reader *reader = cd->draft->reader;
    struct command *command = cd->command;
    struct symbol taken;

    if (find_among(command, 0, &reader->scratch, argument.name, &taken))
        read_fail(reader, at, "wait adds an argument \"%s\"; give yours another name",
                  argument.name);
    argument.type = TYPE_I64;
    argument.decimals = -1;
    command->arguments[command->argument_count] = argument;
    return expr_variable(reader->keep,
                         (struct variable){VARIABLE_ARGUMENT, command->argument_count++});
}

static const struct expr *constant(struct reader *reader, int64_t number)
{
    return expr_number(reader->keep, decimal_from_int(number));
}

/* `wait` becomes two arguments, and last steps that run only if the caller asks for them. */
static void load_wait(struct command_draft *cd, const struct node *node)
{
    struct reader *reader = cd->draft->reader;
    const struct node *after = node_get(node, "after"), *usual = node_get(node, "timeout");

    read_keys(reader, node, "wait", WORDS("after", "until", "while", "timeout"));

    const struct expr *wanted =
        add_argument(cd, node,
                     (struct point){.name = "wait",
                                    .description = "Give the result only when it has ended",
                                    .look = LOOK_BOOL,
                                    .value = constant(reader, false)});
    const struct expr *timeout = add_argument(
        cd, node,
        (struct point){.name = "timeout",
                       .description = "How long to wait",
                       .unit = "s",
                       .min = constant(reader, 0),
                       .max = constant(reader, COMMAND_WAIT_MAX_US / SEC),
                       .value = usual ? read_seconds(reader, usual, "timeout", cd->scope)
                                      : constant(reader, USUAL_WAIT_S)});
    struct step *step;

    if (after) {
        step = add_step(cd, after, STEP_WAIT, PHASE_WAITING);
        step->condition = wanted;
        step->operand = read_seconds(reader, after, "after", cd->scope);
    }
    step = add_step(cd, node, STEP_WAIT_FOR, PHASE_WAITING);
    step->condition = wanted;
    step->operand = read_expr(reader, read_required(reader, node, "until"), "until", cd->scope);
    step->meanwhile = get_checks(reader, node, "while", cd->scope);
    step->timeout = timeout;
}

static void load_steps(struct command_draft *cd, const struct node *node)
{
    struct reader *reader = cd->draft->reader;
    const struct node *steps = read_required(reader, node, "steps");
    const struct node *closing = node_get(node, "finally");

    if (read_list(reader, steps, "steps") == 0)
        read_fail(reader, steps, "a command needs at least one step");
    for (size_t i = 0; i < steps->count; i++)
        load_step(cd, steps->entries[i].value, PHASE_MAIN);
    for (size_t i = 0; i < read_list(reader, closing, "finally"); i++)
        load_step(cd, closing->entries[i].value, PHASE_CLOSING);
    if (node_get(node, "wait"))
        load_wait(cd, node_get(node, "wait"));
}

static void load_command(struct draft *draft, const struct entry *entry,
                         const struct command *amends, struct command *command)
{
    struct reader *reader = draft->reader;
    const struct node *node = entry->value, *arguments = node_get(node, "args");
    struct command_draft cd = {
        {&draft->points, find_argument}, draft, command, NULL, node_get(node, "target") != NULL};
    size_t count = read_map(reader, arguments, "args");
    size_t room = count + (node_get(node, "wait") ? 2 : 0);

    *command = (struct command){
        .name = read_name(reader, entry->key, entry->key->text),
        .description = get_text(reader, node, "description", NULL),
        .under_way = get_expr(reader, node, "under_way", &draft->points),
        .amends = amends,
        .confirm = get_bool(reader, node, "confirm", false),
        .urgent = get_bool(reader, node, "urgent", streq(entry->key->text, "stop")),
        .moves = get_bool(reader, node, "moves", true),
    };
    for (const char *const *key = WORDS("needs", "amends", "wait"); command->urgent && *key; key++)
        if (node_get(node, *key))
            read_fail(reader, node_entry(node, *key)->key,
                      "nothing may hold up an urgent command; remove %s", *key);
    if (room > COMMAND_ARGUMENTS_MAX)
        read_fail(reader, arguments, "a command may have at most %d arguments",
                  COMMAND_ARGUMENTS_MAX);
    command->arguments = arena_alloc(reader->keep, room, sizeof(*command->arguments));
    for (size_t i = 0; i < count; i++) {
        load_argument(&cd, &arguments->entries[i], &command->arguments[i]);
        command->argument_count++;
    }

    struct bindings *lets = bindings_new(reader, &cd.arguments);
    cd.scope = &lets->scope;
    bindings_add_lets(lets, node_get(node, "let"), cd.scope);
    command->target = get_expr(reader, node, "target", cd.scope);
    load_steps(&cd, node);
    command->needs = get_checks(reader, node, "needs", cd.scope);
    command->moves &= command->writes;
}

/* The command that `node` amends, or NULL. If the config has replaced that one, its arguments may
 * be others. So the profile's own is taken all the same, and is then never under way. */
static const struct command *find_amended(struct draft *draft, const struct node *node,
                                          const struct node *map, const struct node *overriding)
{
    struct reader *reader = draft->reader;
    const struct node *name = node_get(node, "amends");

    if (!name)
        return NULL;

    const struct command *found =
        profile_command(draft->profile, read_scalar(reader, name, "amends"));
    if (!found && node_get(overriding, name->text) && node_get(map, name->text)) {
        struct command *replaced = ARENA_NEW(reader->keep, struct command);

        load_command(draft, node_entry(map, name->text), NULL, replaced);
        found = replaced;
    }
    if (!found || !found->under_way)
        read_fail(reader, name, "amends must name an earlier command that has under_way");
    return found;
}

static void load_some(struct draft *draft, const struct node *map, const struct node *overriding)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;

    if (read_map(reader, map, "commands") > COMMANDS_MAX)
        read_fail(reader, map, "there are over %d commands; use fewer", COMMANDS_MAX);
    for (size_t i = 0; map && i < map->count; i++) {
        const struct entry *entry = &map->entries[i];

        read_keys(reader, entry->value, entry->key->text,
                  WORDS("description", "args", "let", "needs", "steps", "finally", "wait", "target",
                        "under_way", "amends", "confirm", "urgent", "moves", "when"));
        if (!get_condition(reader, entry->value, "when", &draft->points, true) ||
            node_get(overriding, entry->key->text))
            continue;

        const struct command *amends = find_amended(draft, entry->value, map, overriding);
        load_command(draft, entry, amends,
                     ARENA_PUSH(reader->keep, profile->commands, profile->command_count));
    }
}

void load_commands(struct draft *draft)
{
    const struct node *own = node_get(draft->entry, "commands");

    load_some(draft, node_get(draft->root, "commands"), own);
    load_some(draft, own, NULL);
}
