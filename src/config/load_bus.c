/* One entry under `buses`. */
#include <ctype.h>

#include "config/loader.h"

#define LEARN_AGE_MIN_US (10 * MSEC)
#define RS485_DELAY_MAX_US (100 * MSEC) /* the kernel's own limit */

bool line_parse_format(const char *text, struct line_settings *line)
{
    if (strlen(text) != 3 || !strchr("78", text[0]) || !strchr("NEOneo", text[1]) ||
        !strchr("12", text[2]))
        return false;
    line->data_bits = (unsigned)(text[0] - '0');
    line->parity = (char)toupper(text[1]);
    line->stop_bits = (unsigned)(text[2] - '0');
    return true;
}

static void load_place(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    const struct node *port = read_required(reader, node, "port");
    const char *text = read_scalar(reader, port, "port"), *rest = strstr(text, "://");
    char host[NET_HOST_MAX];

    bus->port = rest ? get_text(reader, node, "port", NULL) : get_path(reader, node, "port");
    if (rest) {
        bool tls = strncmp(text, "tls://", 6) == 0;

        bus->udp = strncmp(text, "udp://", 6) == 0;
        bus->line.no_wire = bus->udp || tls || strncmp(text, "tcp://", 6) == 0;
        bus->net_port = tls                 ? MODBUS_TLS_DEFAULT_PORT
                        : bus->line.no_wire ? MODBUS_TCP_DEFAULT_PORT
                                            : 0;
        if ((!bus->line.no_wire && strncmp(text, "rtu+tcp://", 10) != 0) ||
            !net_split(rest + 3, host, &bus->net_port) || !*host || !bus->net_port)
            read_fail(reader, port,
                      "port is \"%.80s\"; give a path, tcp://host:502, udp://host:502, "
                      "tls://host:802 or rtu+tcp://host:4001",
                      text);
        bus->host = arena_strdup(reader->keep, host);
    }
}

void load_line_settings(struct reader *reader, const struct node *node, enum protocol protocol,
                        struct line_settings *line)
{
    const struct node *format = node_get(node, "format");

    line->baud = (unsigned)get_int(reader, node, "baud", NULL, 50, 4000000, line->baud);
    if (format && !line_parse_format(read_scalar(reader, format, "format"), line))
        read_fail(reader, format,
                  "format is \"%.80s\"; give data bits, parity and stop bits, as in 8N1 or 7E2",
                  format->text);
    if (line->data_bits != 8 && protocol == PROTOCOL_RTU)
        read_fail(reader, format, "RTU needs 8 data bits; is it \"protocol: ascii\"?");
}

static void load_line(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    const struct node *shimaden = node_get(node, "shimaden");
    struct framing *framing = &bus->framing;

    framing->protocol = (enum protocol)get_choice(reader, node, "protocol", protocol_names,
                                                  bus->line.no_wire ? PROTOCOL_TCP : PROTOCOL_RTU);
    if ((framing->protocol == PROTOCOL_TCP) != bus->line.no_wire)
        read_fail(reader, node_get(node, "protocol"),
                  "tcp://, udp:// and tls:// ports, and no others, speak Modbus TCP; for a serial "
                  "server use rtu+tcp://");
    read_keys(reader, shimaden, "shimaden", WORDS("control", "check"));
    if (shimaden && framing->protocol != PROTOCOL_SHIMADEN)
        read_fail(reader, shimaden, "this needs \"protocol: shimaden\"; add it");
    framing->control =
        (enum shimaden_control)get_choice(reader, shimaden, "control", shimaden_control_names, 0);
    framing->check =
        (enum shimaden_check)get_choice(reader, shimaden, "check", shimaden_check_names, 0);

    bus->line = (struct line_settings){19200, 8, 1, 'N', bus->line.no_wire};
    load_line_settings(reader, node, framing->protocol, &bus->line);
}

static void load_driver(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    const struct node *rs485 = node_get(node, "rs485");
    const struct node *map = rs485 && rs485->kind == NODE_MAP ? rs485 : NULL;

    bus->low_latency = get_bool(reader, node, "low_latency", false);
    bus->rs485.on = map || get_bool(reader, node, "rs485", false);
    read_keys(reader, map, "rs485", WORDS("rts", "delay_before", "delay_after"));
    bus->rs485.rts = (enum rts_level)get_choice(reader, map, "rts", WORDS("high", "low"), RTS_KEEP);
    bus->rs485.before_us =
        get_duration(reader, map, "delay_before", 0, RS485_DELAY_MAX_US, RS485_KEEP);
    bus->rs485.after_us =
        get_duration(reader, map, "delay_after", 0, RS485_DELAY_MAX_US, RS485_KEEP);
    if (bus->host && (bus->rs485.on || bus->low_latency))
        read_fail(reader, node,
                  "rs485 and low_latency are for local ports; set them on the server");
}

