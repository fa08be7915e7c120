#include "field/script.h"

#include "base/text.h"

#define COIL_ON 0xFF00

static const char quality_absent[] = "not given";

static const char *get_variable(const struct environment *environment, struct variable variable,
                                struct decimal *out)
{
    const struct script *script = (const struct script *)environment;
    const struct value *value = variable.kind == VARIABLE_ARGUMENT
                                    ? &script->arguments[variable.index]
                                    : &script->device->values[variable.index];

    *out = value->number;
    return value->quality;
}

static enum job_error unknown(struct error *error, const char *owner, const char *kind,
                              const struct guess *guess, enum job_error code)
{
    AUTO_BUF typed = {0};

    text_add_printable(&typed, guess->typed);
    if (typed.length > 200)
        buf_truncate(&typed, 0);
    error_set(error, "%s has no %s \"%s\"%s%s%s", owner, kind, buf_text(&typed),
              guess->best ? "; did you mean \"" : "", guess->best ? guess->best : "",
              guess->best ? "\"?" : "");
    return code;
}

static enum job_error read_only(const struct device *device, struct error *error)
{
    error_set(error, "%s is read-only; set \"writable: true\" in its config", device->config->name);
    return JOB_NOT_WRITABLE;
}

static bool take(struct script *script, const struct point *point, struct literal given,
                 struct value *out, struct error *error)
{
    bool taken = look_take(point, given, out, error);

    out->text = out->text ? xstrdup(out->text) : NULL;
    return taken && value_in_range(point, out, NULL, device_unit(script->device, point), error);
}

static enum job_error init_set(struct script *script, const struct order *order,
                               struct error *error)
{
    const struct device_config *config = script->device->config;
    struct guess guess = {.typed = order->name};

    script->point = profile_point(&config->profile, order->name);
    if (!script->point) {
        for (size_t i = 0; i < config->profile.point_count; i++)
            guess_offer(&guess, config->profile.points[i].name);
        return unknown(error, config->name, "point", &guess, JOB_UNKNOWN);
    }
    if (!script->point->writable) {
        error_set(error, "the point %s is read-only", script->point->name);
        return JOB_NOT_WRITABLE;
    }
    if (!config->writable)
        return read_only(script->device, error);
    script->arguments = xalloc(1, sizeof(*script->arguments));
    return take(script, script->point, order->value, script->arguments, error) ? JOB_OK
                                                                               : JOB_BAD_VALUE;
}

static enum job_error take_argument(struct script *script, const struct argument *given,
                                    struct error *error)
{
    const struct command *command = script->command;
    struct guess guess = {.typed = given->name};

    for (size_t i = 0; i < command->argument_count; i++) {
        if (!streq(command->arguments[i].name, given->name)) {
            guess_offer(&guess, command->arguments[i].name);
        } else if (!script->arguments[i].quality) {
            error_set(error, "%s is given twice", given->name);
            return JOB_BAD_VALUE;
        } else {
            return take(script, &command->arguments[i], given->value, &script->arguments[i], error)
                       ? JOB_OK
                       : JOB_BAD_VALUE;
        }
    }
    return unknown(error, command->name, "argument", &guess, JOB_BAD_VALUE);
}

static enum job_error init_call(struct script *script, const struct order *order,
                                struct error *error)
{
    const struct device_config *config = script->device->config;
    const struct command *command = profile_command(&config->profile, order->name);
    struct guess guess = {.typed = order->name};
    bool confirmed = false;

    if (!command) {
        for (size_t i = 0; i < config->profile.command_count; i++)
            guess_offer(&guess, config->profile.commands[i].name);
        return unknown(error, config->name, "command", &guess, JOB_UNKNOWN);
    }
    if (command->writes && !config->writable)
        return read_only(script->device, error);

