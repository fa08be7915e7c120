/* The MQTT interface: publishes the point store, and takes sets and calls. docs/mqtt.md gives the
 * topics. */
#pragma once

#include "serve/gateway.h"
#include "serve/mqtt/clearing.h"
#include "serve/mqtt/outbox.h"

struct mqtt {
    struct gateway *gateway;
    struct config *held; /* the config that it follows; NULL while MQTT is off */
    const struct mqtt_config *config;
    char *root, *status_topic; /* "prefix/gateway", and that with "/status" */
    struct mqtt_link link;
    struct outbox outbox;
    struct commands *commands;
    struct clearing clearing;
    struct timer untried; /* after connecting */
    bool pumping, pending_first;

    /* The publisher's. */
    struct subscriber subscriber;
    struct list pending;      /* the devices that have something to publish */
    struct list removed;      /* those that a reload has taken down, in case they return */
    void (*pump)(void *mqtt); /* publishes what waits, as far as the link has room */
};
