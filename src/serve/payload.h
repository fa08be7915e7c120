/* The payload of a `set` or a `call`, as MQTT and HTTP carry it. */
#pragma once

#include "field/job/spec.h"

#define PAYLOAD_MAX 4096
#define PAYLOAD_ID_MAX 128

struct payload {
    char *id; /* as JSON, or NULL */
    /* The spec's text lies in these. */
    struct json_object *json;
    char *text;
    struct named_literal arguments[COMMAND_ARGUMENTS_MAX + 1];
};

/* Fills in the value or the arguments of `spec`, by its `is_call`. If it returns false, `id` may
 * be set all the same. Release the payload in either case. */
bool payload_parse(struct payload *payload, const void *bytes, size_t length, struct job_spec *spec,
                   struct error *error);
void payload_release(struct payload *payload);
