/* The sections of the config for the interfaces: modbus_tcp, mqtt and http. */
#include "base/text.h"
#include "config/loader.h"

#define SUBNETS_MAX 256
#define HOSTS_MAX 64
#define CLIENTS_MAX 10000
#define SPOOL_MIN_BYTES (INT64_C(64) << 10)

static struct endpoint get_endpoint(struct reader *reader, const struct node *map,
                                    const char *fallback, uint16_t port)
{
    const struct node *node = node_get(map, "listen");
    const char *text = node ? read_scalar(reader, node, "listen") : fallback;
    struct endpoint endpoint;

    if (!endpoint_parse(text, fallback, port, &endpoint))
        read_fail(reader, node,
                  "listen is \"%.80s\"; give a numeric address and a port, as in 0.0.0.0:%u or "
                  "\"[::]:%u\"",
                  text, port, port);
    return endpoint;
}

/* An absent key admits everyone, and an empty list nobody. */
static struct access_list get_access(struct reader *reader, const struct node *map, const char *key)
{
    const struct node *list = node_get(map, key);
    struct access_list access = {.everyone = !list};

    if (read_list(reader, list, key) > SUBNETS_MAX)
        read_fail(reader, list, "%s has over %d entries; use wider subnets", key, SUBNETS_MAX);
    for (size_t i = 0; list && i < list->count; i++) {
        const struct node *node = list->entries[i].value;

        if (!subnet_parse(read_scalar(reader, node, key),
                          ARENA_PUSH(reader->keep, access.subnets, access.count)))
            read_fail(reader, node,
                      "\"%.80s\" is no address; write 10.0.0.5, 10.0.0.0/8 or fd00::/8",
                      node->text);
    }
    return access;
}

static const struct tcp_config *load_tcp(struct reader *reader, const struct node *node)
{
    struct tcp_config *tcp = ARENA_NEW(reader->keep, struct tcp_config);

    read_keys(reader, node, "modbus_tcp",
              WORDS("listen", "allow", "allow_write", "max_clients", "maps"));
    tcp->listen = get_endpoint(reader, node, "0.0.0.0", MODBUS_TCP_DEFAULT_PORT);
    tcp->allow = get_access(reader, node, "allow");
    tcp->allow_write = get_access(reader, node, "allow_write");
    tcp->max_clients = (size_t)get_int(reader, node, "max_clients", NULL, 1, CLIENTS_MAX, 256);
    load_maps(reader, node_get(node, "maps"), tcp);
    return tcp;
}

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
    mqtt->ca_file = get_path(reader, node, "ca_file");
    mqtt->cert_file = get_path(reader, node, "cert_file");
    mqtt->key_file = get_path(reader, node, "key_file");
    if (!mqtt->cert_file != !mqtt->key_file)
        read_fail(reader, node, "a client certificate needs both cert_file and key_file");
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
    const struct node *hosts = node_get(node, "hosts");

    read_keys(reader, node, "http", WORDS("listen", "token_file", "hosts"));
    http->listen = get_endpoint(reader, node, "127.0.0.1", 8502);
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

    reader->config->tcp = tcp ? load_tcp(reader, tcp) : NULL;
    reader->config->mqtt = mqtt ? load_mqtt(reader, mqtt) : NULL;
    reader->config->http = http ? load_http(reader, http) : NULL;
}
