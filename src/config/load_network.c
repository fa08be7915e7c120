/* The keys for the network: where to listen, TLS, how a bus connects, and what it forgives. */
#include <sys/stat.h>

#include "config/loader.h"

#define CONNECT_DELAY_MAX_US (60 * SEC)
/* A write lasts 5 s, and must have time to wait for a new connection. */
#define RECONNECT_DELAY_MAX_US (3 * SEC)

static _Noreturn void refuse_key(struct reader *reader, const struct node *node, const char *key,
                                 const char *why)
{
    read_fail(reader, node_entry(node, key)->key, "%s %s", key, why);
}

struct endpoint read_endpoint(struct reader *reader, const struct node *node, const char *fallback,
                              uint16_t port)
{
    const char *text = node ? read_scalar(reader, node, "listen") : fallback;
    struct endpoint endpoint;

    if (!endpoint_parse(text, fallback, port, &endpoint))
        read_fail(reader, node,
                  "listen is \"%.80s\"; give a numeric address and a port, as in 0.0.0.0:%u or "
                  "\"[::]:%u\"",
                  text, port, port);
    return endpoint;
}

const struct tls_files *read_tls_files(struct reader *reader, const struct node *node,
                                       const char *const *required)
{
    struct tls_files *files = ARENA_NEW(reader->keep, struct tls_files);

    for (; required && *required; required++)
        read_required(reader, node, *required);
    files->ca_file = get_path(reader, node, "ca_file");
    files->cert_file = get_path(reader, node, "cert_file");
    files->key_file = get_path(reader, node, "key_file");
    if (!files->cert_file != !files->key_file)
        read_fail(reader, node, "a client certificate needs both cert_file and key_file");
    return files;
}

/* So that a reload connects anew when a certificate has been replaced. */
static uint64_t add_file_stamp(uint64_t hash, const char *name)
{
    AUTO_FREE char *path = credential_path(name);
    struct stat file;

    if (!path || stat(path, &file) < 0)
        return hash;
    return hash * 31 + file.st_ino + (uint64_t)(file.st_mtim.tv_sec * SEC + file.st_mtim.tv_nsec);
}

static void load_tls(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    const struct node *tls = node_get(node, "tls");

    if (strncmp(bus->port, "tls://", 6) != 0) {
        if (tls)
            refuse_key(reader, node, "tls", "is for a port such as tls://host:802; use that");
        return;
    }
    read_keys(reader, tls, "tls", WORDS("ca_file", "cert_file", "key_file"));
    bus->tls = read_tls_files(reader, tls, NULL);
    bus->fingerprint = add_file_stamp(bus->fingerprint, bus->tls->ca_file);
    bus->fingerprint = add_file_stamp(bus->fingerprint, bus->tls->cert_file);
    bus->fingerprint = add_file_stamp(bus->fingerprint, bus->tls->key_file);
}

void load_network(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    for (const char *const *key = WORDS("connect_delay", "disconnect_after"); *key; key++)
        if (node_get(node, *key) && (!bus->host || bus->udp))
            refuse_key(
                reader, node, *key,
                "is for tcp://, tls:// and rtu+tcp:// ports, which have a connection; remove it");
    if (node_get(node, "in_flight") && (!bus->line.no_wire || bus->udp))
        refuse_key(
            reader, node, "in_flight",
            "is for tcp:// and tls:// ports; this one carries one request at a time, so remove it");

    load_tls(reader, node, bus);
    bus->connect_delay_us = get_duration(reader, node, "connect_delay", 0, CONNECT_DELAY_MAX_US, 0);
    bus->disconnect_after_us =
        get_duration(reader, node, "disconnect_after", 0, INTERVAL_MAX_US, USEC_NEVER);
    bus->in_flight = (unsigned)get_int(reader, node, "in_flight", NULL, 1, CONFIG_IN_FLIGHT_MAX, 1);

    if (bus->disconnect_after_us != USEC_NEVER && bus->connect_delay_us > RECONNECT_DELAY_MAX_US)
        refuse_key(reader, node, "connect_delay",
                   "is over 3s, so a write would expire while it waits for a new connection; "
                   "shorten it, or remove disconnect_after");
    if (bus->in_flight > 1 && bus->disconnect_after_us == 0)
        refuse_key(reader, node, "in_flight",
                   "needs a connection that outlasts a reply; remove it, or lengthen "
                   "disconnect_after");
    if (bus->in_flight > 1 && bus->broadcast)
        refuse_key(reader, node, "in_flight",
                   "would let a broadcast pass other requests; remove it, or remove broadcast");
}

/* Why the field cannot be left unchecked on this bus, or NULL. */
static const char *objection_to(const struct bus_config *bus, enum reply_field field)
{
    bool in_header = field == FIELD_TRANSACTION_ID || field == FIELD_LENGTH;

    if (bus->framing.protocol == PROTOCOL_SHIMADEN)
        return "is a check of Modbus, not of the Shimaden protocol; remove lenient";
    if (in_header && !bus->line.no_wire)
        return "is only in Modbus TCP's replies, and this bus has none; remove that word";
    if (field == FIELD_CRC_ORDER && bus->framing.protocol != PROTOCOL_RTU)
        return "is for RTU, since only that has a CRC; remove that word";
    if (in_header && bus->in_flight > 1)
        return "is what tells the replies apart with in_flight; remove one of the two";
    if (field == FIELD_TRANSACTION_ID && bus->udp)
        return "is all that unmasks a datagram that comes twice; remove that word, or use tcp://";
    return NULL;
}

void load_lenient(struct reader *reader, const struct node *node, struct bus_config *bus)
{
    const struct node *list = node_get(node, "lenient");

    for (size_t i = 0; i < read_list(reader, list, "lenient"); i++) {
        const struct node *word = list->entries[i].value;
        enum reply_field field =
            (enum reply_field)read_choice(reader, word, "lenient", reply_field_names);

        if (objection_to(bus, field))
            read_fail(reader, word, "%s %s", reply_field_names[field], objection_to(bus, field));
        bus->framing.lenient |= 1U << field;
        if (framing_excuses(&bus->framing, FIELD_BYTE_COUNT) &&
            framing_excuses(&bus->framing, FIELD_TWO_BYTE_COUNT))
            read_fail(reader, word,
                      "with byte_count and two_byte_count, data could pass for a count; remove "
                      "one of the two");
    }
}

void check_lenient(struct reader *reader, const struct node *node, const struct bus_config *bus)
{
    size_t count = 0;

    if (!framing_excuses(&bus->framing, FIELD_UNIT_ID) || framing_has_ids(&bus->framing))
        return;
    for (size_t i = 0; i < reader->config->device_count; i++)
        count += reader->config->devices[i].bus == bus;
    if (count > 1 || bus->transparent)
        read_fail(reader, node_get(node, "lenient"),
                  "without unit_id, one device's late reply would pass for another's; give the odd "
                  "device a bus of its own that is not transparent");
}
