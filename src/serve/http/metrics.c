#include "serve/http/metrics.h"

#include <inttypes.h>

static void family(struct buf *out, const char *name, const char *type, const char *help)
{
    buf_printf(out, "# HELP rtugate_%s %s\n# TYPE rtugate_%s %s\n", name, help, name, type);
}

/* `labels` are names and values, turn about. */
static void sample(struct buf *out, const char *name, const char *const *labels, const char *value)
{
    buf_printf(out, "rtugate_%s", name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        buf_printf(out, "%c%s=\"", i == 0 ? '{' : ',', labels[i]);
        for (const char *at = labels[i + 1]; *at; at++) {
            if (strchr("\\\"\n", *at))
                buf_putc(out, '\\');
            buf_putc(out, (char)(*at == '\n' ? 'n' : *at));
        }
        buf_puts(out, labels[i + 2] ? "\"" : "\"}");
    }
    buf_printf(out, " %s\n", value);
}

static void number(struct buf *out, const char *name, const char *const *labels, double value)
{
    AUTO_FREE char *text = xprintf("%.15g", value);

    sample(out, name, labels, text);
}

static void single(struct buf *out, const char *name, const char *type, const char *help,
                   double value)
{
    family(out, name, type, help);
    number(out, name, NULL, value);
}

static void add_gateway(struct buf *out, const struct faces *faces)
{
    const struct query_counters *requests = &faces->tcp.counters;

    family(out, "build_info", "gauge", "The version, and the gateway's name.");
    number(out, "build_info",
           WORDS("version", RTUGATE_VERSION, "gateway", faces->plant->config->gateway), 1);
    single(out, "uptime_seconds", "gauge", "Time since the start.",
           (double)(monotonic_us() - faces->started_us) / SEC);
    if (faces->plant->config->tcp) {
        single(out, "tcp_clients", "gauge", "Modbus TCP clients connected.",
               (double)faces->tcp.client_count);
        single(out, "tcp_evictions_total", "counter", "Idle clients closed to make room.",
               (double)faces->tcp.evicted);
        single(out, "tcp_denials_total", "counter", "Connections refused by allow.",
               (double)faces->tcp.denied);
        family(out, "tcp_requests_total", "counter",
               "Modbus TCP requests, by how they were answered.");
        number(out, "tcp_requests_total", WORDS("answer", "cached"), (double)requests->cached);
        number(out, "tcp_requests_total", WORDS("answer", "forwarded"),
               (double)requests->forwarded);
        number(out, "tcp_requests_total", WORDS("answer", "refused"), (double)requests->refused);
    }
    if (faces->mqtt)
        single(out, "mqtt_connected", "gauge", "1 if the broker is connected.",
               link_up(&faces->mqtt->link));
    if (faces->mqtt && faces->mqtt->outbox.spool) {
        struct spool_status spool = spool_status(faces->mqtt->outbox.spool);

        single(out, "spool_messages", "gauge", "Messages that wait to be replayed.",
               (double)spool.depth);
        single(out, "spool_dropped_total", "counter",
               "Messages dropped at the size limit, or refused by the broker.",
               (double)spool.dropped);
        single(out, "spool_failing", "gauge", "1 if the spool cannot be written.",
               spool.trouble != NULL);
    }
}

static const char *const bus_families[][3] = {
    {"bus_open", "gauge", "1 if the port is open."},
    {"bus_load_ratio", "gauge", "Share of the line's time in use, over the last 10 to 20 s."},
    {"bus_busy_seconds_total", "counter", "Time taken by exchanges and their silences."},
    {"bus_noise_bytes_total", "counter", "Bytes that were in no frame."},
    {"bus_foreign_frames_total", "counter", "Frames from an address that was not asked."},
    {"bus_late_replies_total", "counter", "Replies that came after their timeout."},
    {"poll_rounds_total", "counter", "Rounds of polls."},
    {"poll_late_rounds_total", "counter", "Rounds that ended after the next was due."},
    {"poll_lateness_seconds_total", "counter", "By how much they did."},
};

static double bus_figure(const struct bus *bus, size_t index)
{
    const struct counters *counters = &bus->counters;
    double figures[ARRAY_SIZE(bus_families)] = {
        bus->line.state != LINE_DOWN,
        load_share(&bus->load, clock_now(bus->timer.clock)),
        (double)bus->load.busy_us / SEC,
        (double)(counters->noise_bytes + bus->line.stray_bytes),
        (double)counters->foreign_frames,
        (double)counters->late_replies,
        (double)counters->rounds,
        (double)counters->late_rounds,
        (double)counters->lateness_us / SEC,
    };

    return figures[index];
}

