/* Finds a job's point or command, and takes its value or arguments. */
#include "base/text.h"
#include "field/job/script.h"

static const char quality_absent[] = "not given";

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

static enum job_error read_only(const struct device_config *config, struct error *error)
{
    error_set(error, "%s is read-only; set \"writable: true\" in its config", config->name);
    return JOB_NOT_WRITABLE;
}

static bool take(struct script *script, const struct point *point, struct literal given,
                 struct value *out, struct error *error)
{
    bool taken = look_take(point, given, out, error);

    out->text = out->text ? xstrdup(out->text) : NULL;
    return taken &&
           value_in_range(point, out, NULL, record_unit(script->poller->record, point), error);
}

static enum job_error init_set(struct script *script, const struct job_spec *spec,
                               struct error *error)
{
    const struct device_config *config = script->poller->station->config;
    struct guess guess = {.typed = spec->name};

    script->point = profile_point(&config->profile, spec->name);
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
        return read_only(config, error);
    script->arguments = xalloc(1, sizeof(*script->arguments));
    return take(script, script->point, spec->value, script->arguments, error) ? JOB_OK
                                                                              : JOB_BAD_VALUE;
}

static enum job_error take_argument(struct script *script, const struct named_literal *given,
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
        } else if (take(script, &command->arguments[i], given->value, &script->arguments[i],
                        error)) {
            return JOB_OK;
        } else {
            script->arguments[i].quality = quality_absent;
            return JOB_BAD_VALUE;
        }
    }
    return unknown(error, command->name, "argument", &guess, JOB_BAD_VALUE);
}

static enum job_error init_call(struct script *script, const struct command *command,
                                const struct job_spec *spec, struct error *error)
{
    const struct device_config *config = script->poller->station->config;
    struct guess guess = {.typed = spec->name};
    bool confirmed = false;

    if (!command) {
        for (size_t i = 0; i < config->profile.command_count; i++)
            guess_offer(&guess, config->profile.commands[i].name);
        return unknown(error, config->name, "command", &guess, JOB_UNKNOWN);
    }
    if (command->writes && !config->writable)
        return read_only(config, error);

    script->command = command;
    script->arguments = xalloc(ARGUMENT_SLOTS, sizeof(*script->arguments));
    for (size_t i = 0; i < ARGUMENT_SLOTS; i++)
        script->arguments[i].quality = quality_absent;
    for (size_t i = 0; i < spec->argument_count; i++) {
        const struct named_literal *given = &spec->arguments[i];

        if (streq(given->name, "confirm"))
            confirmed = given->value.kind == LITERAL_BOOL && streq(given->value.text, "true");
        /* A stop goes without what it cannot use, since buttons send all kinds of payload. */
        else if (take_argument(script, given, error) != JOB_OK && !command->urgent)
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

enum job_error arguments_take(struct script *script, const struct job_spec *spec,
                              struct error *error)
{
    const struct command *command =
        spec->is_call ? profile_command(script->poller->profile, spec->name) : NULL;

    if (script->poller->station->bus->config->listen_only) {
        error_set(error, "%s is on a bus with listen_only, so nothing is sent to it",
                  script->poller->station->config->name);
        return JOB_NOT_WRITABLE;
    }
    if (spec->malformed && !(command && command->urgent)) {
        error_set(error, "%s", spec->malformed);
        return JOB_BAD_VALUE;
    }
    return spec->is_call ? init_call(script, command, spec, error) : init_set(script, spec, error);
}
