/* Sets and calls that come over MQTT, and their results. */
#pragma once

#include "serve/mqtt/mqtt.h"

struct commands *commands_new(struct mqtt *mqtt);
void commands_free(struct commands *commands);
void commands_subscribe(struct commands *commands);
void commands_receive(struct commands *commands, const struct mosquitto_message *message,
                      const mosquitto_property *properties, bool stale);

/* Publishes the results that wait, as far as the link has room; true if that was all. Each is kept
 * until it is acknowledged, and sent again on a new connection. */
bool commands_publish(struct commands *commands);
void commands_acknowledged(struct commands *commands, int id);
void commands_resend(struct commands *commands);
