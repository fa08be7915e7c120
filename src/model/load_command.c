/* A device's commands: their arguments and steps. */
#include "model/load.h"
#include "model/look.h"

#define COMMANDS_MAX 256

#define FIELD_KEYS                                                                                 \
    "type", "length", "order", "bit", "bits", "scale", "offset", "round", "lookup", "enum",        \
        "format", "invalid", "decimals", "unit", "unit_from", "description"

static const char *const step_names[] = {"coil",     "write",   "read", "wait",
                                         "wait_for", "require", NULL};

struct command_draft {
    struct scope arguments; /* first, so that the scope leads back here */
    struct draft *draft;
    struct command *command;
    const struct scope *scope; /* `let`, then the arguments, then the profile's names */
};

static bool find_argument(const struct scope *scope, struct arena *arena, const char *name,
                          struct symbol *symbol)
{
    const struct command *command = ((const struct command_draft *)scope)->command;

    for (size_t i = 0; i < command->argument_count; i++) {
        if (streq(command->arguments[i].name, name)) {
            symbol->expr = expr_variable(arena, (struct variable){VARIABLE_ARGUMENT, i});
            symbol->labels = command->arguments[i].labels;
            return true;
        }
    }
    return false;
}

/* An expression; or else a label, a step time or the like, as a caller would write it. In that
 * order, since an argument may well be called `on`. */
static const struct expr *read_value(struct reader *reader, const struct node *node,
                                     const struct point *point, const struct scope *scope)
{
    struct literal literal = {LITERAL_TEXT, read_scalar(reader, node, point->name)};
    struct value value;
    struct error error;
    const struct expr *expr = expr_parse(reader->keep, literal.text, scope, &error);

    if (expr)
        return expr;
    if (point->look != LOOK_STRING && look_take(point, literal, &value, &error))
        return expr_number(reader->keep, value.number);
    return read_expr(reader, node, point->name, scope);
}

