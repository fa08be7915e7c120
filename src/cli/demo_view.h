/* What the demo shows: the plant as an MQTT subscriber sees it. */
#pragma once

#include "base/util.h"

struct demo_view;

struct demo_view *demo_view_new(const char *host, uint16_t port, const char *gateway);
void demo_view_free(struct demo_view *view);

/* Takes in messages for about that long. */
void demo_view_listen(struct demo_view *view, usec_t span_us);

/* On a terminal it draws over what it printed last. */
void demo_view_print(struct demo_view *view);

/* Whether each device is online, and has shown its values. */
bool demo_view_complete(const struct demo_view *view);
