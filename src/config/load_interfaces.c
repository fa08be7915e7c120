/* The sections of the config for MQTT and HTTP. */
#include "base/text.h"
#include "config/loader.h"

#define HOSTS_MAX 64
#define SPOOL_MIN_BYTES (INT64_C(64) << 10)

static uint64_t read_size(struct reader *reader, const struct node *node)
{
    static const struct {
        const char *name;
        int64_t bytes;
    } units[] = {{"KiB", 1 << 10}, {"MiB", 1 << 20}, {"GiB", 1 << 30},
                 {"kB", 1000},     {"MB", 1000000},  {"GB", 1000000000}};
    struct decimal number;
    const char *unit = decimal_scan(read_scalar(reader, node, "spool"), &number);
    int64_t bytes;

    if (unit && decimal_is_zero(number))
        return 0;
    for (size_t i = 0; unit && i < ARRAY_SIZE(units); i++) {
        struct decimal size = decimal_multiply(number, decimal_from_int(units[i].bytes));

        if (strcasecmp(unit + strspn(unit, " "), units[i].name) == 0 &&
            decimal_to_int(decimal_round(size, 0, ROUND_DOWN), &bytes) && bytes >= SPOOL_MIN_BYTES)
            return (uint64_t)bytes;
    }
    read_fail(reader, node, "spool is \"%.80s\"; give a size from 64KiB up, such as 64MiB, or 0",
              node->text);
}

static const char *read_prefix(struct reader *reader, const struct node *node)
{
    char *prefix = arena_strdup(reader->keep, read_scalar(reader, node, "prefix"));

    if (strlen(prefix) > NAME_BYTES_MAX || *prefix == '$')
        read_fail(reader, node, "prefix must have at most %d bytes, and no leading $",
                  NAME_BYTES_MAX);
    for (char *rest = arena_strdup(&reader->scratch, prefix); rest;) {
        const char *level = strsep(&rest, "/");
        if (!*level)
            read_fail(reader, node, "prefix has an empty level; remove the extra /");
        read_name(reader, node, level);
    }
    return prefix;
}

static void load_tls(struct reader *reader, const struct node *section, struct mqtt_config *mqtt)
{
    const struct node *node = node_get(section, "tls");

    if (node && node->kind == NODE_SCALAR) {
        mqtt->tls = get_bool(reader, section, "tls", false);
        return;
    }
    read_keys(reader, node, "tls", WORDS("ca_file", "cert_file", "key_file"));
    mqtt->tls = node != NULL;
    mqtt->files = *read_tls_files(reader, node, NULL);
}

static const struct mqtt_config *load_mqtt(struct reader *reader, const struct node *node)
{
    struct mqtt_config *mqtt = ARENA_NEW(reader->keep, struct mqtt_config);
    const struct node *spool = node_get(node, "spool"), *prefix = node_get(node, "prefix");
    const struct entry *password = node_entry(node, "password");
    const char *gateway = reader->config->gateway;
    const struct node *discovery = node_get(node, "discovery_prefix");

    if (password)
        read_fail(reader, password->key,
                  "a password does not belong in the config; put it in a file, and name that with "
                  "password_file");
    read_keys(reader, node, "mqtt",
              WORDS("host", "port", "username", "password_file", "tls", "client_id", "keepalive",
                    "prefix", "qos", "heartbeat", "point_topics", "home_assistant",
                    "discovery_prefix", "spool"));
    load_tls(reader, node, mqtt);
    mqtt->host = get_text(reader, node, "host", "localhost");

    const char *colon = strchr(mqtt->host, ':');
    if (!*mqtt->host || strpbrk(mqtt->host, "/@ ") || (colon && !strchr(colon + 1, ':')))
        read_fail(reader, node_get(node, "host"),
                  "host must be a name or an address alone; "
                  "give the port as port, and turn on TLS with tls");
    mqtt->port =
        (uint16_t)get_int(reader, node, "port", NULL, 1, UINT16_MAX, mqtt->tls ? 8883 : 1883);
    mqtt->username = get_text(reader, node, "username", NULL);
    mqtt->password_file = get_path(reader, node, "password_file");
    if (mqtt->password_file && !mqtt->username)
        read_fail(reader, node_get(node, "password_file"), "a password needs a username; add one");
    mqtt->prefix = prefix ? read_prefix(reader, prefix) : "rtugate";
    mqtt->client_id = get_text(reader, node, "client_id",
                               arena_printf(reader->keep, "%s-%s", mqtt->prefix, gateway));
    mqtt->qos = (int)get_int(reader, node, "qos", NULL, 0, 2, 1);
    mqtt->keepalive_us = get_duration(reader, node, "keepalive", 5 * SEC, 3600 * SEC, 15 * SEC);
    mqtt->heartbeat_us = get_duration(reader, node, "heartbeat", 0, INTERVAL_MAX_US, 60 * SEC);
    if (mqtt->heartbeat_us > 0 && mqtt->heartbeat_us < 10 * MSEC)
        read_fail(reader, node_get(node, "heartbeat"),
                  "heartbeat must be 10ms or more, or 0 for none");
    mqtt->point_topics = get_bool(reader, node, "point_topics", false);
    mqtt->spool_bytes = spool ? read_size(reader, spool) : UINT64_C(64) << 20;
    if (get_bool(reader, node, "home_assistant", false))
        mqtt->discovery = discovery ? read_prefix(reader, discovery) : "homeassistant";

    mqtt->fingerprint = text_hash(0, gateway);
    for (const char *const *key = WORDS("host", "port", "username", "password_file", "tls",
                                        "client_id", "keepalive", "prefix", "qos");
         *key; key++)
        mqtt->fingerprint = node_hash(mqtt->fingerprint, node_get(node, *key));
    return mqtt;
}

static const struct http_config *load_http(struct reader *reader, const struct node *node)
{
    struct http_config *http = ARENA_NEW(reader->keep, struct http_config);
    const struct node *hosts = node_get(node, "hosts"), *tls = node_get(node, "tls");

    read_keys(reader, node, "http", WORDS("listen", "token_file", "hosts", "tls"));
    http->listen = read_endpoint(reader, node_get(node, "listen"), "127.0.0.1", 8502);
    read_keys(reader, tls, "tls", WORDS("cert_file", "key_file"));
    http->tls = tls ? read_tls_files(reader, tls, WORDS("cert_file", "key_file")) : NULL;
    http->token_file = get_path(reader, node, "token_file");
    if (read_list(reader, hosts, "hosts") > HOSTS_MAX)
        read_fail(reader, hosts, "hosts has over %d names; use fewer", HOSTS_MAX);
    for (size_t i = 0; hosts && i < hosts->count; i++)
        *ARENA_PUSH(reader->keep, http->hosts, http->host_count) =
            arena_strdup(reader->keep, read_scalar(reader, hosts->entries[i].value, "a host"));
    return http;
}

void load_interfaces(struct reader *reader, const struct node *root)
{
    const struct node *tcp = node_get(root, "modbus_tcp"), *mqtt = node_get(root, "mqtt");
    const struct node *http = node_get(root, "http");

    reader->config->tcp = tcp ? load_modbus_tcp(reader, tcp) : NULL;
    load_modbus_rtu(reader, node_get(root, "modbus_rtu"));
    reader->config->mqtt = mqtt ? load_mqtt(reader, mqtt) : NULL;
    reader->config->http = http ? load_http(reader, http) : NULL;
}