    script->command = command;
    script->arguments = xalloc(command->argument_count, sizeof(*script->arguments));
    for (size_t i = 0; i < command->argument_count; i++)
        script->arguments[i].quality = quality_absent;
    for (size_t i = 0; i < order->argument_count; i++) {
        const struct argument *given = &order->arguments[i];

        if (streq(given->name, "confirm"))
            confirmed = given->value.kind == LITERAL_BOOL && streq(given->value.text, "true");
        else if (take_argument(script, given, error) != JOB_OK)
            return JOB_BAD_VALUE;
    }
    for (size_t i = 0; i < command->argument_count; i++) {
        const struct point *argument = &command->arguments[i];

        if (script->arguments[i].quality && !argument->value && !argument->optional) {
            error_set(error, "%s needs the argument %s", command->name, argument->name);
            return JOB_BAD_VALUE;
        }
    }
    if (command->confirm && !confirmed) {
        error_set(error, "%s cannot be undone; call it with confirm set to true", command->name);
        return JOB_BAD_VALUE;
    }
    return JOB_OK;
}

enum job_error script_init(struct script *script, struct device *device, const struct order *order,
                           struct error *error)
{
    *script = (struct script){.environment.get = get_variable, .device = device};
    return order->is_call ? init_call(script, order, error) : init_set(script, order, error);
}

void script_release(struct script *script)
{
    if (script->point && script->arguments)
        free(script->arguments[0].text);
    free(script->arguments);
    free(script->actions);
}

struct demand {
    struct device *device;
    bool any;
};

static void demand_variable(void *context, struct variable variable)
{
    struct demand *demand = context;

    if (variable.kind == VARIABLE_POINT) {
        poll_demand(demand->device, &demand->device->config->profile.points[variable.index]);
        demand->any = true;
    }
}

bool script_demand_for(struct script *script, const struct expr *expr)
{
    struct demand demand = {script->device, false};

    expr_visit(expr, demand_variable, &demand);
    return demand.any;
}

static bool demand_for_point(struct script *script, const struct point *point)
{
    const struct expr *exprs[] = {point->scale, point->offset, point->min, point->max,
                                  point->value};
    bool any = false;

    for (size_t i = 0; i < ARRAY_SIZE(exprs); i++)
        any |= script_demand_for(script, exprs[i]);
    return any;
}

/* A bit is written with its neighbours as they are; an EEPROM is spared what it has already. */
static bool needs_present_value(const struct point *point)
{
    return point->readable && (point->bit_count > 0 || point->eeprom);
}

bool script_demand(struct script *script)
{
    const struct command *command = script->command;
    bool any = false;

    if (script->point) {
        any = needs_present_value(script->point);
        if (any)
            poll_demand(script->device, script->point);
        return demand_for_point(script, script->point) || any;
    }
    for (size_t i = 0; i < command->argument_count; i++)
        any |= demand_for_point(script, &command->arguments[i]);
    for (const struct step *step = command->steps; step < command->steps + command->step_count;
         step++) {
        any |= script_demand_for(script, step->condition);
        if (step->kind != STEP_WAIT_FOR)
            any |= script_demand_for(script, step->operand);
        for (size_t i = 0; i < step->field_count; i++)
            any |= demand_for_point(script, &step->fields[i]);
    }
    return any;
}

static void make_write(const struct profile *profile, struct span span, const uint16_t *words,
                       struct pdu *pdu)
{
    if (span.table == TABLE_COIL)
        pdu_make_write_one(pdu, MODBUS_FC_WRITE_SINGLE_COIL, span.start, words[0] ? COIL_ON : 0);
    else if (span.count == 1 && profile->write_function != WRITE_MULTIPLE)
        pdu_make_write_one(pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, span.start, words[0]);
    else
        pdu_make_write_many(pdu, span.start, words, span.count);
}

static enum job_error compile_set(struct script *script, struct error *error)
{
    const struct point *point = script->point;
    const struct device *device = script->device;
    const char *unit = device_unit(device, point);
    uint16_t words[POINT_WORDS_MAX] = {0};
    size_t size = point->span.count * sizeof(*words);
    bool known = needs_present_value(point) && image_words(device, point);

    if (known) {
        memcpy(words, image_words(device, point), size);
    } else if (point->bit_count > 0) {
        error_set(error, "the register of %s cannot be read, so its other bits are not known",
                  point->name);
        return JOB_REJECTED;
    }
    if (!value_in_range(point, script->arguments, &script->environment, unit, error) ||
        !value_encode(point, script->arguments, &script->environment, unit, words, error))
        return JOB_BAD_VALUE;

