/* One device's topics: what has been published, and what is owed. */
#include <inttypes.h>

#include "base/text.h"
#include "serve/mqtt/discovery.h"
#include "serve/mqtt/mqtt.h"
#include "serve/render.h"

/* In the order in which they are paid. */
enum debt { OWE_META, OWE_STATUS, OWE_STATE, OWE_SETTINGS, OWE_POINTS, OWE_DISCOVERY, DEBT_COUNT };

/* A point as it was last published. */
struct shown {
    uint64_t hash;
    struct decimal *number; /* only if it has a deadband */
    bool is_number;
    bool owed;    /* on its own topic */
    bool in_meta; /* a unit, a range or a step comes from it */
};

struct published {
    struct list link; /* in `owing` or `departed` */
    struct mqtt *mqtt;
    struct device *device; /* NULL once it has departed */
    char *name;
    struct shown *points;
    struct timer heartbeats[GROUP_COUNT];
    uint64_t seq[GROUP_COUNT], meta_hash;
    bool owes[DEBT_COUNT], disowns_status;
    size_t next_point, next_entity;
};

static void owe(struct published *published, enum debt debt)
{
    published->owes[debt] = true;
    if (debt == OWE_POINTS)
        published->next_point = 0;
    if (debt == OWE_DISCOVERY)
        published->next_entity = 0;
    if (!list_linked(&published->link))
        list_append(&published->mqtt->owing, &published->link);
}

static char *topic_of(const struct published *published, const char *leaf)
{
    return xprintf("%s/%s/%s", published->mqtt->root, published->name, leaf);
}

static void publish(const struct published *published, const char *leaf, const char *payload)
{
    AUTO_FREE char *topic = topic_of(published, leaf);

    link_publish(&published->mqtt->link, topic, payload, true, NULL);
}

static uint64_t hash_of(const struct point *point, const struct value *value)
{
    char room[DECIMAL_TEXT_MAX];

    return value->quality ? text_hash(1, value->quality)
                          : text_hash(0, look_show(point, value, room).text);
}

static bool worth_telling(const struct published *published, enum group group)
{
    const struct device *device = published->device;
    const struct profile *profile = &device->config->profile;
    struct decimal band;

    for (size_t i = 0; i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];
        const struct shown *shown = &published->points[i];
        const struct value *value = &device->values[i];

        if (!point->readable || point->group != group || hash_of(point, value) == shown->hash)
            continue;
        if (!shown->number || !shown->is_number || value->quality ||
            !expr_constant(point->deadband, &band))
            return true;

        struct decimal change = decimal_subtract(value->number, *shown->number);
        if (decimal_compare(change.negative ? decimal_negate(change) : change, band) > 0)
            return true;
    }
    return false;
}

static void note_shown(struct published *published, enum group group, bool all_points)
{
    const struct device *device = published->device;
    const struct profile *profile = &device->config->profile;

    for (size_t i = 0; i < profile->point_count; i++) {
        struct shown *shown = &published->points[i];

        if (!profile->points[i].readable || profile->points[i].group != group)
            continue;

        uint64_t hash = hash_of(&profile->points[i], &device->values[i]);

        if ((hash != shown->hash || all_points) && published->mqtt->config->point_topics) {
            shown->owed = true;
            owe(published, OWE_POINTS);
        }
        shown->hash = hash;
        shown->is_number = !device->values[i].quality;
        if (shown->number)
            *shown->number = device->values[i].number;
    }
}

/* `again`: it is not for a change, so each point's own topic is due too. */
static void publish_group(struct published *published, enum group group, bool again)
{
    const struct device *device = published->device;
    const struct group_state *state = &device->groups[group];
    struct mqtt *mqtt = published->mqtt;
    AUTO_BUF payload = {0};

    published->owes[OWE_STATE + group] = false;
    if (state->points == 0 || state->unread > 0)
        return;
    emit_open(&payload, NULL, '{');
    emit_time(&payload, "time", state->wall_us);
    emit_raw(&payload, "seq", "%" PRIu64, ++published->seq[group]);
    render_values(&payload, device, group);
    emit_close(&payload, '}');

    if (group == GROUP_LIVE) {
        AUTO_FREE char *topic = topic_of(published, "state");
        outbox_post(&mqtt->outbox, topic, payload.data);
    } else {
        publish(published, "settings", payload.data);
    }
    note_shown(published, group, again);
    if (mqtt->config->heartbeat_us > 0)
        timer_after(&published->heartbeats[group], mqtt->config->heartbeat_us);
}

