#include "field/plant.h"

#define FAILURES_TO_OFFLINE 2
#define PROBE_FIRST_US SEC
/* With the probe itself and the first round, a device is back within 10 s. */
#define PROBE_LAST_US (8 * SEC)

const char *const health_names[] = {"unknown", "online", "offline"};

/* The same word as quality_offline, at another address: it marks a point not yet tried. */
static char quality_unread[] = "offline";

struct device *device_new(struct bus *bus, struct config *held, const struct device_config *config)
{
    const struct profile *profile = &config->profile;
    struct device *device = xalloc(1, sizeof(*device));

    device->bus = bus;
    device->held = config_hold(held);
    device->config = config;
    device->unlisted = !config->name;
    device->subject = (struct log_subject){
        .label = config->name ? xprintf("%s (%s, address %u)", config->name, bus->config->name,
                                        config->address)
                              : xprintf("%s, address %u", bus->config->name, config->address),
        .bus = bus->config->name,
        .device = config->name,
    };
    device->values = xalloc(profile->point_count, sizeof(*device->values));
    for (size_t i = 0; i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];

        device->values[i].quality = quality_unread;
        if (point->type == TYPE_STRING)
            device->values[i].text = xalloc(VALUE_TEXT_SIZE(point), 1);
        device->groups[point->group].points += point->readable;
        device->groups[point->group].unread += point->readable;
    }
    poll_init(device);
    jobs_init(&device->jobs);
    list_append(&bus->devices, &device->link);
    if (!device->unlisted || config->address != MODBUS_BROADCAST_ADDRESS)
        bus->by_address[config->address] = device;
    bus_wake(bus);
    return device;
}

struct device *device_new_unlisted(struct bus *bus, uint8_t address)
{
    struct device_config *config = xalloc(1, sizeof(*config));

    *config = *bus->config->unlisted;
    config->address = address;
    return device_new(bus, bus->held, config);
}

void device_free(struct device *device)
{
    struct bus *bus = device->bus;

    /* The callbacks below may ask for it anew, and must be refused. */
    device->stopping = true;
    device->health = HEALTH_OFFLINE;
    device->probe_us = USEC_NEVER;
    jobs_release(device);
    if (bus->turn.device == device) {
        if (bus->turn.request)
            queue_finish(bus->turn.request, OUTCOME_NO_REPLY, NULL);
        bus->turn.device = NULL;
    }
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        queue_drop(device, lane, true, OUTCOME_OFFLINE);

    list_remove(&device->link);
    bus_wake(bus);
    if (bus->by_address[device->config->address] == device)
        bus->by_address[device->config->address] = NULL;
    recent_forget(device);
    under_way_end(device);
    poll_release(device);
    for (size_t i = 0; i < device->config->profile.point_count; i++)
        free(device->values[i].text);
    free(device->values);
    free((char *)device->subject.label);
    if (device->unlisted)
        free((struct device_config *)device->config);
    config_free(device->held);
    free(device);
}

const char *device_unit(const struct device *device, const struct point *point)
{
    const struct value *value = point->unit_from ? device_value(device, point->unit_from) : NULL;
    const struct label *label;
    int64_t code;

    if (!value)
        return point->unit;
    if (value->quality || !decimal_to_int(value->number, &code))
        return NULL;
    label = labels_by_code(point->unit_from->labels, code);
    return label ? label->text : NULL;
}

bool device_knows_unit(const struct device *device, const struct point *point)
{
    const char *quality = point->unit_from ? device_value(device, point->unit_from)->quality : NULL;

    return !quality || streq(quality, "inactive");
}

enum freshness device_freshness(const struct device *device, const struct point *point,
                                usec_t asked_us)
{
    size_t block = device->poll.plan.home[point - device->config->profile.points];
    const struct sample *sample = &device->poll.samples[block];

    if (sample->decoded_us && sample->decoded_us <= MIN(device->written_us, asked_us))
        return OVERWRITTEN;
    return sample->decoded_us &&
                   device_now(device) - sample->decoded_us <= cache_max_age_us(device, block)
               ? FRESH
               : STALE;
}

usec_t device_age_us(const struct device *device)
{
    return device->read_us ? device_now(device) - device->read_us : USEC_NEVER;
}

bool device_read_cached(const struct device *device, struct span span, uint16_t *words)
{
    return device->unlisted ? recent_read(device, span, words) : cache_read(device, span, words);
}

bool device_writable(const struct device *device)
{
    const struct bus *bus = device->bus;

    if (device != bus->broadcast)
        return device->config->writable;
    /* A broadcast writes to all that hear it. */
    LIST_FOREACH (other, &bus->devices, struct device, link)
        if (!other->unlisted && other->config->profile.hears_broadcast && !other->config->writable)
            return false;
    return !bus->config->transparent || device->config->writable;
}

