#include "serve/payload.h"

#include <json.h>

#include "serve/emit.h"

#define SPACES " \t\r\n"

/* json-c keeps the last of two members with one name. Counting their colons tells. */
static size_t count_members(const char *text)
{
    size_t count = 0, depth = 0;

    for (bool quoted = false; *text; text++) {
        if (quoted && *text == '\\' && text[1])
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted && strchr("{[", *text))
            depth++;
        else if (!quoted && strchr("}]", *text))
            depth--;
        else
            count += !quoted && depth == 1 && *text == ':';
    }
    return count;
}

static bool parse_json(struct payload *payload, const char *text, struct error *error)
{
    struct json_tokener *tokener = json_tokener_new_ex(8);
    size_t length = strlen(text);

    if (!tokener)
        abort();
    json_tokener_set_flags(tokener, JSON_TOKENER_STRICT | JSON_TOKENER_VALIDATE_UTF8);
    payload->json = json_tokener_parse_ex(tokener, text, (int)length + 1);

    enum json_tokener_error problem = json_tokener_get_error(tokener);
    json_tokener_free(tokener);
    if (problem != json_tokener_success)
        return error_set(error, "the payload is not JSON: %s", json_tokener_error_desc(problem));
    return !strstr(text, "\\u0000") || error_set(error, "the payload has a NUL");
}

static bool to_literal(const struct payload *payload, const char *name, struct json_object *json,
                       struct literal *out, struct error *error)
{
    struct decimal number;

    switch (json_object_get_type(json)) {
    case json_type_null:
        *out = (struct literal){LITERAL_NULL, "null"};
        return true;
    case json_type_boolean:
        *out = (struct literal){LITERAL_BOOL, json_object_get_boolean(json) ? "true" : "false"};
        return true;
    case json_type_string:
        *out = (struct literal){LITERAL_TEXT, json_object_get_string(json)};
        return true;
    case json_type_int:
    case json_type_double:
        /* It keeps a fraction as typed, but lets NaN in, and clips a whole number to 64 bits. */
        *out = (struct literal){LITERAL_NUMBER, json_object_get_string(json)};
        return (decimal_parse(out->text, &number) && strstr(payload->text, out->text)) ||
               error_set(error, "%.80s is not a number that can be taken", name);
    case json_type_object:
    case json_type_array:
        break;
    }
    return error_set(error, "%.80s must be a single value", name);
}

static bool take_id(struct payload *payload, struct error *error)
{
    struct json_object *json;
    struct literal id = {LITERAL_NULL, ""};
    struct decimal number;
    char room[DECIMAL_TEXT_MAX];
    struct buf text = {0};

    if (!json_object_object_get_ex(payload->json, "id", &json) || !json)
        return true;
    if (!to_literal(payload, "id", json, &id, error))
        return false;
    if (strlen(id.text) > PAYLOAD_ID_MAX)
        return error_set(error, "id must have at most %d bytes", PAYLOAD_ID_MAX);
    if (id.kind == LITERAL_NUMBER && decimal_parse(id.text, &number))
        id.text = decimal_format(number, room);
    emit_literal(&text, NULL, id);
    payload->id = text.data;
    return true;
}

static bool take_member(struct payload *payload, const char *name, struct json_object *json,
                        struct job_spec *spec, struct error *error)
{
    struct named_literal member = {.name = name};

    if (!to_literal(payload, name, json, &member.value, error))
        return false;
    if (!spec->is_call && !streq(name, "value"))
        return error_set(error, "a set takes \"value\" and \"id\", not \"%.80s\"", name);
    if (spec->argument_count == ARRAY_SIZE(payload->arguments))
        return error_set(error, "no command has so many arguments");
    if (spec->is_call)
        payload->arguments[spec->argument_count++] = member;
    else
        spec->value = member.value;
    return true;
}

/* It goes on after a fault, since a stop takes what it can use. `error` tells of the first. */
static bool take_members(struct payload *payload, struct job_spec *spec, struct error *error)
{
    struct json_object_iterator at = json_object_iter_begin(payload->json);
    struct json_object_iterator end = json_object_iter_end(payload->json);
    bool good = take_id(payload, error);
    struct error later;

    if (good && count_members(payload->text) != (size_t)json_object_object_length(payload->json))
        good = error_set(error, "the payload gives one name twice");
    for (; !json_object_iter_equal(&at, &end); json_object_iter_next(&at))
        if (!streq(json_object_iter_peek_name(&at), "id"))
            good &= take_member(payload, json_object_iter_peek_name(&at),
                                json_object_iter_peek_value(&at), spec, good ? error : &later);
    return good;
}

bool payload_parse(struct payload *payload, const void *bytes, size_t length, struct job_spec *spec,
                   struct error *error)
{
    *payload = (struct payload){0};
    spec->value = (struct literal){LITERAL_NULL, "null"};
    spec->arguments = payload->arguments;
    spec->argument_count = 0;
    if (length > PAYLOAD_MAX)
        return error_set(error, "the payload has over %d bytes", PAYLOAD_MAX);
    if (length == 0)
        return true;
    if (memchr(bytes, '\0', length))
        return error_set(error, "the payload has a NUL");

    payload->text = memcpy(xalloc(length + 1, 1), bytes, length);
    while (length > 0 && strchr(SPACES, payload->text[length - 1]))
        payload->text[--length] = '\0';

    const char *text = payload->text + strspn(payload->text, SPACES);
    if (*text == '{')
        return parse_json(payload, text, error) && take_members(payload, spec, error);
    if (spec->is_call)
        return !*text || error_set(error, "the arguments must be a JSON object, or nothing");
    if (*text == '"')
        return parse_json(payload, text, error) &&
               to_literal(payload, "value", payload->json, &spec->value, error);
    if (*text && !streq(text, "null"))
        spec->value = literal_from_text(text);
    return true;
}

void payload_release(struct payload *payload)
{
    json_object_put(payload->json);
    free(payload->text);
    free(payload->id);
}
