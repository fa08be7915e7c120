#include "serve/mqtt/mqtt.h"

#include "serve/emit.h"
#include "serve/metric.h"
#include "serve/mqtt/clearing.h"
#include "serve/mqtt/commands.h"
#include "serve/mqtt/publisher.h"

#define DISCONNECT_US SEC
#define UNTRIED_US (2 * SEC) /* most devices have been tried by then */

struct mqtt {
    struct mqtt_client client;
    char *status_topic;
    struct publisher publisher;
    struct commands *commands;
    struct clearing clearing;
    struct timer untried; /* after connecting */
    bool pumping, pending_first;
};

/* Publishes what waits, as far as the link has room. */
static void pump(void *owner)
{
    struct mqtt *mqtt = owner;

    if (mqtt->pumping || store_is_changing(mqtt->client.gateway->store))
        return;
    mqtt->pumping = true;
    commands_publish(mqtt->commands);
    clearing_send(&mqtt->clearing, &mqtt->client.link);
    /* Turn about, or on a saturated link the states would shut out a device's status. */
    if (!list_empty(&mqtt->publisher.pending) && link_has_room(&mqtt->client.link) &&
        (mqtt->pending_first ^= true))
        publisher_send_one(&mqtt->publisher);
    outbox_send(&mqtt->client.outbox);
    if (mqtt->client.outbox.missed && link_has_room(&mqtt->client.link)) {
        mqtt->client.outbox.missed = false;
        publisher_mark_all(&mqtt->publisher);
    }
    while (!list_empty(&mqtt->publisher.pending) && link_has_room(&mqtt->client.link))
        publisher_send_one(&mqtt->publisher);
    outbox_replay(&mqtt->client.outbox);
    mqtt->pumping = false;
}

/* A run that was killed may have left "online" there. */
static void clear_untried(void *owner)
{
    struct mqtt *mqtt = owner;

    publisher_clear_untried(&mqtt->publisher);
    pump(mqtt);
}

static void link_came_up(void *owner)
{
    struct mqtt *mqtt = owner;

    commands_resend(mqtt->commands);
    mqtt->clearing.sent = 0;
    timer_after(&mqtt->untried, UNTRIED_US);
    /* In this order, so that whoever sees us online is heard. */
    commands_subscribe(mqtt->commands);
    link_publish(&mqtt->client.link, mqtt->status_topic, "online", true, NULL);
    pump(mqtt);
}

static void link_went_down(void *owner)
{
    outbox_give_up(&((struct mqtt *)owner)->client.outbox);
}

static void acknowledged(void *owner, int id, bool refused)
{
    struct mqtt *mqtt = owner;

    outbox_acknowledged(&mqtt->client.outbox, id, refused);
    commands_acknowledged(mqtt->commands, id);
    clearing_acknowledged(&mqtt->clearing, id);
}

static void message_came(void *owner, const struct mosquitto_message *message,
                         const mosquitto_property *properties, bool stale)
{
    commands_receive(((struct mqtt *)owner)->commands, message, properties, stale);
}

static void start_link(struct mqtt *mqtt)
{
    static const struct mqtt_link_events events = {link_came_up, link_went_down, acknowledged,
                                                   message_came, pump};

    mqtt->client.root = xprintf("%s/%s", mqtt->client.config->prefix, mqtt->client.held->gateway);
    mqtt->status_topic = xprintf("%s/status", mqtt->client.root);
    link_start(&mqtt->client.link, mqtt->client.gateway->loop, mqtt->client.config,
               mqtt->status_topic, &events, mqtt);
}

static void stop_link(struct mqtt *mqtt, usec_t patience_us)
{
    usec_t deadline_us = monotonic_us() + patience_us;

    while (
        link_up(&mqtt->client.link) && monotonic_us() < deadline_us &&
        !(commands_publish(mqtt->commands) && clearing_send(&mqtt->clearing, &mqtt->client.link)))
        link_flush(&mqtt->client.link, deadline_us);

    for (size_t i = 0; i < mqtt->client.held->device_count; i++) {
        AUTO_FREE char *topic =
            xprintf("%s/%s/status", mqtt->client.root, mqtt->client.held->devices[i].name);

        if (!link_has_room(&mqtt->client.link))
            link_flush(&mqtt->client.link, deadline_us);
        if (link_has_room(&mqtt->client.link))
            link_publish(&mqtt->client.link, topic, "offline", true, NULL);
    }
    link_publish(&mqtt->client.link, mqtt->status_topic, "offline", true, NULL);
    link_flush(&mqtt->client.link, deadline_us);
    link_stop(&mqtt->client.link);
    outbox_give_up(&mqtt->client.outbox);
    free(mqtt->client.root);
    free(mqtt->status_topic);
}

static void follow_spool(struct mqtt *mqtt, bool moved)
{
    struct outbox *outbox = &mqtt->client.outbox;

    if (outbox->spool && (moved || mqtt->client.config->spool_bytes == 0)) {
        outbox_give_up(outbox);
        spool_free(outbox->spool);
        outbox->spool = NULL;
    }
    if (!outbox->spool && mqtt->client.config->spool_bytes > 0)
        outbox->spool =
            spool_new(mqtt->client.gateway->loop, mqtt->client.held->state_dir, pump, mqtt);
    if (outbox->spool)
        spool_limit(outbox->spool, mqtt->client.config->spool_bytes);
}

