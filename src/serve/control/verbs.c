#include "serve/control/verbs.h"

#include <json.h>

#include "serve/render.h"
#include "serve/report.h"

#define WORDS_MAX (COMMAND_ARGUMENTS_MAX + 8)

static void end(struct session *session)
{
    buf_putc(&session->out, '\n');
    session->done = true;
    stream_await(&session->stream, EPOLLOUT);
}

static void job_ended(void *owner, const struct job_result *result)
{
    struct session *session = owner;

    session->working = NULL;
    render_result(&session->out, NULL, result);
    end(session);
}

static PRINTF(3, 4) void fail(struct session *session, enum job_error error, const char *format,
                              ...)
{
    AUTO_BUF message = {0};

    PASS_FORMAT(buf_vprintf, &message);
    job_ended(session, &(struct job_result){error, .message = message.data});
}

/* "DEVICE", or with `rest` also "DEVICE.POINT". A name may have dots of its own. */
static struct device *find(struct session *session, const char *target, const char **rest)
{
    const struct plant *plant = session->gateway->plant;
    struct device *device = plant_device(plant, target);
    AUTO_FREE char *name = xstrdup(target);

    for (char *dot; rest && !device && (dot = strrchr(name, '.'));) {
        *dot = '\0';
        *rest = target + (dot - name) + 1;
        device = plant_device(plant, name);
    }
    if (!device)
        fail(session, JOB_UNKNOWN, "there is no device \"%s\"; rtugate status lists them", name);
    return device;
}

static void do_status(struct session *session, const char *const *words UNUSED)
{
    report_status(&session->out, session->gateway);
    end(session);
}

static void do_get(struct session *session, const char *const *words)
{
    const char *name = NULL;
    const struct device *device = find(session, words[0], &name);
    const struct record *record = device ? device_record(device) : NULL;
    const struct point *point =
        device && name ? profile_point(&record_config(record)->profile, name) : NULL;
    char room[DECIMAL_TEXT_MAX];

    if (!device)
        return;
    if (name && (!point || !point->readable)) {
        fail(session, JOB_UNKNOWN, "%s has no point \"%s\" to read; rtugate get %s lists them",
             record_config(record)->name, name, record_config(record)->name);
        return;
    }
    if (point) {
        emit_open(&session->out, NULL, '{');
        emit_text(&session->out, "device", record_config(record)->name);
        emit_text(&session->out, "point", point->name);
        emit_literal(&session->out, "value", look_show(point, record_value(record, point), room));
        emit_text(&session->out, "unit", record_unit(record, point));
        emit_text(&session->out, "quality", record_value(record, point)->quality);
        emit_time(&session->out, "time", record_time_us(record, point->group));
        emit_close(&session->out, '}');
    } else {
        report_device(&session->out, device, true);
    }
    end(session);
}

static void read_ended(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    struct session *session = CONTAINER_OF(request, struct session, request);
    uint16_t words[MODBUS_MAX_READ_BITS];

    if (outcome == OUTCOME_UNSUPPORTED) {
        fail(session, JOB_BAD_VALUE, "the bus's protocol cannot carry this read");
        return;
    }
    if (outcome == OUTCOME_NO_REPLY || outcome == OUTCOME_OFFLINE) {
        fail(session, outcome == OUTCOME_OFFLINE ? JOB_OFFLINE : JOB_NO_REPLY,
             "the device does not answer");
        return;
    }
    if (!reply) {
        fail(session, JOB_BUSY, "the bus is too busy");
        return;
    }
    if (pdu_exception(reply)) {
        fail(session, JOB_REJECTED, "the device refuses with exception %02X, %s",
             pdu_exception(reply), pdu_exception_text(pdu_exception(reply)));
        return;
    }
    pdu_get_read_reply(reply, session->span, words);
    emit_open(&session->out, NULL, '{');
    emit_open(&session->out, "words", '[');
    for (size_t i = 0; i < session->span.count; i++)
        emit_raw(&session->out, NULL, "%u", words[i]);
    emit_close(&session->out, ']');
    emit_close(&session->out, '}');
    end(session);
}

static void read_overheard(struct session *session, const struct device *device)
{
    uint16_t words[MODBUS_MAX_READ_BITS];
    struct pdu reply;

    if (!device_read_cached(device, session->span, words)) {
        fail(session, JOB_OFFLINE,
             "its bus only listens, and the other master has not just read that");
        return;
    }
    pdu_make_read_reply(&reply, session->span, words);
    read_ended(&session->request, OUTCOME_REPLY, &reply);
}

