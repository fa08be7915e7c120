/* The MQTT face: publishes the plant's devices, and takes sets and calls. docs/mqtt.md gives the
 * topics. Whatever is retained is kept as a mark that it is owed, not as a queued message, so a
 * slow broker costs no memory. */
#pragma once

#include "field/plant.h"
#include "serve/mqtt/clearing.h"
#include "serve/mqtt/outbox.h"

struct mqtt {
    struct plant *plant;
    struct config *held; /* the config that it follows */
    const struct mqtt_config *config;
    struct observer observer;
    char *root, *status_topic; /* "prefix/gateway", and that with "/status" */
    struct mqtt_link link;
    struct outbox outbox;
    struct list owing;    /* the devices that have something to publish */
    struct list departed; /* those that a reload has taken down, in case they return */
    struct clearing clearing;
    struct timer untried; /* after connecting */
    bool pumping, owing_first;
    struct commands *commands;
};

/* The plant's config must have an `mqtt` section, for each of these but the last. */
struct mqtt *mqtt_new(struct plant *plant);
void mqtt_reconfigure(struct mqtt *mqtt);

/* Says that all is offline, and waits a moment for the broker and the disk. */
void mqtt_free(struct mqtt *mqtt);

/* The rest is for the files of this face. */

/* Publishes what is owed, as far as the link has room. */
void mqtt_pump(struct mqtt *mqtt);

/* mqtt_device.c */
void mqtt_device_observe(struct mqtt *mqtt);
void mqtt_device_forget_departed(struct mqtt *mqtt);
/* Marks all of its retained topics as owed; `state` only if asked. */
void mqtt_device_owe_all(struct device *device, bool state);
/* If it has not been tried yet, its status is to be emptied. */
void mqtt_device_disown_status(struct device *device);
/* Publishes one owed message of the first device that owes. */
void mqtt_device_pay(struct mqtt *mqtt);
/* Calls `found` with each topic that the config has the gateway retain for the device. */
void mqtt_device_topics(const struct config *config, const struct device_config *device,
                        void (*found)(void *context, char *topic), void *context);

/* mqtt_command.c */
struct commands *commands_new(struct mqtt *mqtt);
void commands_free(struct commands *commands);
void commands_subscribe(struct commands *commands);
/* Publishes the results that wait, as far as the link has room; true if that was all. Each is kept
 * until it is acknowledged, and sent anew on a new connection. */
bool commands_publish(struct commands *commands);
void commands_acknowledged(struct commands *commands, int id);
void commands_resend(struct commands *commands);
void commands_receive(struct commands *commands, const struct mosquitto_message *message,
                      const mosquitto_property *properties, bool stale);
