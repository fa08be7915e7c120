#include "serve/mqtt/mqtt.h"

#define DISCONNECT_US SEC
#define UNTRIED_US (2 * SEC) /* most devices have been tried by then */

void mqtt_pump(struct mqtt *mqtt)
{
    if (mqtt->pumping || mqtt->plant->changing)
        return;
    mqtt->pumping = true;
    commands_publish(mqtt->commands);
    clearing_send(&mqtt->clearing, &mqtt->link);
    /* Turn about, or on a saturated link the states would shut out a device's status. */
    if (!list_empty(&mqtt->owing) && link_has_room(&mqtt->link) && (mqtt->owing_first ^= true))
        mqtt_device_pay(mqtt);
    outbox_send(&mqtt->outbox);
    if (mqtt->outbox.missed && link_has_room(&mqtt->link)) {
        mqtt->outbox.missed = false;
        for (size_t i = 0; i < mqtt->plant->device_count; i++)
            mqtt_device_owe_all(mqtt->plant->devices[i], true);
    }
    while (!list_empty(&mqtt->owing) && link_has_room(&mqtt->link))
        mqtt_device_pay(mqtt);
    outbox_replay(&mqtt->outbox);
    mqtt->pumping = false;
}

static void pump(void *owner)
{
    mqtt_pump(owner);
}

/* A run that was killed may have left "online" there. */
static void disown_statuses(void *owner)
{
    struct mqtt *mqtt = owner;

    for (size_t i = 0; i < mqtt->plant->device_count; i++)
        mqtt_device_disown_status(mqtt->plant->devices[i]);
    mqtt_pump(mqtt);
}

static void link_came_up(void *owner)
{
    struct mqtt *mqtt = owner;

    commands_resend(mqtt->commands);
    mqtt->clearing.sent = 0;
    timer_after(&mqtt->untried, UNTRIED_US);
    /* In this order, so that whoever sees us online is heard. */
    commands_subscribe(mqtt->commands);
    link_publish(&mqtt->link, mqtt->status_topic, "online", true, NULL);
    mqtt_pump(mqtt);
}

static void link_went_down(void *owner)
{
    outbox_give_up(&((struct mqtt *)owner)->outbox);
}

static void acknowledged(void *owner, int id, bool refused)
{
    struct mqtt *mqtt = owner;

    outbox_acknowledged(&mqtt->outbox, id, refused);
    commands_acknowledged(mqtt->commands, id);
    clearing_acknowledged(&mqtt->clearing, id);
}

static void message_came(void *owner, const struct mosquitto_message *message,
                         const mosquitto_property *properties, bool stale)
{
    commands_receive(((struct mqtt *)owner)->commands, message, properties, stale);
}

static void connect_anew(struct mqtt *mqtt)
{
    static const struct mqtt_link_events events = {link_came_up, link_went_down, acknowledged,
                                                   message_came, pump};

    mqtt->root = xprintf("%s/%s", mqtt->config->prefix, mqtt->held->gateway);
    mqtt->status_topic = xprintf("%s/status", mqtt->root);
    link_start(&mqtt->link, mqtt->plant->loop, mqtt->config, mqtt->status_topic, &events, mqtt);
}

static void disconnect(struct mqtt *mqtt, usec_t patience_us)
{
    usec_t deadline_us = monotonic_us() + patience_us;

    while (link_up(&mqtt->link) && monotonic_us() < deadline_us &&
           !(commands_publish(mqtt->commands) && clearing_send(&mqtt->clearing, &mqtt->link)))
        link_flush(&mqtt->link, deadline_us);

    for (size_t i = 0; i < mqtt->held->device_count; i++) {
        AUTO_FREE char *topic = xprintf("%s/%s/status", mqtt->root, mqtt->held->devices[i].name);

        if (!link_has_room(&mqtt->link))
            link_flush(&mqtt->link, deadline_us);
        if (link_has_room(&mqtt->link))
            link_publish(&mqtt->link, topic, "offline", true, NULL);
    }
    link_publish(&mqtt->link, mqtt->status_topic, "offline", true, NULL);
    link_flush(&mqtt->link, deadline_us);
    link_stop(&mqtt->link);
    outbox_give_up(&mqtt->outbox);
    free(mqtt->root);
    free(mqtt->status_topic);
}

