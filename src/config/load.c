/* The top of the config file: the gateway, its buses and its devices. */
#include <limits.h>
#include <syslog.h>
#include <unistd.h>

#include "config/loader.h"

static const struct bus_config *find_bus(struct reader *reader, const struct entry *device)
{
    const struct config *config = reader->config;
    const struct node *node = node_get(device->value, "bus");

    if (!node && config->bus_count > 1)
        read_fail(reader, device->key, "there are several buses; say which with \"bus: %s\"",
                  config->buses[0].name);
    return node ? read_bus_name(reader, node) : &config->buses[0];
}

static void load_address(struct reader *reader, const struct node *node,
                         struct device_config *device)
{
    const struct node *address = read_required(reader, node, "address");

    device->address = (uint8_t)read_int(reader, address, "address", NULL,
                                        device->bus->line.no_wire ? 0 : 1, UINT8_MAX);
    for (const struct device_config *other = reader->config->devices; other < device; other++)
        if (other->bus == device->bus && other->address == device->address)
            read_fail(reader, address, "%s already has address %u on %s; give each its own",
                      other->name, device->address, device->bus->name);
}

static void load_own_line(struct reader *reader, const struct node *node,
                          struct device_config *device)
{
    const struct bus_config *bus = device->bus;

    for (const char *const *key = WORDS("baud", "format"); *key; key++)
        if (node_get(node, *key) && bus->host)
            read_fail(reader, node_entry(node, *key)->key,
                      "a device has its own %s only on a local port, and %s is on the network; "
                      "remove it, and set the line on the server",
                      *key, bus->name);
    device->line = bus->line;
    load_line_settings(reader, node, bus->framing.protocol, &device->line);
}

static void load_device(struct reader *reader, const struct entry *entry,
                        struct device_config *device)
{
    const struct node *node = entry->value;

    device->name = read_name(reader, entry->key, entry->key->text);
    read_keys(reader, node, device->name,
              WORDS("bus", "address", "profile", "params", "unit_id", "interval",
                    "settings_interval", "max_age", "timeout", "writable", "max_read", "max_write",
                    "write_function", "timing", "ranges", "points", "commands", "baud", "format",
                    "write_voids", "schedule"));
    device->bus = find_bus(reader, entry);
    load_address(reader, node, device);
    load_own_line(reader, node, device);
    device->interval_us = get_duration(reader, node, "interval", 0, INTERVAL_MAX_US, SEC);
    device->settings_interval_us =
        get_duration(reader, node, "settings_interval", 0, INTERVAL_MAX_US, 60 * SEC);
    device->max_age_us = get_duration(reader, node, "max_age", 0, 3 * INTERVAL_MAX_US,
                                      MAX(3 * device->interval_us, SEC));
    device->writable = get_bool(reader, node, "writable", false);
    if (device->bus->listen_only &&
        (device->writable || !line_settings_equal(&device->line, &device->bus->line)))
        read_fail(reader, node,
                  "%s only listens, so its devices cannot be writable, or have their own baud or "
                  "format; remove that",
                  device->bus->name);
    device->write_voids = (enum write_voids)get_choice(reader, node, "write_voids",
                                                       WORDS("all", "written"), VOIDS_ALL);
    device->fingerprint =
        node_hash(load_profile(reader, node, device) ^ device->bus->fingerprint, node);

    usec_t needed = device->profile.timing.timeout_us;
    usec_t usual = device->bus->timeout_us ? device->bus->timeout_us : needed;
    device->timeout_us = get_duration(reader, node, "timeout", MSEC, TIMEOUT_MAX_US,
                                      usual ? usual : USUAL_TIMEOUT_US);
    if (device->timeout_us < needed)
        read_note(reader, node, "%s: the timeout is %g ms, and its profile asks for %g ms",
                  device->name, (double)device->timeout_us / MSEC, (double)needed / MSEC);
    if (device->bus->broadcast && device->profile.hears_broadcast && !device->writable)
        read_note(reader, node,
                  "%s is not writable and would hear a broadcast, so broadcasts on %s "
                  "are refused",
                  device->name, device->bus->name);
}

