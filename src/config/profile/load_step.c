/* The steps of a command, and the conditions that it checks. */
#include "config/profile/draft.h"
#include "model/look.h"

#define CHECKS_MAX 16

#define FIELD_KEYS                                                                                 \
    "type", "length", "order", "bit", "bits", "scale", "offset", "round", "lookup", "enum",        \
        "format", "invalid", "decimals", "unit", "unit_from", "description"

static const char *const step_names[] = {"coil",     "write",   "read", "wait",
                                         "wait_for", "require", NULL};

struct checks get_checks(struct reader *reader, const struct node *map, const char *key,
                         const struct scope *scope)
{
    const struct node *node = node_get(map, key);
    struct checks checks = {.count = read_map(reader, node, key)};

    if (checks.count > CHECKS_MAX)
        read_fail(reader, node, "%s has over %d conditions; use fewer", key, CHECKS_MAX);
    checks.items = arena_alloc(reader->keep, checks.count, sizeof(*checks.items));
    for (size_t i = 0; i < checks.count; i++) {
        const struct entry *entry = &node->entries[i];

        checks.items[i].holds = read_expr(reader, entry->key, key, scope);
        checks.items[i].message =
            arena_strdup(reader->keep, read_scalar(reader, entry->value, "the message"));
    }
    return checks;
}

static const struct expr *seconds_of(struct reader *reader, usec_t span_us)
{
    return expr_number(reader->keep,
                       decimal_divide(decimal_from_int(span_us), decimal_from_int(SEC)));
}

const struct expr *read_seconds(struct reader *reader, const struct node *node, const char *what,
                                const struct scope *scope)
{
    usec_t span_us;

    return parse_duration(node->text, &span_us) ? seconds_of(reader, span_us)
                                                : read_expr(reader, node, what, scope);
}

/* The expression is tried first, since an argument may well be called `on`. */
const struct expr *read_value(struct reader *reader, const struct node *node,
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
        step->timeout =
            seconds_of(reader, read_duration(reader, read_required(reader, node, "timeout"),
                                             "timeout", MSEC, COMMAND_WAIT_MAX_US));
        step->message = get_text(reader, node, "wait_for", NULL);
        break;
    case STEP_REQUIRE:
        read_keys(reader, node, "a step", WORDS("require", "message", "if"));
        read_required(reader, node, "message");
        step->message = get_text(reader, node, "message", NULL);
        break;
    }
}

struct step *add_step(struct command_draft *cd, const struct node *at, enum step_kind kind,
                      enum phase phase)
{
    struct reader *reader = cd->draft->reader;
    struct command *command = cd->command;

    if (command->step_count == COMMAND_STEPS_MAX)
        read_fail(reader, at, "a command may have at most %d steps", COMMAND_STEPS_MAX);

    struct step *step = ARENA_PUSH(reader->keep, command->steps, command->step_count);
    *step = (struct step){.kind = kind, .phase = phase};
    return step;
}

void load_step(struct command_draft *cd, const struct node *node, enum phase phase)
{
    struct reader *reader = cd->draft->reader;
    enum step_kind kind = 0;

    read_map(reader, node, "a step");
    while (step_names[kind] && !node_get(node, step_names[kind]))
        kind++;
    if (!step_names[kind])
        read_fail(reader, node,
                  "a step needs one of coil, write, read, wait, wait_for and require");

    struct step *step = add_step(cd, node, kind, phase);
    load_operands(cd, step, node);
    step->condition = get_expr(reader, node, "if", cd->scope);
    step->repeat = get_bool(reader, node, "repeat", false);
    step->operand = (kind == STEP_WAIT ? read_seconds : read_expr)(
        reader, node_get(node, step_names[kind]), step_names[kind], cd->scope);

    bool writes = kind == STEP_COIL || kind == STEP_WRITE;
    cd->command->writes |= writes;
    if (phase == PHASE_CLOSING && !writes)
        read_fail(reader, node, "finally takes only coil and write steps; move this to steps");
    if (step->repeat && phase != PHASE_CLOSING)
        read_fail(reader, node, "only a write under finally may be repeated; remove repeat");
}
