#include "serve/mqtt/mqtt.h"

#include "serve/emit.h"
#include "serve/metric.h"

#define DISCONNECT_US SEC
#define UNTRIED_US (2 * SEC) /* most devices have been tried by then */

/* Says that all is offline, as far as the link has room. True once the broker has it all. */
static bool say_farewell(struct mqtt *mqtt)
{
    const struct config *config = mqtt->held;

    for (; mqtt->farewells < config->device_count && link_has_room(&mqtt->link);
         mqtt->farewells++) {
        AUTO_FREE char *topic =
            xprintf("%s/%s/status", mqtt->root, config->devices[mqtt->farewells].name);

        link_publish(&mqtt->link, topic, "offline", true, NULL);
    }
    if (mqtt->farewells == config->device_count && link_has_room(&mqtt->link)) {
        link_publish(&mqtt->link, mqtt->status_topic, "offline", true, NULL);
        mqtt->farewells++;
    }
    return mqtt->farewells > config->device_count && mqtt->link.outstanding == 0;
}

/* True if there is nothing more to wait for. */
static bool go_on_leaving(struct mqtt *mqtt)
{
    return !link_up(&mqtt->link) ||
           (commands_publish(mqtt->commands) && clearing_send(&mqtt->clearing, &mqtt->link) &&
            say_farewell(mqtt));
}

static void pump(void *owner)
{
    struct mqtt *mqtt = owner;

    if (mqtt->leaving) {
        if (go_on_leaving(mqtt))
            timer_after(&mqtt->leave_timer, 0);
        return;
    }
    if (mqtt->pumping || store_is_changing(mqtt->gateway->store))
        return;
    mqtt->pumping = true;
    commands_publish(mqtt->commands);
    clearing_send(&mqtt->clearing, &mqtt->link);
    /* Turn about, or on a saturated link the states would shut out a device's status. */
    if (!list_empty(&mqtt->pending) && link_has_room(&mqtt->link) && (mqtt->pending_first ^= true))
        publisher_send_one(mqtt);
    outbox_send(&mqtt->outbox);
    if (mqtt->outbox.missed && link_has_room(&mqtt->link)) {
        mqtt->outbox.missed = false;
        publisher_mark_all(mqtt);
    }
    while (!list_empty(&mqtt->pending) && link_has_room(&mqtt->link))
        publisher_send_one(mqtt);
    outbox_replay(&mqtt->outbox);
    mqtt->pumping = false;
}

/* A run that was killed may have left "online" there. */
static void clear_untried(void *owner)
{
    struct mqtt *mqtt = owner;

    publisher_clear_untried(mqtt);
    pump(mqtt);
}

static void link_came_up(void *owner)
{
    struct mqtt *mqtt = owner;

    commands_resend(mqtt->commands);
    mqtt->clearing.sent = 0;
    mqtt->farewells = 0;
    if (!mqtt->leaving) {
        timer_after(&mqtt->untried, UNTRIED_US);
        /* In this order, so that whoever sees us online is heard. */
        commands_subscribe(mqtt->commands);
        link_publish(&mqtt->link, mqtt->status_topic, "online", true, NULL);
    }
    pump(mqtt);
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
    struct mqtt *mqtt = owner;

    if (!mqtt->leaving)
        commands_receive(mqtt->commands, message, properties, stale);
}

static void start_link(struct mqtt *mqtt)
{
    static const struct mqtt_link_events events = {link_came_up, link_went_down, acknowledged,
                                                   message_came, pump};

    mqtt->root = xprintf("%s/%s", mqtt->config->prefix, mqtt->held->gateway);
    mqtt->status_topic = xprintf("%s/status", mqtt->root);
    link_start(&mqtt->link, mqtt->gateway->loop, mqtt->held, mqtt->status_topic, &events, mqtt);
}

static void stop_link(struct mqtt *mqtt)
{
    say_farewell(mqtt);
    if (mqtt->farewells <= mqtt->held->device_count)
        link_publish(&mqtt->link, mqtt->status_topic, "offline", true, NULL);
    mqtt->farewells = 0;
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
        spool_close(outbox->spool);
        outbox->spool = NULL;
    }
    if (!outbox->spool && mqtt->config->spool_bytes > 0)
        outbox->spool = spool_new(mqtt->gateway->loop, mqtt->held->state_dir, pump, mqtt);
    if (outbox->spool)
        spool_limit(outbox->spool, mqtt->config->spool_bytes);
}

static void follow_devices(struct mqtt *mqtt)
{
    mqtt->link.probes_delay = false;
    for (size_t i = 0; i < mqtt->held->device_count; i++)
        mqtt->link.probes_delay |= mqtt->held->devices[i].writable;
}

static void start(void *self, struct gateway *gateway)
{
    *(struct mqtt *)self = (struct mqtt){gateway, .pump = pump};
}

