#include "serve/report.h"

#include "base/log.h"
#include "serve/render.h"

static void emit_counters(struct buf *out, const struct counters *counters)
{
    uint64_t replies = counters_replies(counters);

    emit_open(out, "exchanges", '{');
    for (size_t i = 0; i < EXCHANGE_RESULT_COUNT; i++)
        emit_count(out, exchange_result_names[i], counters->results[i]);
    emit_close(out, '}');
    emit_count(out, "noise_bytes", counters->noise_bytes);
    emit_count(out, "foreign_frames", counters->foreign_frames);
    emit_count(out, "late_replies", counters->late_replies);
    if (replies > 0)
        emit_raw(out, "reply_ms", "%.1f", (double)counters->reply_sum_us / MSEC / (double)replies);
}

static void emit_health(struct buf *out, const struct device *device)
{
    const struct record *record = device_record(device);
    const struct device_config *config = record_config(record);
    struct error diagnosis;

    emit_text(out, "name", config->name);
    emit_text(out, "profile", config->profile.name);
    render_place(out, config);
    emit_text(out, "status", health_names[record_health(record)]);
    emit_text(out, "diagnosis", device_diagnose(device, &diagnosis) ? diagnosis.text : NULL);
    if (record_age_us(record) != USEC_NEVER)
        emit_raw(out, "age_s", "%.1f", (double)record_age_us(record) / SEC);
    emit_counters(out, device_counters(device));
}

static void emit_learned(struct buf *out, const struct plant *plant, const char *bus)
{
    struct learned_read reads[LEARNED_MAX];
    size_t count = plant_learned(plant, bus, reads);

    emit_open(out, "learned", '[');
    for (size_t i = 0; i < count; i++) {
        emit_open(out, NULL, '{');
        emit_count(out, "address", reads[i].address);
        emit_text(out, "table", table_names[reads[i].span.table]);
        emit_count(out, "register", reads[i].span.start);
        emit_count(out, "count", reads[i].span.count);
        emit_raw(out, "every_s", "%.3f", (double)reads[i].pace_us / SEC);
        emit_close(out, '}');
    }
    emit_close(out, ']');
}

static void emit_bus(struct buf *out, const struct plant *plant, const struct bus_status *bus)
{
    const struct line_settings *line = &bus->config->line;

    emit_open(out, NULL, '{');
    emit_text(out, "name", bus->config->name);
    emit_text(out, "port", bus->config->port);
    emit_text(out, "protocol", protocol_names[bus->config->framing.protocol]);
    if (!line->no_wire)
        emit_raw(out, "line", "\"%u %u%c%u\"", line->baud, line->data_bits, line->parity,
                 line->stop_bits);
    if (bus->config->listen_only)
        emit_bool(out, "listen_only", true);
    emit_bool(out, "open", bus->open);
    emit_raw(out, "load", "%.3f", bus->load);
    emit_counters(out, &bus->counters);
    emit_count(out, "stray_bytes", bus->stray_bytes);
    emit_count(out, "rounds", bus->counters.rounds);
    emit_count(out, "late_rounds", bus->counters.late_rounds);
    if (bus->config->learn)
        emit_learned(out, plant, bus->config->name);
    emit_text(out, "diagnosis", bus->diagnosis.text[0] ? bus->diagnosis.text : NULL);
    emit_close(out, '}');
}

void report_status(struct buf *out, const struct gateway *gateway)
{
    const struct plant *plant = gateway->plant;
    AUTO_FREE struct bus_status *buses = plant_bus_statuses(plant);
    AUTO_BUF summary = {0};

    gateway_summary(gateway, &summary);
    emit_open(out, NULL, '{');
    emit_text(out, "gateway", plant_config(plant)->gateway);
    emit_text(out, "version", RTUGATE_VERSION);
    emit_text(out, "summary", summary.data);
    emit_count(out, "uptime_s", (uint64_t)((monotonic_us() - gateway->started_us) / SEC));
    emit_count(out, "reloads", gateway->reloads);
    emit_count(out, "log_lines_lost", log_lost_lines());
    gateway_report(gateway, REPORT_STATUS, out);
    emit_open(out, "buses", '[');
    for (size_t i = 0; i < plant_config(plant)->bus_count; i++)
        emit_bus(out, plant, &buses[i]);
    emit_close(out, ']');
    emit_open(out, "devices", '[');
    for (size_t i = 0; i < store_count(gateway->store); i++) {
        emit_open(out, NULL, '{');
        emit_health(out, plant_device_at(plant, i));
        emit_close(out, '}');
    }
    emit_close(out, ']');
    emit_close(out, '}');
}

static void emit_group(struct buf *out, const struct record *record, enum group group)
{
    emit_time(out, "time", record_time_us(record, group));
    render_values(out, record, group);
}

void report_device(struct buf *out, const struct device *device, bool whole)
{
    emit_open(out, NULL, '{');
    emit_health(out, device);
    emit_group(out, device_record(device), GROUP_LIVE);
    if (whole) {
        emit_open(out, "settings", '{');
        emit_group(out, device_record(device), GROUP_SETTINGS);
        emit_close(out, '}');
        render_meta(out, "meta", device_record(device));
    }
    emit_close(out, '}');
}