void load_port(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    load_place(reader, node, bus);
    load_line(reader, node, bus);
    load_driver(reader, node, bus);
    bus->echo = get_bool(reader, node, "echo", false);
    bus->disconnect_after_us = USEC_NEVER;
}

static void load_unlisted(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    struct device_config *unlisted = ARENA_NEW(reader->keep, struct device_config);

    bus->transparent = get_bool(reader, node, "transparent", false);
    bus->learn = get_bool(reader, node, "learn", false);
    if (bus->learn && !bus->transparent)
        read_fail(reader, node_get(node, "learn"), "learn needs \"transparent: true\"; add it");
    for (const char *const *key = WORDS("writable", "max_age"); *key; key++)
        if (node_get(node, *key) && !bus->transparent)
            read_fail(reader, node_entry(node, *key)->key,
                      "on a bus, %s is for \"transparent: true\" only; set it on each device",
                      *key);

    *unlisted = (struct device_config){
        .bus = bus,
        .line = bus->line,
        .unit_id = UNIT_NONE,
        .timeout_us = bus->timeout_us ? bus->timeout_us : USUAL_TIMEOUT_US,
        .max_age_us = get_duration(reader, node, "max_age", bus->learn ? LEARN_AGE_MIN_US : 0,
                                   INTERVAL_MAX_US, bus->learn ? SEC : 0),
        .writable = get_bool(reader, node, "writable", false),
        .profile = {.hears_broadcast = true, .timing.after_broadcast_us = USUAL_TURNAROUND_US},
    };
    bus->unlisted = unlisted;
}

static void load_listening(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    bus->listen_only = get_bool(reader, node, "listen_only", false);
    if (!bus->listen_only)
        return;
    if (bus->line.no_wire || bus->framing.protocol == PROTOCOL_SHIMADEN)
        read_fail(reader, node_get(node, "listen_only"),
                  "only a serial line with Modbus RTU or ASCII can be listened to; remove this");
    if (bus->broadcast || bus->unlisted->writable || bus->learn || bus->framing.lenient ||
        bus->disconnect_after_us != USEC_NEVER)
        read_fail(reader, node_get(node, "listen_only"),
                  "broadcast, writable, learn, lenient and disconnect_after are for a master; "
                  "remove them, or listen_only");
}

void load_bus(struct reader *reader, const struct entry *entry, struct bus_config *bus)
{
    const struct node *node = entry->value;

    bus->memory = read_begin_part(reader);
    bus->name = read_name(reader, entry->key, entry->key->text);
    bus->fingerprint = node_hash(node_hash(0, entry->key), node);
    read_keys(reader, node, bus->name,
              WORDS("port", "baud", "format", "protocol", "shimaden", "timeout", "retries", "echo",
                    "rs485", "low_latency", "broadcast", "transparent", "writable", "max_age",
                    "connect_delay", "disconnect_after", "in_flight", "lenient", "tls",
                    "listen_only", "learn"));
    load_port(reader, node, bus);
    for (const struct bus_config *other = reader->config->buses; other < bus; other++)
        if (streq(other->port, bus->port) && !bus->line.no_wire)
            read_fail(reader, node_get(node, "port"),
                      "the bus %s has this port too; a line has one master, so put its devices on "
                      "one bus",
                      other->name);
    bus->timeout_us = get_duration(reader, node, "timeout", MSEC, TIMEOUT_MAX_US, 0);
    bus->retries = (unsigned)get_int(reader, node, "retries", NULL, 0, 10, 1);
    bus->broadcast = get_bool(reader, node, "broadcast", false);
    if (bus->broadcast && bus->framing.protocol == PROTOCOL_SHIMADEN)
        read_fail(reader, node_get(node, "broadcast"), "the Shimaden protocol has no broadcast");
    load_network(reader, node, bus);
    load_lenient(reader, node, bus);
    load_unlisted(reader, node, bus);
    load_listening(reader, node, bus);
    read_end_part(reader, true);
}

const struct bus_config *read_bus_name(struct reader *reader, const struct node *node)
{
    const struct config *config = reader->config;
    const char *names[CONFIG_BUSES_MAX + 1] = {0};

    for (size_t i = 0; i < config->bus_count; i++) {
        if (streq(config->buses[i].name, read_scalar(reader, node, "bus")))
            return &config->buses[i];
        names[i] = config->buses[i].name;
    }
    read_unknown(reader, node, "bus", names);
}