static void follow_spool(struct mqtt *mqtt, bool moved)
{
    struct outbox *outbox = &mqtt->outbox;

    if (outbox->spool && (moved || mqtt->config->spool_bytes == 0)) {
        outbox_give_up(outbox);
        spool_free(outbox->spool);
        outbox->spool = NULL;
    }
    if (!outbox->spool && mqtt->config->spool_bytes > 0)
        outbox->spool = spool_new(mqtt->plant->loop, mqtt->held->state_dir, pump, mqtt);
    if (outbox->spool)
        spool_limit(outbox->spool, mqtt->config->spool_bytes);
}

static void follow_devices(struct mqtt *mqtt)
{
    mqtt->link.probes_delay = false;
    for (size_t i = 0; i < mqtt->held->device_count; i++)
        mqtt->link.probes_delay |= mqtt->held->devices[i].writable;
}

struct mqtt *mqtt_new(struct plant *plant)
{
    struct mqtt *mqtt = xalloc(1, sizeof(*mqtt));

    mqtt->plant = plant;
    mqtt->held = config_hold(plant->config);
    mqtt->config = plant->config->mqtt;
    mqtt->commands = commands_new(mqtt);
    list_init(&mqtt->owing);
    list_init(&mqtt->departed);
    timer_init(&mqtt->untried, plant->clock, disown_statuses, mqtt);
    outbox_init(&mqtt->outbox, &mqtt->link, plant->clock);
    follow_spool(mqtt, false);
    connect_anew(mqtt);
    follow_devices(mqtt);
    mqtt_device_observe(mqtt);
    return mqtt;
}

void mqtt_reconfigure(struct mqtt *mqtt)
{
    struct config *old = mqtt->held, *new = mqtt->plant->config;
    bool reconnect = old->mqtt->fingerprint != new->mqtt->fingerprint;
    bool more = new->mqtt->point_topics != old->mqtt->point_topics ||
                new->mqtt->heartbeat_us != old->mqtt->heartbeat_us ||
                !same_text(new->mqtt->discovery, old->mqtt->discovery);

    if (reconnect)
        disconnect(mqtt, 0);
    mqtt->held = config_hold(new);
    mqtt->config = mqtt->link.config = new->mqtt;
    if (reconnect)
        connect_anew(mqtt);
    follow_spool(mqtt, !same_text(old->state_dir, new->state_dir));
    follow_devices(mqtt);
    clearing_plan(&mqtt->clearing, old, new);
    /* A removed device's last state must not land behind the emptying of its topic. */
    if (mqtt->clearing.count > 0 && mqtt->outbox.unsent > 0)
        outbox_give_up(&mqtt->outbox);
    mqtt->outbox.missed |= more;
    mqtt_device_forget_departed(mqtt);
    config_free(old);
    mqtt_pump(mqtt);
}

void mqtt_free(struct mqtt *mqtt)
{
    if (!mqtt)
        return;
    mqtt->pumping = true;
    disconnect(mqtt, DISCONNECT_US);
    commands_free(mqtt->commands);
    spool_free(mqtt->outbox.spool);
    for (size_t i = 0; i < mqtt->plant->device_count; i++)
        mqtt->observer.removed(&mqtt->observer, mqtt->plant->devices[i]);
    mqtt_device_forget_departed(mqtt);
    list_remove(&mqtt->observer.link);
    timer_stop(&mqtt->untried);
    clearing_release(&mqtt->clearing);
    config_free(mqtt->held);
    free(mqtt);
}
