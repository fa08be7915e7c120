/* The sections modbus_tcp and modbus_rtu, and which unit id leads where. */
#include "config/loader.h"

#define SUBNETS_MAX 256
#define CLIENTS_MAX 10000
#define ROLES_MAX 64
#define SLAVE_PORTS_MAX 32
/* Below the 500 ms and more that most masters wait. */
#define SLAVE_TIMEOUT_US (400 * MSEC)

static bool has_own_port(const struct node *root, const struct bus_config *bus)
{
    return node_get(node_get(node_get(root, "modbus_tcp"), "buses"), bus->name) != NULL;
}

static const struct node *entry_of(const struct node *root, size_t device)
{
    return node_get(root, "devices")->entries[device].value;
}

/* A unit id on the shared ports goes to the one transparent bus that has no port of its own. If
 * there is just one transparent bus, it goes there in any case. */
static void choose_transparent_bus(struct reader *reader, const struct node *root)
{
    struct config *config = reader->config;
    const struct bus_config *any = NULL;
    size_t count = 0;

    for (size_t i = 0; i < config->bus_count; i++) {
        const struct bus_config *bus = &config->buses[i];

        if (!bus->transparent)
            continue;
        any = bus;
        count++;
        if (has_own_port(root, bus))
            continue;
        if (config->transparent)
            read_fail(reader, node_get(node_get(root, "buses")->entries[i].value, "transparent"),
                      "%s is transparent already, and a unit id can go one way only; give one of "
                      "them a port of its own under modbus_tcp.buses",
                      config->transparent->name);
        config->transparent = bus;
    }
    if (count == 1)
        config->transparent = any;
}

static bool has_shared_port(const struct node *root)
{
    const struct node *tcp = node_get(root, "modbus_tcp"), *listen = node_get(tcp, "listen");

    return !listen || strcasecmp(listen->text, "none") != 0 || node_get(tcp, "tls");
}

/* A client that still uses it must not reach whatever a transparent bus has at that address. */
static void give_up_unit_id(struct reader *reader, const struct node *root,
                            struct device_config *device)
{
    struct config *config = reader->config;

    if (has_shared_port(root) && !memchr(config->contested, true, sizeof(config->contested)))
        read_note(reader, node_get(entry_of(root, (size_t)(device - config->devices)), "address"),
                  "%s has the address of another device, so it is reached only through the port of "
                  "%s, as are others like it; give it a unit_id, or set \"listen: none\"",
                  device->name, device->bus->name);
    config->contested[device->unit_id] = true;
    device->unit_id = UNIT_NONE;
}