static void follow_devices(struct mqtt *mqtt)
{
    mqtt->client.link.probes_delay = false;
    for (size_t i = 0; i < mqtt->client.held->device_count; i++)
        mqtt->client.link.probes_delay |= mqtt->client.held->devices[i].writable;
}

static void turn_on(struct mqtt *mqtt, struct config *config)
{
    struct clock *clock = loop_clock(mqtt->client.gateway->loop);

    mqtt->client.held = config_hold(config);
    mqtt->client.config = config->mqtt;
    mqtt->commands = commands_new(&mqtt->client);
    timer_init(&mqtt->untried, clock, clear_untried, mqtt);
    outbox_init(&mqtt->client.outbox, &mqtt->client.link, clock);
    follow_spool(mqtt, false);
    start_link(mqtt);
    follow_devices(mqtt);
    publisher_init(&mqtt->publisher, &mqtt->client, pump, mqtt);
}

static void reconfigure(struct mqtt *mqtt, struct config *new)
{
    struct config *old = mqtt->client.held;
    bool reconnect = old->mqtt->fingerprint != new->mqtt->fingerprint;
    bool more = new->mqtt->point_topics != old->mqtt->point_topics ||
                new->mqtt->heartbeat_us != old->mqtt->heartbeat_us ||
                !same_text(new->mqtt->discovery, old->mqtt->discovery);

    if (reconnect)
        stop_link(mqtt, 0);
    mqtt->client.held = config_hold(new);
    mqtt->client.config = mqtt->client.link.config = new->mqtt;
    if (reconnect)
        start_link(mqtt);
    follow_spool(mqtt, !same_text(old->state_dir, new->state_dir));
    follow_devices(mqtt);
    clearing_plan(&mqtt->clearing, old, new);
    /* A removed device's last state must not land behind the emptying of its topic. */
    if (mqtt->clearing.count > 0 && mqtt->client.outbox.unsent > 0)
        outbox_give_up(&mqtt->client.outbox);
    mqtt->client.outbox.missed |= more;
    publisher_forget_removed(&mqtt->publisher);
    config_free(old);
    pump(mqtt);
}

/* Says that all is offline, and waits a moment for the broker and the disk. */
static void turn_off(struct mqtt *mqtt)
{
    if (!mqtt->client.held)
        return;
    mqtt->pumping = true;
    stop_link(mqtt, DISCONNECT_US);
    commands_free(mqtt->commands);
    spool_free(mqtt->client.outbox.spool);
    publisher_release(&mqtt->publisher);
    timer_stop(&mqtt->untried);
    clearing_release(&mqtt->clearing);
    config_free(mqtt->client.held);
    *mqtt = (struct mqtt){.client.gateway = mqtt->client.gateway};
}

static void *start(struct gateway *gateway)
{
    struct mqtt *mqtt = xalloc(1, sizeof(*mqtt));

    mqtt->client.gateway = gateway;
    return mqtt;
}

static void reload(void *self)
{
    struct mqtt *mqtt = self;
    struct config *config = plant_config(mqtt->client.gateway->plant);

    if (!config->mqtt)
        turn_off(mqtt);
    else if (mqtt->client.held)
        reconfigure(mqtt, config);
    else
        turn_on(mqtt, config);
}

static void stop(void *self)
{
    turn_off(self);
    free(self);
}

static void add_status(const void *self, struct buf *out)
{
    const struct mqtt_client *client = &((const struct mqtt *)self)->client;

    if (!client->held)
        return;
    emit_open(out, "mqtt", '{');
    emit_text(out, "host", client->config->host);
    emit_count(out, "port", client->config->port);
    emit_bool(out, "connected", link_up(&client->link));
    emit_text(out, "diagnosis", link_up(&client->link) ? NULL : client->link.trouble.text);
    if (client->outbox.spool) {
        struct spool_status spool = spool_status(client->outbox.spool);

        emit_open(out, "spool", '{');
        emit_count(out, "depth", spool.depth);
        emit_count(out, "dropped", spool.dropped);
        emit_text(out, "diagnosis", spool.trouble);
        emit_close(out, '}');
    }
    emit_close(out, '}');
}

static void add_metrics(const void *self, struct buf *out)
{
    const struct mqtt_client *client = &((const struct mqtt *)self)->client;

    if (client->held)
        metric_single(out, "mqtt_connected", "gauge", "1 if the broker is connected.",
                      link_up(&client->link));
    if (client->outbox.spool) {
        struct spool_status spool = spool_status(client->outbox.spool);

        metric_single(out, "spool_messages", "gauge", "Messages that wait to be replayed.",
                      (double)spool.depth);
        metric_single(out, "spool_dropped_total", "counter",
                      "Messages dropped at the size limit, or refused by the broker.",
                      (double)spool.dropped);
        metric_single(out, "spool_failing", "gauge", "1 if the spool cannot be written.",
                      spool.trouble != NULL);
    }
}

static void add_summary(const void *self, struct buf *out)
{
    const struct mqtt_client *client = &((const struct mqtt *)self)->client;

    if (client->held)
        buf_puts(out, link_up(&client->link) ? ", broker connected" : ", broker not connected");
}

const struct interface mqtt_interface = {
    start, NULL, reload, stop, {add_status, add_metrics, add_summary}};
