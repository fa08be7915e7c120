/* The MQTT interface: publishes the point store, and takes sets and calls. docs/mqtt.md gives the
 * topics. */
#pragma once

#include "serve/interface.h"

extern const struct interface mqtt_interface;