static void add_buses(struct buf *out, const struct plant *plant)
{
    for (size_t i = 0; i < ARRAY_SIZE(bus_families); i++) {
        family(out, bus_families[i][0], bus_families[i][1], bus_families[i][2]);
        LIST_FOREACH (bus, &plant->buses, struct bus, link)
            number(out, bus_families[i][0], WORDS("bus", bus->config->name), bus_figure(bus, i));
    }
    family(out, "bus_exchanges_total", "counter", "Exchanges on the bus, by outcome.");
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        for (size_t i = 0; i < EXCHANGE_RESULT_COUNT; i++)
            number(out, "bus_exchanges_total",
                   WORDS("bus", bus->config->name, "outcome", exchange_result_names[i]),
                   (double)bus->counters.results[i]);
}

static void add_online(struct buf *out, const struct device *device)
{
    number(out, "device_online",
           WORDS("bus", device->config->bus->name, "device", device->config->name),
           device->health == HEALTH_ONLINE);
}

static void add_exchanges(struct buf *out, const struct device *device)
{
    for (size_t i = 0; i < EXCHANGE_RESULT_COUNT; i++)
        number(out, "exchanges_total",
               WORDS("bus", device->config->bus->name, "device", device->config->name, "outcome",
                     exchange_result_names[i]),
               (double)device->counters.results[i]);
}

static void add_reply_times(struct buf *out, const struct device *device)
{
    const struct counters *counters = &device->counters;
    double replies =
        (double)(counters->results[EXCHANGE_OK] + counters->results[EXCHANGE_EXCEPTION]);
    const char *name = device->config->name;

    for (size_t i = 0; i < REPLY_BUCKETS; i++) {
        AUTO_FREE char *bound = xprintf("%g", (double)reply_bucket_us[i] / SEC);

        number(out, "reply_seconds_bucket", WORDS("device", name, "le", bound),
               (double)counters->reply_buckets[i]);
    }
    number(out, "reply_seconds_bucket", WORDS("device", name, "le", "+Inf"), replies);
    number(out, "reply_seconds_sum", WORDS("device", name), (double)counters->reply_sum_us / SEC);
    number(out, "reply_seconds_count", WORDS("device", name), replies);
}

/* A scrape stamps what it gets with its own time, so what is null or old is left out. */
static void add_values(struct buf *out, const struct device *device)
{
    const struct profile *profile = &device->config->profile;
    char room[DECIMAL_TEXT_MAX];

    for (const struct point *point = profile->points;
         point < profile->points + profile->point_count; point++) {
        const struct value *value = device_value(device, point);
        const char *unit = device_unit(device, point);

        if (point->readable && !value->quality && point->type != TYPE_STRING &&
            device_freshness(device, point, 0) == FRESH)
            sample(out, "point_value",
                   WORDS("device", device->config->name, "point", point->name, "unit",
                         unit ? unit : ""),
                   decimal_format(value->number, room));
    }
}

bool metrics_next(struct buf *out, const struct faces *faces, struct cursor *cursor)
{
    static const struct {
        const char *name, *type, *help;
        void (*add)(struct buf *out, const struct device *device);
    } families[] = {
        {"device_online", "gauge", "1 if the device answers.", add_online},
        {"exchanges_total", "counter", "Exchanges with the device, by outcome.", add_exchanges},
        {"reply_seconds", "histogram", "From the end of a request to the start of its reply.",
         add_reply_times},
        {"point_value", "gauge", "A point's value; for an enum, its code.", add_values},
    };

    if (cursor->section == ARRAY_SIZE(families)) {
        add_gateway(out, faces);
        add_buses(out, faces->plant);
        return false;
    }
    if (cursor->item == 0)
        family(out, families[cursor->section].name, families[cursor->section].type,
               families[cursor->section].help);
    if (cursor->item < faces->plant->device_count)
        families[cursor->section].add(out, faces->plant->devices[cursor->item]);
    if (++cursor->item >= faces->plant->device_count)
        *cursor = (struct cursor){.section = cursor->section + 1};
    return true;
}
