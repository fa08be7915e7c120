/* Prometheus's text format, a piece at a time, so that a large plant does not hold up the loop. */
#include "base/log.h"
#include "serve/http/http.h"
#include "serve/metric.h"

static void add_gateway(struct buf *out, const struct gateway *gateway)
{
    metric_family(out, "build_info", "gauge", "The version, and the gateway's name.");
    metric_number(
        out, "build_info",
        WORDS("version", RTUGATE_VERSION, "gateway", plant_config(gateway->plant)->gateway), 1);
    metric_single(out, "log_lines_lost_total", "counter",
                  "Log lines dropped because nobody read them in time.", (double)log_lost_lines());
    metric_single(out, "uptime_seconds", "gauge", "Time since the start.",
                  (double)(monotonic_us() - gateway->started_us) / SEC);
    gateway_report(gateway, REPORT_METRICS, out);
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

static double bus_figure(const struct bus_status *bus, size_t index)
{
    const struct counters *counters = &bus->counters;
    double figures[ARRAY_SIZE(bus_families)] = {
        bus->open,
        bus->load,
        (double)bus->busy_us / SEC,
        (double)(counters->noise_bytes + bus->stray_bytes),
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
    AUTO_FREE struct bus_status *buses = plant_bus_statuses(plant);
    const struct bus_status *end = buses + plant_config(plant)->bus_count;

    for (size_t i = 0; i < ARRAY_SIZE(bus_families); i++) {
        metric_family(out, bus_families[i][0], bus_families[i][1], bus_families[i][2]);
        for (const struct bus_status *bus = buses; bus < end; bus++)
            metric_number(out, bus_families[i][0], WORDS("bus", bus->config->name),
                          bus_figure(bus, i));
    }
    metric_family(out, "bus_exchanges_total", "counter", "Exchanges on the bus, by outcome.");
    for (const struct bus_status *bus = buses; bus < end; bus++)
        for (size_t i = 0; i < EXCHANGE_RESULT_COUNT; i++)
            metric_number(out, "bus_exchanges_total",
                          WORDS("bus", bus->config->name, "outcome", exchange_result_names[i]),
                          (double)bus->counters.results[i]);
}

static void add_online(struct buf *out, const struct device *device)
{
    const struct device_config *config = record_config(device_record(device));

    metric_number(out, "device_online",
                  WORDS("bus", config->bus ? config->bus->name : "", "device", config->name),
                  record_health(device_record(device)) == HEALTH_ONLINE);
}

static void add_exchanges(struct buf *out, const struct device *device)
{
    const struct device_config *config = record_config(device_record(device));

    for (size_t i = 0; config->bus && i < EXCHANGE_RESULT_COUNT; i++)
        metric_number(out, "exchanges_total",
                      WORDS("bus", config->bus->name, "device", config->name, "outcome",
                            exchange_result_names[i]),
                      (double)device_counters(device)->results[i]);
}

static void add_reply_times(struct buf *out, const struct device *device)
{
    const struct counters *counters = device_counters(device);
    double replies = (double)counters_replies(counters);
    const char *name = record_config(device_record(device))->name;

    for (size_t i = 0; i < REPLY_BUCKETS; i++) {
        AUTO_FREE char *bound = xprintf("%g", (double)reply_bucket_us[i] / SEC);

        metric_number(out, "reply_seconds_bucket", WORDS("device", name, "le", bound),
                      (double)counters->reply_buckets[i]);
    }
    metric_number(out, "reply_seconds_bucket", WORDS("device", name, "le", "+Inf"), replies);
    metric_number(out, "reply_seconds_sum", WORDS("device", name),
                  (double)counters->reply_sum_us / SEC);
    metric_number(out, "reply_seconds_count", WORDS("device", name), replies);
}

/* A scrape stamps what it gets with its own time, so what is null or old is left out. */
static void add_values(struct buf *out, const struct device *device)
{
    const struct record *record = device_record(device);
    const struct profile *profile = &record_config(record)->profile;
    char room[DECIMAL_TEXT_MAX];

    for (const struct point *point = profile->points;
         point < profile->points + profile->point_count; point++) {
        const struct value *value = record_value(record, point);
        const char *unit = record_unit(record, point);

        if (point_is_shown(point) && !value->quality && point->type != TYPE_STRING &&
            record_freshness(record, point, 0) == FRESH)
            metric_text(out, "point_value",
                        WORDS("device", record_config(record)->name, "point", point->name, "unit",
                              unit ? unit : ""),
                        decimal_format(value->number, room));
    }
}

bool metrics_next(struct buf *out, const struct gateway *gateway, struct cursor *cursor)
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
        add_gateway(out, gateway);
        add_buses(out, gateway->plant);
        return false;
    }
    if (cursor->item == 0)
        metric_family(out, families[cursor->section].name, families[cursor->section].type,
                      families[cursor->section].help);
    if (cursor->item < store_count(gateway->store))
        families[cursor->section].add(out, plant_device_at(gateway->plant, cursor->item));
    if (++cursor->item >= store_count(gateway->store))
        *cursor = (struct cursor){.section = cursor->section + 1};
    return true;
}