/* True if there may be more. */
static bool pay_point(struct published *published)
{
    const struct device *device = published->device;
    const struct profile *profile = &device->config->profile;
    char room[DECIMAL_TEXT_MAX];

    while (published->mqtt->config->point_topics && published->next_point < profile->point_count) {
        size_t i = published->next_point++;

        if (published->points[i].owed) {
            AUTO_FREE char *leaf = xprintf("point/%s", profile->points[i].name);

            published->points[i].owed = false;
            publish(published, leaf, look_show(&profile->points[i], &device->values[i], room).text);
            return true;
        }
    }
    return false;
}

static bool pay_entity(struct published *published)
{
    const struct device *device = published->device;
    struct mqtt *mqtt = published->mqtt;
    AUTO_BUF payload = {0};

    while (mqtt->config->discovery && published->next_entity < discovery_count(device->config)) {
        size_t i = published->next_entity++;
        AUTO_FREE char *topic = discovery_topic(mqtt->held, device->config, i);

        if (topic && discovery_payload(&payload, mqtt->held, device, i)) {
            link_publish(&mqtt->link, topic, payload.data, true, NULL);
            return true;
        }
    }
    return false;
}

void mqtt_device_pay(struct mqtt *mqtt)
{
    struct published *published = CONTAINER_OF(mqtt->owing.next, struct published, link);
    const struct device *device = published->device;
    AUTO_BUF payload = {0};
    enum debt debt = 0;

    while (debt < DEBT_COUNT && !published->owes[debt])
        debt++;
    /* Made now, they lack what comes from its registers, and are due again when it is back. */
    if (device->health == HEALTH_OFFLINE && (debt == OWE_META || debt == OWE_DISCOVERY))
        published->meta_hash = 0;
    switch (debt) {
    case OWE_META:
        published->owes[debt] = false;
        emit_open(&payload, NULL, '{');
        render_meta(&payload, device);
        emit_close(&payload, '}');
        publish(published, "meta", payload.data);
        break;
    case OWE_STATUS:
        published->owes[debt] = false;
        if (device->health != HEALTH_UNKNOWN)
            publish(published, "status", health_names[device->health]);
        else if (published->disowns_status)
            publish(published, "status", "");
        break;
    case OWE_STATE:
    case OWE_SETTINGS:
        publish_group(published, debt == OWE_STATE ? GROUP_LIVE : GROUP_SETTINGS,
                      debt == OWE_STATE);
        break;
    case OWE_POINTS:
        published->owes[debt] = pay_point(published);
        break;
    case OWE_DISCOVERY:
        published->owes[debt] = pay_entity(published);
        break;
    case DEBT_COUNT:
        list_remove(&published->link);
        return;
    }
    /* Turn about, so that one busy device does not hold up the others. */
    list_remove(&published->link);
    list_append(&mqtt->owing, &published->link);
}

void mqtt_device_owe_all(struct device *device, bool state)
{
    struct published *published = device->published;

    for (enum debt debt = 0; debt < DEBT_COUNT; debt++)
        if (debt != OWE_STATE || state)
            owe(published, debt);
    for (size_t i = 0; i < device->config->profile.point_count; i++)
        published->points[i].owed = published->points[i].hash != 0;
}

void mqtt_device_disown_status(struct device *device)
{
    if (device->health != HEALTH_UNKNOWN)
        return;
    ((struct published *)device->published)->disowns_status = true;
    owe(device->published, OWE_STATUS);
}

static void state_is_due(void *owner)
{
    struct published *published = owner;

    publish_group(published, GROUP_LIVE, true);
    mqtt_pump(published->mqtt);
}

static void settings_are_due(void *owner)
{
    struct published *published = owner;

    note_shown(published, GROUP_SETTINGS, true);
    owe(published, OWE_SETTINGS);
    mqtt_pump(published->mqtt);
}

/* Units and ranges follow other points. They go out ahead of the values that they are for. */
static void follow_meta(struct published *published)
{
    const struct device *device = published->device;
    const struct profile *profile = &device->config->profile;
    uint64_t hash = 0;

    for (size_t i = 0; i < profile->point_count; i++)
        if (published->points[i].in_meta)
            hash = hash * 31 + hash_of(&profile->points[i], &device->values[i]);
    if (hash == published->meta_hash || device->health == HEALTH_OFFLINE)
        return;
    published->meta_hash = hash;
    owe(published, OWE_META);
    owe(published, OWE_DISCOVERY);
    mqtt_pump(published->mqtt);
}

static void values_changed(struct observer *observer, struct device *device, enum group group)
{
    struct published *published = device->published;

    follow_meta(published);

    if (!worth_telling(published, group))
        return;
    /* Each state counts, for history; of the settings only the latest does. */
    if (group == GROUP_LIVE)
        publish_group(published, group, false);
    else
        owe(published, OWE_SETTINGS);
    mqtt_pump(CONTAINER_OF(observer, struct mqtt, observer));
}