static void turn_on(struct mqtt *mqtt, struct config *config)
{
    struct clock *clock = loop_clock(mqtt->gateway->loop);

    mqtt->held = config_hold(config);
    mqtt->config = config->mqtt;
    mqtt->commands = commands_new(mqtt);
    timer_init(&mqtt->untried, clock, clear_untried, mqtt);
    outbox_init(&mqtt->outbox, &mqtt->link, clock);
    follow_spool(mqtt, false);
    start_link(mqtt);
    follow_devices(mqtt);
    publisher_init(mqtt);
}

static void reconfigure(struct mqtt *mqtt, struct config *new)
{
    struct config *old = mqtt->held;
    bool reconnect = old->mqtt->fingerprint != new->mqtt->fingerprint;
    bool more = new->mqtt->point_topics != old->mqtt->point_topics ||
                new->mqtt->heartbeat_us != old->mqtt->heartbeat_us ||
                !same_text(new->mqtt->discovery, old->mqtt->discovery);

    if (reconnect)
        stop_link(mqtt);
    mqtt->held = mqtt->link.config = config_hold(new);
    mqtt->config = new->mqtt;
    if (reconnect)
        start_link(mqtt);
    follow_spool(mqtt, !same_text(old->state_dir, new->state_dir));
    follow_devices(mqtt);
    clearing_plan(&mqtt->clearing, old, new);
    /* A removed device's last state must not land behind the emptying of its topic. */
    if (mqtt->clearing.count > 0 && mqtt->outbox.unsent > 0)
        outbox_give_up(&mqtt->outbox);
    mqtt->outbox.missed |= more;
    publisher_forget_removed(mqtt);
    config_free(old);
    pump(mqtt);
}

static bool is_on(const struct mqtt *mqtt)
{
    return mqtt->held && !mqtt->leaving;
}

static void turn_off(void *self)
{
    struct mqtt *mqtt = self;

    stop_link(mqtt);
    commands_free(mqtt->commands);
    spool_close(mqtt->outbox.spool);
    timer_stop(&mqtt->leave_timer);
    clearing_release(&mqtt->clearing);
    config_free(mqtt->held);
    start(mqtt, mqtt->gateway);
}

/* Gives the broker a moment to take the last messages, and then turns off. */
static void leave(struct mqtt *mqtt)
{
    mqtt->leaving = true;
    publisher_release(mqtt);
    timer_stop(&mqtt->untried);
    timer_init(&mqtt->leave_timer, loop_clock(mqtt->gateway->loop), turn_off, mqtt);
    timer_after(&mqtt->leave_timer, DISCONNECT_US);
    pump(mqtt);
}

static void reload(void *self)
{
    struct mqtt *mqtt = self;
    struct config *config = plant_config(mqtt->gateway->plant);

    if (mqtt->leaving)
        turn_off(mqtt);
    if (config->mqtt && mqtt->held)
        reconfigure(mqtt, config);
    else if (config->mqtt)
        turn_on(mqtt, config);
    else if (mqtt->held)
        leave(mqtt);
}

/* The loop has ended, so this waits by itself, for the broker and then for the disk. */
static void stop(void *self)
{
    struct mqtt *mqtt = self;
    usec_t deadline_us = monotonic_us() + DISCONNECT_US;

    if (is_on(mqtt))
        leave(mqtt);
    while (mqtt->leaving && !go_on_leaving(mqtt) && monotonic_us() < deadline_us)
        link_flush(&mqtt->link, deadline_us);
    if (mqtt->leaving)
        turn_off(mqtt);
    spool_await_closing();
}

static void add_status(const void *self, struct buf *out)
{
    const struct mqtt *mqtt = self;

    if (!is_on(mqtt))
        return;
    emit_open(out, "mqtt", '{');
    emit_text(out, "host", mqtt->config->host);
    emit_count(out, "port", mqtt->config->port);
    emit_bool(out, "connected", link_up(&mqtt->link));
    emit_text(out, "diagnosis", link_up(&mqtt->link) ? NULL : mqtt->link.trouble.text);
    if (mqtt->outbox.spool) {
        struct spool_status spool = spool_status(mqtt->outbox.spool);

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
    const struct mqtt *mqtt = self;

    if (is_on(mqtt))
        metric_single(out, "mqtt_connected", "gauge", "1 if the broker is connected.",
                      link_up(&mqtt->link));
    if (mqtt->outbox.spool) {
        struct spool_status spool = spool_status(mqtt->outbox.spool);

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
    const struct mqtt *mqtt = self;

    if (is_on(mqtt))
        buf_puts(out, link_up(&mqtt->link) ? ", broker connected" : ", broker not connected");
}

const struct interface mqtt_interface = {
    sizeof(struct mqtt), start, NULL, reload, stop, {add_status, add_metrics, add_summary}};