void load_unit_ids(struct reader *reader, const struct node *root)
{
    struct config *config = reader->config;
    bool served = node_get(root, "modbus_tcp") || node_get(root, "modbus_rtu");
    const struct device_config *owners[256] = {0};
    unsigned claims[256] = {0};

    for (size_t i = 0; i < config->device_count; i++) {
        struct device_config *device = &config->devices[i];
        const struct node *unit = node_get(entry_of(root, i), "unit_id");

        if (!unit)
            device->unit_id = served && device->bus ? device->address : UNIT_NONE;
        else if (strcasecmp(unit->text, "none") == 0)
            device->unit_id = UNIT_NONE;
        else
            device->unit_id = (int)read_int(reader, unit, "unit_id", NULL, 0, UINT8_MAX);
        if (device->unit_id != UNIT_NONE)
            claims[device->unit_id]++;
    }
    for (size_t i = 0; i < config->device_count; i++) {
        struct device_config *device = &config->devices[i];
        const struct node *unit = node_get(entry_of(root, i), "unit_id");

        /* Lines that have ports of their own may use the same addresses. */
        if (!unit && device->unit_id != UNIT_NONE && claims[device->unit_id] > 1 &&
            has_own_port(root, device->bus))
            give_up_unit_id(reader, root, device);
        device->fingerprint += (uint64_t)device->unit_id;
        if (device->unit_id == UNIT_NONE)
            continue;
        if (owners[device->unit_id])
            read_fail(reader, unit ? unit : node_get(entry_of(root, i), "address"),
                      "%s already has unit id %d on Modbus TCP; set another unit_id, or none",
                      owners[device->unit_id]->name, device->unit_id);
        owners[device->unit_id] = device;
    }
    choose_transparent_bus(reader, root);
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

static void add_port(struct reader *reader, const struct node *at, struct tcp_config *tcp,
                     struct tcp_port port)
{
    for (size_t i = 0; i < tcp->port_count; i++)
        if (endpoints_clash(&tcp->ports[i].listen, &port.listen))
            read_fail(reader, at, "modbus_tcp listens on port %u already; choose another%s",
                      port.listen.port,
                      tcp->ports[i].kind == TCP_PORT_PLAIN ? ", or set \"listen: none\"" : "");
    *ARENA_PUSH(reader->keep, tcp->ports, tcp->port_count) = port;
}

static void load_bus_ports(struct reader *reader, const struct node *map, struct tcp_config *tcp)
{
    for (size_t i = 0; i < read_map(reader, map, "buses"); i++) {
        const struct entry *entry = &map->entries[i];

        add_port(reader, entry->value, tcp,
                 (struct tcp_port){
                     TCP_PORT_BUS, read_bus_name(reader, entry->key)->name,
                     read_endpoint(reader, entry->value, "0.0.0.0", MODBUS_TCP_DEFAULT_PORT)});
    }
}

static const char *const *get_roles(struct reader *reader, const struct node *map)
{
    const struct node *list = node_get(map, "write_roles");
    size_t count = read_list(reader, list, "write_roles");
    const char **roles = list ? arena_alloc(reader->keep, count + 1, sizeof(*roles)) : NULL;

    if (count > ROLES_MAX)
        read_fail(reader, list, "write_roles has over %d names; use fewer", ROLES_MAX);
    for (size_t i = 0; roles && i < count; i++) {
        const struct node *role = list->entries[i].value;

        roles[i] = arena_strdup(reader->keep, read_scalar(reader, role, "a role"));
        if (!*roles[i] || strlen(roles[i]) >= TLS_TEXT_MAX)
            read_fail(reader, role, "a role must have from 1 to %d bytes", TLS_TEXT_MAX - 1);
    }
    return roles;
}

static void load_tls_port(struct reader *reader, const struct node *node, struct tcp_config *tcp)
{
    read_keys(reader, node, "tls",
              WORDS("listen", "cert_file", "key_file", "ca_file", "write_roles"));
    tcp->tls = read_tls_files(reader, node, WORDS("cert_file", "key_file", "ca_file"));
    tcp->write_roles = get_roles(reader, node);
    if (tcp->write_roles && tcp->port_count > 0 && tcp->allow_write.everyone)
        read_note(
            reader, node_get(node, "write_roles"),
            "a client with no role may still write through a plain port; set \"listen: none\", or "
            "allow_write");
    add_port(reader, node, tcp,
             (struct tcp_port){TCP_PORT_TLS, NULL,
                               read_endpoint(reader, node_get(node, "listen"), "0.0.0.0",
                                             MODBUS_TLS_DEFAULT_PORT)});
}

const struct tcp_config *load_modbus_tcp(struct reader *reader, const struct node *node)
{
    struct tcp_config *tcp = ARENA_NEW(reader->keep, struct tcp_config);
    const struct node *listen = node_get(node, "listen");

    read_keys(reader, node, "modbus_tcp",
              WORDS("listen", "allow", "allow_write", "max_clients", "maps", "buses", "tls"));
    if (!listen || strcasecmp(read_scalar(reader, listen, "listen"), "none") != 0)
        add_port(
            reader, node, tcp,
            (struct tcp_port){TCP_PORT_PLAIN, NULL,
                              read_endpoint(reader, listen, "0.0.0.0", MODBUS_TCP_DEFAULT_PORT)});
    tcp->allow = get_access(reader, node, "allow");
    tcp->allow_write = get_access(reader, node, "allow_write");
    tcp->max_clients = (size_t)get_int(reader, node, "max_clients", NULL, 1, CLIENTS_MAX, 256);
    load_bus_ports(reader, node_get(node, "buses"), tcp);
    if (node_get(node, "tls"))
        load_tls_port(reader, node_get(node, "tls"), tcp);
    load_maps(reader, node_get(node, "maps"), tcp);
    return tcp;
}

static bool leads_somewhere(const struct config *config, int64_t unit)
{
    for (size_t i = 0; i < config->device_count; i++)
        if (config->devices[i].unit_id == unit)
            return true;
    return config->transparent || (config->tcp && config->tcp->maps[unit]);
}

static void load_units(struct reader *reader, const struct node *list, struct slave_config *slave)
{
    if (read_list(reader, list, "units") == 0)
        read_fail(reader, list, "units is empty; list the addresses to answer for, as in [3, 100]");
    for (size_t i = 0; i < list->count; i++) {
        const struct node *node = list->entries[i].value;
        int64_t unit = read_int(reader, node, "a unit", NULL, 1, UINT8_MAX);

        if (!leads_somewhere(reader->config, unit))
            read_fail(reader, node,
                      "nothing has unit id %d; give it to a device as unit_id, or to a map",
                      (int)unit);
        slave->units[unit] = true;
    }
}

static void load_slave(struct reader *reader, const struct entry *entry, struct slave_config *slave)
{
    const struct config *config = reader->config;
    const struct node *node = entry->value;
    struct bus_config *line = &slave->line;

    line->memory = read_begin_part(reader);
    line->name = read_name(reader, entry->key, entry->key->text);
    read_keys(reader, node, line->name,
              WORDS("port", "baud", "format", "protocol", "echo", "rs485", "low_latency", "timeout",
                    "units", "writable"));
    load_port(reader, node, line);
    line->is_slave = true;
    line->no_echo = !get_bool(reader, node, "echo", true);
    if (line->host || line->framing.protocol == PROTOCOL_SHIMADEN)
        read_fail(reader, node, "modbus_rtu takes a local serial port, with protocol rtu or ascii");
    line->timeout_us =
        get_duration(reader, node, "timeout", 20 * MSEC, TIMEOUT_MAX_US, SLAVE_TIMEOUT_US);
    line->fingerprint = node_hash(0, entry->key);
    for (size_t i = 0; i < node->count; i++)
        if (!streq(node->entries[i].key->text, "units") &&
            !streq(node->entries[i].key->text, "writable"))
            line->fingerprint = node_hash(node_hash(line->fingerprint, node->entries[i].key),
                                          node->entries[i].value);
    read_end_part(reader, true);

    for (size_t i = 0; i < config->bus_count + (size_t)(slave - config->slaves); i++) {
        const struct bus_config *other =
            i < config->bus_count ? &config->buses[i] : &config->slaves[i - config->bus_count].line;

        if (streq(other->port, line->port))
            read_fail(reader, node_get(node, "port"),
                      "%s has this port too; a slave needs a port of its own", other->name);
    }
    load_units(reader, read_required(reader, node, "units"), slave);
    slave->writable = get_bool(reader, node, "writable", false);
}

void load_modbus_rtu(struct reader *reader, const struct node *map)
{
    struct config *config = reader->config;

    config->slave_count = read_map(reader, map, "modbus_rtu");
    if (config->slave_count > SLAVE_PORTS_MAX)
        read_fail(reader, map, "modbus_rtu may have at most %d ports", SLAVE_PORTS_MAX);
    config->slaves = arena_alloc(reader->keep, config->slave_count, sizeof(*config->slaves));
    for (size_t i = 0; i < config->slave_count; i++)
        load_slave(reader, &map->entries[i], &config->slaves[i]);
}
