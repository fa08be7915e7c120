/* Puts a device together from the layers below, and passes its station's events on to them. */
#include "field/bus/queue.h"
#include "field/internal.h"
#include "field/job/job.h"
#include "field/job/raw_stop.h"
#include "field/job/script.h"
#include "field/learn.h"
#include "field/listen/hearing.h"
#include "field/poll/cache.h"
#include "field/poll/recent.h"
#include "field/poll/totals.h"
#include "field/poll/written.h"
#include "field/routine/holds.h"
#include "field/routine/timetable.h"

static void went_online(struct station *station)
{
    identity_check(device_of(station));
    timetable_went_online(device_of(station)->timetable);
}

static void went_offline(struct station *station)
{
    last_command_forget(&device_of(station)->jobs.last);
    survey_note_outage(device_of(station));
    poller_reset(station->poller);
}

static void troubled(struct station *station)
{
    struct error why;

    if (device_diagnose(device_of(station), &why))
        log_about(&station->subject, LOG_WARNING, "%s", why.text);
}

static void written(struct station *station, const struct request *request, bool own)
{
    struct device *device = device_of(station);

    /* The profile cannot say where anyone else's write sends the machine. */
    if (!own || !request->from_job)
        device->jobs.last.target.state = TARGET_LOST;
    last_command_forget(&device->jobs.last);
    written_note(&device->poller, request);
}

static void took_write(struct station *station, const struct pdu *write,
                       const struct request *request, const char *requester)
{
    holds_note_write(device_of(station)->holds, write, request, requester);
}

static void set_ended(struct jobs *jobs, const struct job *job)
{
    holds_note_set(CONTAINER_OF(jobs, struct device, jobs)->holds, job);
}

static void stopped(struct jobs *jobs)
{
    holds_end(CONTAINER_OF(jobs, struct device, jobs)->holds, "a stop");
}

static bool is_computed(const struct device *device)
{
    return !device->config.bus;
}

static void join_bus(struct device *device, struct bus *bus)
{
    static const struct station_events events = {went_online, went_offline, troubled, written,
                                                 took_write};
    static const struct jobs_events jobs_events = {set_ended, stopped};

    station_init(&device->station, bus, &device->config, &events);
    poller_init(&device->poller, &device->station, device->record);
    jobs_init(&device->jobs, &device->plant->shared, &device->poller, &jobs_events);
    device->holds = holds_new(&device->jobs);
    device->timetable = timetable_new(&device->jobs);
}

static void leave_bus(struct device *device)
{
    /* First, since those who are told below may ask for it anew. */
    station_close(&device->station);
    jobs_release(&device->jobs);
    holds_free(device->holds);
    device->holds = NULL;
    timetable_free(device->timetable);
    identity_free(device);
    survey_stop(device);
    station_release(&device->station);
    hearing_release(&device->poller);
    poller_release(&device->poller);
}

struct device *device_new(struct plant *plant, struct bus *bus, const struct device_config *config)
{
    struct device *device = xalloc(1, sizeof(*device));

    device->plant = plant;
    device->config = *config;
    device->config.name = config->name ? xstrdup(config->name) : NULL;
    device->config.bus = bus ? bus->config : NULL;
    shared_arena_hold(config->profile.memory);
    survey_new(device, plant->clock);
    device->record = record_new(plant->store, &device->config);
    if (bus) {
        join_bus(device, bus);
    } else {
        device->station.subject =
            (struct log_subject){device->config.name, .device = device->config.name};
        device->poller =
            (struct poller){.record = device->record, .profile = &device->config.profile};
        totals_init(&device->poller);
        device->sources = xalloc(config->profile.point_count, sizeof(struct device *));
    }
    return device;
}

struct device *device_new_unlisted(struct plant *plant, struct bus *bus, uint8_t address)
{
    struct device_config config = *bus->config->unlisted;

    config.address = address;
    return device_new(plant, bus, &config);
}

void device_free(struct device *device)
{
    if (is_computed(device))
        free(device->poller.totals);
    else
        leave_bus(device);
    free(device->sources);
    record_free(device->record);
    survey_free(device);
    shared_arena_drop(device->config.profile.memory);
    free((char *)device->config.name);
    free(device);
}

const struct record *device_record(const struct device *device)
{
    return device->record;
}

const struct counters *device_counters(const struct device *device)
{
    return &device->station.counters;
}

bool device_read_cached(const struct device *device, struct span span, uint16_t *words)
{
    return !is_computed(device) &&
           (cache_read(&device->poller, span, words) || recent_read(&device->poller, span, words));
}

void device_note_read(struct device *device, struct span span)
{
    if (device->station.unlisted && device->station.bus->learner)
        learner_note(&device->station, span);
}

void device_refresh(struct device *device, const struct point *point)
{
    if (!is_computed(device)) {
        poller_refresh(&device->poller, point);
        return;
    }
    for (size_t i = 0; i < point->input_count; i++) {
        const struct link *link = device->config.profile.points[point->inputs[i]].link;
        struct device *source = device->sources[point->inputs[i]];

        device_refresh(source, &source->config.profile.points[link->point]);
    }
}

bool device_is_writable(const struct device *device)
{
    return !is_computed(device) && station_is_writable(&device->station);
}

bool device_is_stop(struct device *device, const struct pdu *write)
{
    return script_find_stop(&device->poller, &device->jobs.last, write) != NULL;
}

enum outcome device_submit(struct device *device, struct request *request)
{
    if (is_computed(device))
        return OUTCOME_UNSUPPORTED;
    if (!pdu_only_reads(&request->pdu)) {
        raw_stop_prepare(&device->jobs, request);
        if (!request->must_send && station_is_stopping(&device->station))
            return OUTCOME_BUSY;
    }
    return station_submit(&device->station, request);
}

void device_withdraw(struct request *request)
{
    if (request->station)
        raw_stop_keep(&device_of(request->station)->jobs, request);
    request_withdraw(request);
}

void device_start_job(struct device *device, const struct job_spec *spec)
{
    if (is_computed(device))
        job_refuse(&device->plant->shared, &device->station.subject, spec, JOB_NOT_WRITABLE,
                   "it is computed, and has nothing to set or call");
    else
        jobs_start(&device->jobs, spec);
}

enum job_error device_check_job(struct device *device, const struct job_spec *spec)
{
    return is_computed(device) ? JOB_NOT_WRITABLE : jobs_check(&device->jobs, spec);
}

void device_withdraw_job(struct device *device, const void *owner)
{
    jobs_withdraw(&device->jobs, owner);
}