    script->actions = xalloc(1, sizeof(*script->actions));
    if (point->eeprom && known && memcmp(words, image_words(device, point), size) == 0)
        return JOB_OK;
    script->actions[0].kind = STEP_WRITE;
    make_write(&device->config->profile, point->span, words, &script->actions[0].pdu);
    script->action_count = script->closing_from = 1;
    return JOB_OK;
}

static bool evaluate(const struct script *script, const struct expr *expr, const char *what,
                     struct decimal *out, struct error *error)
{
    const char *quality = expr_evaluate(expr, &script->environment, out);

    return !quality ||
           error_set(error, "%s: %s is not known (%s)", script->command->name, what, quality);
}

static bool compile_exchange(const struct script *script, const struct step *step,
                             struct decimal address, struct pdu *pdu, struct error *error)
{
    uint16_t words[MODBUS_MAX_READ_REGISTERS + POINT_WORDS_MAX] = {0};
    struct span span = step->span;
    int64_t start;

    if (!decimal_to_int(address, &start) || start < 0 || start + span.count > 0x10000)
        return error_set(error, "%s: the arguments give no valid address", script->command->name);
    span.start = (uint16_t)start;
    if (step->kind == STEP_READ) {
        pdu_make_read(pdu, span);
        return true;
    }
    for (const struct point *field = step->fields; field < step->fields + step->field_count;
         field++) {
        struct value value = {0};

        if (!evaluate(script, field->value, field->name, &value.number, error))
            return false;
        if (field->look == LOOK_BOOL)
            value.number = decimal_from_int(!decimal_is_zero(value.number));
        if (!value_encode(field, &value, &script->environment, device_unit(script->device, field),
                          words + field->span.start, error))
            return false;
    }
    make_write(&script->device->config->profile, span, words, pdu);
    return true;
}

static bool compile_step(struct script *script, const struct step *step, struct error *error)
{
    struct action *action = &script->actions[script->action_count];
    struct decimal operand = decimal_from_int(1);

    if (step->condition &&
        !evaluate(script, step->condition, "a step's condition", &operand, error))
        return false;
    if (decimal_is_zero(operand))
        return true;
    if (step->kind != STEP_WAIT_FOR &&
        !evaluate(script, step->operand, "a step's operand", &operand, error))
        return false;

    *action = (struct action){.step = step, .kind = step->kind, .repeat = step->repeat};
    switch (step->kind) {
    case STEP_REQUIRE:
        return !decimal_is_zero(operand) || error_set(error, "%s", step->message);
    case STEP_WAIT:
        operand = decimal_round(decimal_multiply(operand, decimal_from_int(SEC)), 0, ROUND_NEAREST);
        if (!decimal_to_int(operand, &action->wait_us) || action->wait_us < 0 ||
            action->wait_us > COMMAND_WAIT_MAX_US)
            return error_set(error, "%s: a wait must be from 0 s to 1 h", script->command->name);
        break;
    case STEP_WAIT_FOR:
        action->wait_us = step->timeout_us;
        break;
    case STEP_COIL:
    case STEP_WRITE:
    case STEP_READ:
        if (!compile_exchange(script, step, operand, &action->pdu, error))
            return false;
        break;
    }
    script->action_count++;
    script->closing_from += !step->closing;
    return true;
}

enum job_error script_compile(struct script *script, struct error *error)
{
    const struct command *command = script->command;

    if (script->point)
        return compile_set(script, error);
    for (size_t i = 0; i < command->argument_count; i++) {
        const struct point *argument = &command->arguments[i];
        struct value *value = &script->arguments[i];

        if (value->quality && argument->value) {
            if (!evaluate(script, argument->value, argument->name, &value->number, error))
                return JOB_BAD_VALUE;
            value->quality = NULL;
        }
        if (!value->quality && !value_in_range(argument, value, &script->environment,
                                               device_unit(script->device, argument), error))
            return JOB_BAD_VALUE;
    }
    script->actions = xalloc(command->step_count, sizeof(*script->actions));
    for (size_t i = 0; i < command->step_count; i++)
        if (!compile_step(script, &command->steps[i], error))
            return JOB_BAD_VALUE;
    return JOB_OK;
}

bool script_holds(const struct script *script, const struct expr *condition)
{
    struct decimal value;

    return !expr_evaluate(condition, &script->environment, &value) && !decimal_is_zero(value);
}
