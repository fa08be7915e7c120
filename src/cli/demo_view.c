#include "cli/demo_view.h"

#include <mosquitto.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/common/columns.h"
#include "cli/common/remote.h"

#define SHOWN_POINTS 3

/* The devices of conf/demo.yaml, and what is worth a glance on each. */
static const struct {
    const char *device, *points[SHOWN_POINTS];
} highlights[] = {
    {"axis", {"position", "servo_on", "in_position"}},
    {"air", {"flow", "pressure", "total_forward"}},
    {"oven", {"pv", "sv", "output"}},
    {"dryer", {"pv", "sv", "output"}},
    {"mains", {"voltage_1", "power", "frequency"}},
};

struct demo_view {
    struct mosquitto *client;
    char *root;
    struct {
        bool online;
        struct json_object *meta, *state;
    } devices[ARRAY_SIZE(highlights)];
    bool drawn;
};

static void connected(struct mosquitto *client, void *owner, int code)
{
    AUTO_FREE char *filter = xprintf("%s/+/+", ((struct demo_view *)owner)->root);

    if (code == 0)
        mosquitto_subscribe(client, NULL, filter, 0);
}

static void keep(struct json_object **place, const char *text)
{
    json_object_put(*place);
    *place = json_tokener_parse(text);
}

static void message_came(struct mosquitto *client UNUSED, void *owner,
                         const struct mosquitto_message *message)
{
    struct demo_view *view = owner;
    const char *text = message->payload ? message->payload : "",
               *leaf = strrchr(message->topic, '/');

    for (size_t i = 0; leaf && i < ARRAY_SIZE(highlights); i++) {
        AUTO_FREE char *topic = xprintf("%s/%s%s", view->root, highlights[i].device, leaf);

        if (!streq(topic, message->topic))
            continue;
        if (streq(leaf, "/status"))
            view->devices[i].online = streq(text, "online");
        else if (streq(leaf, "/meta"))
            keep(&view->devices[i].meta, text);
        else if (streq(leaf, "/state"))
            keep(&view->devices[i].state, text);
    }
}

struct demo_view *demo_view_new(const char *host, uint16_t port, const char *gateway)
{
    struct demo_view *view = xalloc(1, sizeof(*view));

    mosquitto_lib_init();
    view->root = xprintf("rtugate/%s", gateway);
    view->client = mosquitto_new(NULL, true, view);
    if (view->client) {
        mosquitto_connect_callback_set(view->client, connected);
        mosquitto_message_callback_set(view->client, message_came);
    }
    if (!view->client || mosquitto_connect(view->client, host, port, 30) != 0) {
        demo_view_free(view);
        return NULL;
    }
    return view;
}

void demo_view_free(struct demo_view *view)
{
    if (!view)
        return;
    mosquitto_destroy(view->client);
    mosquitto_lib_cleanup();
    for (size_t i = 0; i < ARRAY_SIZE(highlights); i++) {
        json_object_put(view->devices[i].meta);
        json_object_put(view->devices[i].state);
    }
    free(view->root);
    free(view);
}

void demo_view_listen(struct demo_view *view, usec_t span_us)
{
    for (usec_t end_us = monotonic_us() + span_us; monotonic_us() < end_us;)
        if (mosquitto_loop(view->client, 20, 1) != 0 && mosquitto_reconnect(view->client) != 0)
            usleep((useconds_t)span_us);
}

void demo_view_print(struct demo_view *view)
{
    bool terminal = isatty(STDOUT_FILENO);
    struct columns table = {0};

    for (size_t i = 0; i < ARRAY_SIZE(highlights); i++) {
        columns_cell(&table, "%s", highlights[i].device);
        columns_cell(&table, "%s", view->devices[i].online ? "online" : "offline");
        for (size_t j = 0; j < SHOWN_POINTS; j++) {
            const char *name = highlights[i].points[j];
            struct json_object *value = member(member(view->devices[i].state, "values"), name);
            struct json_object *unit =
                member(member(member(view->devices[i].meta, "points"), name), "unit");

            columns_cell(&table, "%s %s %s", name, value ? json_object_get_string(value) : "-",
                         value && unit ? json_object_get_string(unit) : "");
        }
        columns_end_row(&table);
    }
    /* Up, and clear to the end; with no wrapping, so that the count of lines holds. */
    if (terminal && view->drawn)
        printf("\033[%zuA\r\033[J", ARRAY_SIZE(highlights));
    fputs(terminal ? "\033[?7l" : "", stdout);
    columns_print(&table, "  ", stdout);
    fputs(terminal ? "\033[?7h" : "\n", stdout);
    fflush(stdout);
    view->drawn = true;
}

bool demo_view_complete(const struct demo_view *view)
{
    for (size_t i = 0; i < ARRAY_SIZE(highlights); i++)
        if (!view->devices[i].online || !view->devices[i].state)
            return false;
    return true;
}