/* A device or a unit id, and a table, a start and a count, all as numbers. */
static void do_read(struct session *session, const char *const *words)
{
    struct plant *plant = session->gateway->plant;
    char *end_of_unit;
    unsigned long unit = strtoul(words[0], &end_of_unit, 10);
    struct device *device = plant_device(plant, words[0]);

    if (!device && *words[0] && !*end_of_unit && unit <= UINT8_MAX)
        device = plant_unit(plant, NULL, (uint8_t)unit);
    if (!device && !(device = find(session, words[0], NULL)))
        return;
    session->span =
        (struct span){(enum table)(strtoul(words[1], NULL, 10) % 4),
                      (uint16_t)strtoul(words[2], NULL, 10), (uint16_t)strtoul(words[3], NULL, 10)};
    session->request = (struct request){.requester = session->requester, .done = read_ended};
    pdu_make_read(&session->request.pdu, session->span);
    if (pdu_check_request(&session->request.pdu) != 0) {
        fail(session, JOB_BAD_VALUE, "Modbus cannot read so many, or past address 65535");
        return;
    }

    const struct bus_config *bus = record_config(device_record(device))->bus;
    if (!bus) {
        fail(session, JOB_BAD_VALUE, "it is computed, and has no registers");
        return;
    }
    if (bus->listen_only) {
        read_overheard(session, device);
        return;
    }

    enum outcome outcome = device_submit(device, &session->request);
    if (outcome != OUTCOME_PENDING)
        read_ended(&session->request, outcome, NULL);
}

static void log_no_device(const struct session *session, const char *verb, const char *target)
{
    AUTO_FREE char *what = xprintf("%s, %s %s", session->requester, verb, target);

    plant_log_refusal(session->gateway->plant, what, job_error_names[JOB_UNKNOWN],
                      "there is no such device");
}

static void start_job(struct session *session, struct device *device, struct job_spec spec)
{
    spec.requester = session->requester;
    spec.asked_us = session->asked_us;
    spec.done = job_ended;
    spec.owner = session;
    session->working = device;
    device_start_job(device, &spec);
}

static void do_set(struct session *session, const char *const *words)
{
    const char *name = NULL;
    struct device *device = find(session, words[0], &name);

    if (!device)
        log_no_device(session, "set", words[0]);
    else if (!name)
        fail(session, JOB_UNKNOWN, "name a point too: %s.POINT", words[0]);
    else
        start_job(session, device,
                  (struct job_spec){.name = name, .value = literal_from_text(words[1])});
}

static void do_call(struct session *session, const char *const *words)
{
    struct device *device = find(session, words[0], NULL);
    struct named_literal arguments[WORDS_MAX];
    struct job_spec spec = {.is_call = true, .name = words[1], .arguments = arguments};
    struct arena arena = {0};

    for (const char *const *word = words + 2; *word; word++) {
        size_t length = strcspn(*word, "=");

        if ((*word)[length])
            arguments[spec.argument_count++] = (struct named_literal){
                arena_strndup(&arena, *word, length), literal_from_text(*word + length + 1)};
        else
            spec.malformed = "an argument is NAME=VALUE";
    }
    if (device)
        start_job(session, device, spec);
    else
        log_no_device(session, "call", words[0]);
    arena_free(&arena);
}

static void do_monitor(struct session *session, const char *const *words)
{
    const struct plant *plant = session->gateway->plant;
    bool known = !words[0] || plant_device(plant, words[0]);

    for (size_t i = 0; i < plant_config(plant)->bus_count; i++)
        known |= same_text(words[0], plant_config(plant)->buses[i].name);
    if (!known) {
        fail(session, JOB_UNKNOWN, "there is no device or bus \"%s\"; rtugate status lists them",
             words[0]);
        return;
    }
    session->monitors = true;
    session->seen = plant_traffic(session->gateway->plant)->count;
}

void session_start(struct session *session, const char *line)
{
    static const struct {
        const char *name;
        size_t operands;
        void (*run)(struct session *session, const char *const *words);
    } verbs[] = {{"status", 0, do_status}, {"get", 1, do_get},   {"read", 4, do_read},
                 {"set", 2, do_set},       {"call", 2, do_call}, {"monitor", 0, do_monitor}};
    struct json_object *array = json_tokener_parse(line);
    size_t count =
               json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0,
           verb = 0;
    const char *words[WORDS_MAX + 1] = {0},
                                  *gateway = plant_config(session->gateway->plant)->gateway;

    for (size_t i = 0; i < count; i++)
        if (i == WORDS_MAX ||
            !(words[i] = json_object_get_string(json_object_array_get_idx(array, i))))
            count = 0;
    while (count >= 3 && verb < ARRAY_SIZE(verbs) && !streq(words[2], verbs[verb].name))
        verb++;

    session->asked_us = count >= 3 ? MIN(strtoll(words[1], NULL, 10), monotonic_us()) : 0;
    if (count < 3 || verb == ARRAY_SIZE(verbs) || count < 3 + verbs[verb].operands)
        fail(session, JOB_UNKNOWN, "the gateway does not understand this; is it another version?");
    else if (*words[0] && !streq(words[0], gateway))
        fail(session, JOB_UNKNOWN, "the gateway that runs here is %s, not %s", gateway, words[0]);
    else
        verbs[verb].run(session, words + 3);
    json_object_put(array);
}

void session_release(struct session *session)
{
    if (session->working)
        device_withdraw_job(session->working, session);
    device_withdraw(&session->request);
    buf_free(&session->out);
}