bool device_stopping(const struct device *device)
{
    if (device != device->bus->broadcast)
        return device->stopping;
    LIST_FOREACH (other, &device->bus->devices, struct device, link)
        if (other->stopping)
            return true;
    return false;
}

bool device_admits(const struct device *device, usec_t now)
{
    if (device->health != HEALTH_OFFLINE)
        return true;
    /* With nothing to poll there is no probe, so requests must do: a guest's now and then. */
    return device->poll.plan.block_count == 0 &&
           (device->unlisted ? now >= device->probe_us : !device->stopping);
}

static void tell_changes(struct device *device, enum group group)
{
    struct group_state *state = &device->groups[group];

    if (state->changed && state->unread == 0) {
        state->changed = false;
        plant_tell_values(device, group);
    }
}

static void go_offline(struct device *device)
{
    const struct profile *profile = &device->config->profile;
    usec_t wall_us = wall_clock_us();

    device->health = HEALTH_OFFLINE;
    poll_reset(device);
    under_way_end(device);
    recent_forget(device);
    for (size_t i = 0; i < profile->point_count; i++)
        if (profile->points[i].readable)
            device_update(device, &profile->points[i], &(struct value){.quality = quality_offline},
                          wall_us);
    plant_tell_health(device);
    for (enum group group = 0; group < GROUP_COUNT; group++)
        tell_changes(device, group);
    jobs_refreshed(device, false);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        queue_drop(device, lane, device->bus->unreachable, OUTCOME_OFFLINE);
}

void device_answered(struct device *device)
{
    device->failures = 0;
    if (device->health == HEALTH_ONLINE)
        return;
    if (!device->unlisted || device->absence_said)
        log_about(&device->subject, LOG_INFO, "online");
    /* Its rounds have been due since it went; they are not late. */
    for (size_t i = 0; device->health == HEALTH_OFFLINE && i < device->poll.plan.cycle_count; i++)
        device->poll.rounds[i].due_us = device_now(device);
    device->health = HEALTH_ONLINE;
    device->absence_said = false;
    plant_tell_health(device);
}

void device_failed(struct device *device)
{
    bool was_offline = device->health == HEALTH_OFFLINE;
    struct error why;

    if (device == device->bus->broadcast ||
        (!was_offline && ++device->failures < FAILURES_TO_OFFLINE))
        return;
    device->probe_pause_us =
        was_offline ? MIN(2 * device->probe_pause_us, PROBE_LAST_US) : PROBE_FIRST_US;
    device->probe_us = device_now(device) + device->probe_pause_us;
    if (!was_offline)
        go_offline(device);
    else if (device->unlisted)
        queue_drop(device, LANE_READ, false, OUTCOME_OFFLINE);
    if (!device->absence_said && diagnose_device(device, &why))
        log_about(&device->subject, LOG_WARNING, "%s", why.text);
    device->absence_said = true;
}

void device_written(struct device *device, const struct pdu *request, bool by_own_job)
{
    device->written_us = device_now(device);
    /* The profile cannot say where anyone else's write sends the machine. */
    if (!by_own_job)
        device->last_target.state = TARGET_LOST;
    under_way_end(device);
    recent_forget(device);
    if (device->health != HEALTH_OFFLINE)
        poll_written(device, request);
}

void device_unreachable(struct device *device)
{
    if (device->health != HEALTH_OFFLINE)
        go_offline(device);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        queue_drop(device, lane, true, OUTCOME_OFFLINE);
}

void device_reachable(struct device *device)
{
    device->probe_us = device_now(device);
    device->probe_pause_us = PROBE_FIRST_US / 2;
    if (device == device->bus->broadcast)
        device->health = HEALTH_UNKNOWN;
}

static bool same_value(const struct value *a, const struct value *b)
{
    if (a->quality || b->quality)
        return a->quality == b->quality;
    return a->text ? streq(a->text, b->text) : decimal_compare(a->number, b->number) == 0;
}

void device_update(struct device *device, const struct point *point, const struct value *value,
                   usec_t wall_us)
{
    struct value *held = &device->values[point - device->config->profile.points];
    struct group_state *group = &device->groups[point->group];

    if (same_value(held, value))
        return;
    group->unread -= held->quality == quality_unread;
    group->changed = true;
    group->wall_us = wall_us;
    held->quality = value->quality;
    held->number = value->number;
    if (held->text && !value->quality)
        memcpy(held->text, value->text, strlen(value->text) + 1);
}

void device_round_ended(struct device *device, enum group ended)
{
    const struct poll *poll = &device->poll;
    bool open[GROUP_COUNT] = {false};

    under_way_review(device);
    for (size_t i = 0; i < poll->plan.cycle_count; i++)
        open[poll->plan.cycles[i].group] |= poll->rounds[i].open;
    for (enum group group = 0; group < GROUP_COUNT; group++)
        if (group == ended || !open[group])
            tell_changes(device, group);
}
