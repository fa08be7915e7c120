/* What the files of the MQTT interface share. */
#pragma once

#include "serve/gateway.h"
#include "serve/mqtt/outbox.h"

struct mqtt_client {
    struct gateway *gateway;
    struct config *held; /* the config that it follows; NULL while MQTT is off */
    const struct mqtt_config *config;
    char *root; /* "prefix/gateway" */
    struct mqtt_link link;
    struct outbox outbox;
};