/* systemd.exec(5) for the first; the XDG Base Directory Specification for the others. */
static const char *usual_state_dir(struct arena *arena)
{
    const char *dir = getenv("STATE_DIRECTORY");

    if (dir && *dir == '/')
        return arena_strndup(arena, dir, strcspn(dir, ":"));
    if ((dir = getenv("XDG_STATE_HOME")) && *dir == '/')
        return arena_printf(arena, "%s/rtugate", dir);
    if ((dir = getenv("HOME")) && *dir == '/')
        return arena_printf(arena, "%s/.local/state/rtugate", dir);
    return NULL;
}

static void load_plant(struct reader *reader, const struct node *root)
{
    struct config *config = reader->config;
    const struct node *buses = node_get(root, "buses"), *devices = node_get(root, "devices");

    config->bus_count = read_map(reader, buses, "buses");
    config->device_count = read_map(reader, devices, "devices");
    if (config->bus_count > CONFIG_BUSES_MAX)
        read_fail(reader, buses, "a gateway may have at most %d buses", CONFIG_BUSES_MAX);
    if (config->device_count > CONFIG_DEVICES_MAX)
        read_fail(reader, devices, "a gateway may have at most %d devices", CONFIG_DEVICES_MAX);
    if (config->device_count > 0 && config->bus_count == 0)
        read_fail(reader, devices,
                  "devices need a bus; add \"buses: {line1: {port: /dev/ttyUSB0}}\"");

    config->buses = arena_alloc(reader->keep, config->bus_count, sizeof(*config->buses));
    config->devices = arena_alloc(reader->keep, config->device_count, sizeof(*config->devices));
    config->devices_by_name =
        arena_alloc(reader->keep, config->device_count, sizeof(struct device_config *));
    config->parts = arena_alloc(reader->keep,
                                config->bus_count + config->device_count +
                                    read_map(reader, node_get(root, "modbus_rtu"), "modbus_rtu"),
                                sizeof(struct shared_arena *));
    for (size_t i = 0; i < config->bus_count; i++)
        load_bus(reader, &buses->entries[i], &config->buses[i]);
    for (size_t i = 0; i < config->device_count; i++) {
        if (!is_computed_device(devices->entries[i].value))
            load_device(reader, &devices->entries[i], &config->devices[i]);
        config->devices_by_name[i] = &config->devices[i];
    }
    load_computed_devices(reader, devices);
    qsort(config->devices_by_name, config->device_count, sizeof(struct device_config *),
          config_compare_devices);
    for (size_t i = 0; i < config->bus_count; i++)
        check_lenient(reader, buses->entries[i].value, &config->buses[i]);
}

static void load(struct reader *reader, const struct node *root)
{
    static const int log_levels[] = {LOG_INFO, LOG_WARNING, LOG_ERR};
    struct config *config = reader->config;
    const struct node *gateway = node_get(root, "gateway");
    char host[HOST_NAME_MAX + 1] = "";

    read_keys(reader, root, "the config",
              WORDS("gateway", "state_dir", "log_level", "buses", "devices", "modbus_tcp",
                    "modbus_rtu", "mqtt", "http"));
    gethostname(host, sizeof(host) - 1);
    config->gateway = gateway ? read_name(reader, gateway, read_scalar(reader, gateway, "gateway"))
                              : read_name(reader, root, *host ? host : "gateway");
    config->log_level =
        log_levels[get_choice(reader, root, "log_level", WORDS("info", "warning", "error"), 0)];
    config->state_dir = get_path(reader, root, "state_dir");
    config->state_dir_given = config->state_dir != NULL;
    if (!config->state_dir)
        config->state_dir = usual_state_dir(reader->keep);

    load_plant(reader, root);
    load_unit_ids(reader, root);
    load_interfaces(reader, root);
}

/* Apart from its caller, so that nothing which the load changes is a local of the function that
 * called setjmp(). */
static bool try_load(struct reader *reader, const char *path, const char *text, size_t length)
{
    if (setjmp(reader->escape))
        return false;
    load(reader, read_document(reader, NULL, path, text, length));
    return true;
}

struct config *config_parse(const char *path, const char *text, size_t length, struct error *error)
{
    struct config *config = config_hold(xalloc(1, sizeof(*config)));
    struct reader reader = {.config = config, .keep = &config->arena, .error = error};
    bool loaded = try_load(&reader, path, text, length);

    arena_free(&reader.scratch);
    if (loaded)
        return config;
    config_free(config);
    return NULL;
}

struct config *config_load(const char *path, struct error *error)
{
    return config_parse(path, NULL, 0, error);
}
