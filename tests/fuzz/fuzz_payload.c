/* The payload of a set or a call, through all its checks to the requests that it would send. The
 * first two bytes choose the point or the command. */
#include <json.h>

#include "config/load.h"
#include "field/internal.h"
#include "field/job/script.h"
#include "fuzz.h"
#include "serve/payload.h"
#include "serve/render.h"

static struct plant *the_plant(void)
{
    static const char text[] =
        "{buses: {b: {port: p}}, devices: {"
        "a: {address: 1, writable: true, profile: iai-rc, params: {model: scon-cb}},"
        "b: {address: 2, writable: true, profile: shimaden-fp93},"
        "c: {address: 3, writable: true, profile: aichi-trx},"
        "d: {address: 4, writable: true, points: {s: {register: 0, type: string, length: 4, "
        "access: rw},"
        "f: {register: 4, type: f32, access: rw}, u: {register: 6, type: u64, scale: 0.3, access: "
        "rw},"
        "t: {register: 10, type: u32, format: date, access: rw}, b: {register: 12, bits: 3-5, "
        "access: rw}}}}}";
    static struct clock clock = {.simulated = true};
    static struct plant *plant;
    struct error error;

    if (plant)
        return plant;
    plant = plant_new(NULL, &clock, config_parse("config", text, sizeof(text) - 1, &error));
    for (size_t i = 0; i < plant->config->device_count; i++) {
        const struct profile *profile = &plant->config->devices[i].profile;

        for (size_t j = 0; j < profile->point_count; j++)
            record_put(plant->devices[i]->record, &profile->points[j],
                       &(struct value){.number = decimal_from_int(1), .text = ""}, 0);
    }
    return plant;
}

static void check_result(const char *id, enum job_error error, const char *message)
{
    AUTO_BUF out = {0};

    render_result(&out, id, &(struct job_result){error, .message = message});

    struct json_object *json = json_tokener_parse(out.data);
    PROMISE(json);
    json_object_put(json);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;

    struct device *device = the_plant()->devices[data[0] % 4];
    const struct profile *profile = &device->station.config->profile;
    struct job_spec spec = {.is_call = data[0] & 4 && profile->command_count > 0};
    CLEANUP(payload_release) struct payload payload;
    CLEANUP(script_release) struct script script = {0};
    struct error error = {""}, malformed;

    spec.name = spec.is_call ? profile->commands[data[1] % profile->command_count].name
                             : profile->points[data[1] % profile->point_count].name;
    if (!payload_parse(&payload, data + 2, size - 2, &spec, &malformed))
        spec.malformed = malformed.text;

    enum job_error outcome =
        script_init(&script, &device->poller, &device->jobs.last, &spec, &error);
    if (outcome == JOB_OK)
        outcome = script_compile(&script, &error);
    PROMISE(outcome == JOB_OK || !streq(spec.name, "stop"));
    for (size_t i = 0; outcome == JOB_OK && i < script.action_count; i++)
        PROMISE(script.actions[i].kind > STEP_READ ||
                pdu_check_request(&script.actions[i].pdu) == 0);
    PROMISE(outcome == JOB_OK || error.text[0]);
    check_result(payload.id, outcome, error.text);
    return 0;
}