static void health_changed(struct observer *observer, struct device *device)
{
    owe(device->published, OWE_STATUS);
    mqtt_pump(CONTAINER_OF(observer, struct mqtt, observer));
}

static void mark_for_meta(void *context, struct variable variable)
{
    if (variable.kind == VARIABLE_POINT)
        ((struct published *)context)->points[variable.index].in_meta = true;
}

static void find_meta_points(struct published *published, const struct point *points, size_t count)
{
    for (const struct point *point = points; point && point < points + count; point++) {
        expr_visit(point->min, mark_for_meta, published);
        expr_visit(point->max, mark_for_meta, published);
        expr_visit(point->writable ? point->scale : NULL, mark_for_meta, published);
        if (point->unit_from)
            published->points[point->unit_from - published->device->config->profile.points]
                .in_meta = true;
    }
}

static void added(struct observer *observer, struct device *device)
{
    const struct profile *profile = &device->config->profile;
    struct published *published = xalloc(1, sizeof(*published));
    struct mqtt *mqtt = CONTAINER_OF(observer, struct mqtt, observer);

    device->published = published;
    published->mqtt = mqtt;
    published->device = device;
    published->name = xstrdup(device->config->name);
    published->points = xalloc(profile->point_count, sizeof(*published->points));
    for (size_t i = 0; i < profile->point_count; i++)
        if (profile->points[i].deadband)
            published->points[i].number = xalloc(1, sizeof(struct decimal));
    find_meta_points(published, profile->points, profile->point_count);
    for (size_t i = 0; i < profile->command_count; i++) {
        const struct command *command = &profile->commands[i];

        find_meta_points(published, command->arguments, command->argument_count);
        for (size_t j = 0; j < command->step_count; j++)
            find_meta_points(published, command->steps[j].fields, command->steps[j].field_count);
    }
    timer_init(&published->heartbeats[GROUP_LIVE], mqtt->plant->clock, state_is_due, published);
    timer_init(&published->heartbeats[GROUP_SETTINGS], mqtt->plant->clock, settings_are_due,
               published);

    /* Across a reload, a device's messages go on counting. */
    LIST_FOREACH (former, &mqtt->departed, struct published, link)
        if (streq(former->name, published->name))
            memcpy(published->seq, former->seq, sizeof(published->seq));
    mqtt_device_owe_all(device, device->health != HEALTH_UNKNOWN);
}

static void removed(struct observer *observer, struct device *device)
{
    struct published *published = device->published;

    for (size_t group = 0; group < GROUP_COUNT; group++)
        timer_stop(&published->heartbeats[group]);
    for (size_t i = 0; i < device->config->profile.point_count; i++)
        free(published->points[i].number);
    free(published->points);
    device->published = NULL;
    published->device = NULL;
    list_remove(&published->link);
    list_append(&CONTAINER_OF(observer, struct mqtt, observer)->departed, &published->link);
}

void mqtt_device_observe(struct mqtt *mqtt)
{
    mqtt->observer = (struct observer){
        .added = added, .removed = removed, .health = health_changed, .values = values_changed};
    plant_observe(mqtt->plant, &mqtt->observer);
    for (size_t i = 0; i < mqtt->plant->device_count; i++)
        added(&mqtt->observer, mqtt->plant->devices[i]);
}

void mqtt_device_forget_departed(struct mqtt *mqtt)
{
    LIST_FOREACH (former, &mqtt->departed, struct published, link) {
        free(former->name);
        free(former);
    }
    list_init(&mqtt->departed);
}

void mqtt_device_topics(const struct config *config, const struct device_config *device,
                        void (*found)(void *context, char *topic), void *context)
{
    AUTO_FREE char *root = xprintf("%s/%s/%s", config->mqtt->prefix, config->gateway, device->name);
    bool has[GROUP_COUNT] = {false};

    found(context, xprintf("%s/status", root));
    found(context, xprintf("%s/meta", root));
    for (size_t i = 0; i < device->profile.point_count; i++) {
        const struct point *point = &device->profile.points[i];

        if (point->readable && !has[point->group])
            found(context,
                  xprintf("%s/%s", root, point->group == GROUP_LIVE ? "state" : "settings"));
        if (point->readable && config->mqtt->point_topics)
            found(context, xprintf("%s/point/%s", root, point->name));
        has[point->group] |= point->readable;
    }
    for (size_t i = 0; config->mqtt->discovery && i < discovery_count(device); i++) {
        char *topic = discovery_topic(config, device, i);

        if (topic)
            found(context, topic);
    }
}