static void load_argument(struct command_draft *cd, const struct entry *entry, struct point *point)
{
    struct reader *reader = cd->draft->reader;
    const struct node *node = entry->value, *fallback = node_get(node, "default");

    point->name = read_name(reader, entry->key, entry->key->text);
    if (streq(point->name, "id") || streq(point->name, "confirm"))
        read_fail(reader, entry->key, "every call may carry \"%s\"; choose another name",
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

/* `name` is a key under `values`, or NULL if the step itself describes its one field. */
static void load_field(struct command_draft *cd, struct step *step, const struct node *name,
                       const struct node *node)
{
    struct reader *reader = cd->draft->reader;
    const struct node *value = name && !node_get(node, "value") ? name : node_get(node, "value");
    struct point *field = ARENA_PUSH(reader->keep, step->fields, step->field_count);
    unsigned end = step->span.count;

    field->name = arena_strdup(reader->keep, name ? name->text : cd->command->name);
    field->span.table = step->span.table;
    field->span.start =
        (uint16_t)get_int(reader, node, "at", NULL, 0, MODBUS_MAX_READ_REGISTERS, end);
    load_layout(cd->draft, node, cd->scope, field);
    load_meaning(cd->draft, node, cd->scope, field);
    step->span.count = (uint16_t)MAX(end, span_end(field->span));
    if (step->kind == STEP_READ)
        return;

    if (field->span.start > end)
        read_fail(reader, node, "a write cannot skip registers; split it into two steps");
    if (field->type == TYPE_STRING)
        read_fail(reader, node, "a step cannot write a string; make it a point with access: rw");
    if (value == name && name)
        field->value = read_expr(reader, name, field->name, cd->scope);
    else
        field->value = read_value(reader, read_required(reader, node, "value"), field, cd->scope);
}

static void load_fields(struct command_draft *cd, struct step *step, const struct node *node)
{
    struct reader *reader = cd->draft->reader;
    const struct profile *profile = cd->draft->profile;
    const struct node *values = read_required(reader, node, "values");
    unsigned most = step->kind == STEP_READ ? profile->max_read : profile->max_write;

    if (read_map(reader, values, "values") == 0 || values->count > MODBUS_MAX_READ_REGISTERS)
        read_fail(reader, values, "values must name from 1 to %d fields",
                  MODBUS_MAX_READ_REGISTERS);
    for (size_t i = 0; i < values->count; i++) {
        const struct entry *entry = &values->entries[i];

        read_keys(reader, entry->value, entry->key->text, WORDS("value", "at", FIELD_KEYS));
        load_field(cd, step, entry->key, entry->value);
    }
    if (step->span.count > most)
        read_fail(reader, values, "this is %u registers, and the device takes %u; split the step",
                  step->span.count, most);
}

static void load_operands(struct command_draft *cd, struct step *step, const struct node *node)
{
    struct reader *reader = cd->draft->reader;

    switch (step->kind) {
    case STEP_COIL:
        read_keys(reader, node, "a step", WORDS("coil", "value", "if", "repeat"));
        step->span.table = TABLE_COIL;
        load_field(cd, step, NULL, node);
        break;
    case STEP_WRITE:
        if (node_get(node, "values")) {
            read_keys(reader, node, "a step", WORDS("write", "values", "if", "repeat"));
            load_fields(cd, step, node);
            break;
        }
        read_keys(reader, node, "a step", WORDS("write", "value", "if", "repeat", FIELD_KEYS));
        load_field(cd, step, NULL, node);
        if (step->span.count > cd->draft->profile->max_write)
            read_fail(reader, node, "the device cannot write so many registers at once");
        break;
    case STEP_READ:
        read_keys(reader, node, "a step", WORDS("read", "table", "values", "if"));
        step->span.table =
            (enum table)get_choice(reader, node, "table", table_names, TABLE_HOLDING);
        load_fields(cd, step, node);
        break;
    case STEP_WAIT:
        read_keys(reader, node, "a step", WORDS("wait", "if"));
        break;
    case STEP_WAIT_FOR:
        read_keys(reader, node, "a step", WORDS("wait_for", "timeout", "if"));
        step->timeout_us = read_duration(reader, read_required(reader, node, "timeout"), "timeout",
                                         MSEC, COMMAND_WAIT_MAX_US);
        step->message = get_text(reader, node, "wait_for", NULL);
        break;
    case STEP_REQUIRE:
        read_keys(reader, node, "a step", WORDS("require", "message", "if"));
        read_required(reader, node, "message");
        step->message = get_text(reader, node, "message", NULL);
        break;
    }
}

static void load_step(struct command_draft *cd, const struct node *node, bool closing)
{
    struct reader *reader = cd->draft->reader;
    struct command *command = cd->command;
    enum step_kind kind = 0;
    usec_t wait_us;

    read_map(reader, node, "a step");
    while (step_names[kind] && !node_get(node, step_names[kind]))
        kind++;
    if (!step_names[kind])
        read_fail(reader, node,
                  "a step needs one of coil, write, read, wait, wait_for and require");
    if (command->step_count == COMMAND_STEPS_MAX)
        read_fail(reader, node, "a command may have at most %d steps", COMMAND_STEPS_MAX);

    struct step *step = ARENA_PUSH(reader->keep, command->steps, command->step_count);
    const struct node *operand = node_get(node, step_names[kind]);
    *step = (struct step){.kind = kind, .closing = closing};
    load_operands(cd, step, node);
    step->condition = get_expr(reader, node, "if", cd->scope);
    step->repeat = get_bool(reader, node, "repeat", false);
    if (kind == STEP_WAIT && parse_duration(operand->text, &wait_us))
        step->operand = expr_number(
            reader->keep, decimal_divide(decimal_from_int(wait_us), decimal_from_int(SEC)));
    else
        step->operand = read_expr(reader, operand, step_names[kind], cd->scope);

    bool writes = kind == STEP_COIL || kind == STEP_WRITE;
    command->writes |= writes;
    if (closing && !writes)
        read_fail(reader, node, "finally takes only coil and write steps; move this to steps");
    if (step->repeat && !closing)
        read_fail(reader, node, "only a write under finally may be repeated; remove repeat");
}

static void load_command(struct draft *draft, const struct entry *entry, struct command *command)
{
    struct reader *reader = draft->reader;
    const struct node *node = entry->value, *arguments = node_get(node, "args");
    const struct node *steps = read_required(reader, node, "steps");
    const struct node *closing = node_get(node, "finally");
    struct command_draft cd = {{&draft->points, find_argument}, draft, command, NULL};
    size_t count = read_map(reader, arguments, "args");

    *command = (struct command){
        .name = read_name(reader, entry->key, entry->key->text),
        .description = get_text(reader, node, "description", NULL),
        .confirm = get_bool(reader, node, "confirm", false),
        .urgent = get_bool(reader, node, "urgent", streq(entry->key->text, "stop")),
        .moves = get_bool(reader, node, "moves", true),
    };
    if (count > COMMAND_ARGUMENTS_MAX)
        read_fail(reader, arguments, "a command may have at most %d arguments",
                  COMMAND_ARGUMENTS_MAX);
    command->arguments = arena_alloc(reader->keep, count, sizeof(*command->arguments));
    for (size_t i = 0; i < count; i++) {
        load_argument(&cd, &arguments->entries[i], &command->arguments[i]);
        command->argument_count++;
    }

    struct bindings *lets = bindings_new(reader, &cd.arguments);
    cd.scope = &lets->scope;
    bindings_add_lets(lets, node_get(node, "let"), cd.scope);
    if (read_list(reader, steps, "steps") == 0)
        read_fail(reader, steps, "a command needs at least one step");
    for (size_t i = 0; i < steps->count; i++)
        load_step(&cd, steps->entries[i].value, false);
    for (size_t i = 0; i < read_list(reader, closing, "finally"); i++)
        load_step(&cd, closing->entries[i].value, true);
    command->moves &= command->writes;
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
                  WORDS("description", "args", "let", "steps", "finally", "confirm", "urgent",
                        "moves", "when"));
        if (get_condition(reader, entry->value, "when", &draft->points, true) &&
            !node_get(overriding, entry->key->text))
            load_command(draft, entry,
                         ARENA_PUSH(reader->keep, profile->commands, profile->command_count));
    }
}

void load_commands(struct draft *draft)
{
    const struct node *own = node_get(draft->entry, "commands");

    load_some(draft, node_get(draft->root, "commands"), own);
    load_some(draft, own, NULL);
}
