#include "serve/report.h"

#include <inttypes.h>

#include "serve/render.h"

static void emit_count(struct buf *out, const char *key, uint64_t count)
{
    emit_raw(out, key, "%" PRIu64, count);
}

static void emit_counters(struct buf *out, const struct counters *counters)
{
    uint64_t replies = counters->results[EXCHANGE_OK] + counters->results[EXCHANGE_EXCEPTION];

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
    struct error diagnosis;

    emit_text(out, "name", device->config->name);
    emit_text(out, "profile", device->config->profile.name);
    emit_text(out, "bus", device->config->bus->name);
    emit_count(out, "address", device->config->address);
    emit_text(out, "status", health_names[device->health]);
    emit_text(out, "diagnosis", diagnose_device(device, &diagnosis) ? diagnosis.text : NULL);
    if (device_age_us(device) != USEC_NEVER)
        emit_raw(out, "age_s", "%.1f", (double)device_age_us(device) / SEC);
    emit_counters(out, &device->counters);
}

static void emit_bus(struct buf *out, const struct bus *bus)
{
    const struct line_settings *line = &bus->config->line;
    struct error diagnosis;

    emit_open(out, NULL, '{');
    emit_text(out, "name", bus->config->name);
    emit_text(out, "port", bus->config->port);
    emit_text(out, "protocol", protocol_names[bus->config->framing.protocol]);
    if (!line->no_wire)
        emit_raw(out, "line", "\"%u %u%c%u\"", line->baud, line->data_bits, line->parity,
                 line->stop_bits);
    emit_bool(out, "open", bus->line.state != LINE_DOWN);
    emit_raw(out, "load", "%.3f", load_share(&bus->load, clock_now(bus->timer.clock)));
    emit_counters(out, &bus->counters);
    emit_count(out, "stray_bytes", bus->line.stray_bytes);
    emit_count(out, "rounds", bus->counters.rounds);
    emit_count(out, "late_rounds", bus->counters.late_rounds);
    emit_text(out, "diagnosis", diagnose_bus(bus, &diagnosis) ? diagnosis.text : NULL);
    emit_close(out, '}');
}

static void emit_mqtt(struct buf *out, const struct mqtt *mqtt)
{
    emit_open(out, "mqtt", '{');
    emit_text(out, "host", mqtt->config->host);
    emit_count(out, "port", mqtt->config->port);
    emit_bool(out, "connected", link_up(&mqtt->link));
    emit_text(out, "diagnosis", link_up(&mqtt->link) ? NULL : mqtt->link.trouble.text);
    if (mqtt->outbox.spool) {
        struct spool_status spool = spool_status(mqtt->outbox.spool);

        emit_open(out, "spool", '{');
        emit_count(out, "depth", spool.depth);
        emit_count(out, "dropped", spool.dropped);
        emit_text(out, "diagnosis", spool.trouble);
        emit_close(out, '}');
    }
    emit_close(out, '}');
}

void report_status(struct buf *out, const struct faces *faces)
{
    const struct plant *plant = faces->plant;
    char summary[128];

    faces_summary(faces, summary, sizeof(summary));
    emit_open(out, NULL, '{');
    emit_text(out, "gateway", plant->config->gateway);
    emit_text(out, "version", RTUGATE_VERSION);
    emit_text(out, "summary", summary);
    emit_count(out, "uptime_s", (uint64_t)((monotonic_us() - faces->started_us) / SEC));
    emit_count(out, "reloads", faces->reloads);
    if (plant->config->tcp) {
        emit_open(out, "modbus_tcp", '{');
        emit_count(out, "clients", faces->tcp.client_count);
        emit_count(out, "cached", faces->tcp.counters.cached);
        emit_count(out, "forwarded", faces->tcp.counters.forwarded);
        emit_count(out, "refused", faces->tcp.counters.refused);
        emit_close(out, '}');
    }
    if (faces->mqtt)
        emit_mqtt(out, faces->mqtt);
    if (plant->config->http) {
        emit_open(out, "http", '{');
        emit_bool(out, "writable", plant->config->http->token_file != NULL);
        emit_close(out, '}');
    }
    emit_open(out, "buses", '[');
    LIST_FOREACH (bus, &plant->buses, struct bus, link)
        emit_bus(out, bus);
    emit_close(out, ']');
    emit_open(out, "devices", '[');
    for (size_t i = 0; i < plant->device_count; i++) {
        emit_open(out, NULL, '{');
        emit_health(out, plant->devices[i]);
        emit_close(out, '}');
    }
    emit_close(out, ']');
    emit_close(out, '}');
}

static void emit_group(struct buf *out, const struct device *device, enum group group)
{
    if (device->groups[group].wall_us)
        emit_time(out, "time", device->groups[group].wall_us);
    render_values(out, device, group);
}

void report_device(struct buf *out, const struct device *device, bool whole)
{
    emit_open(out, NULL, '{');
    emit_health(out, device);
    emit_group(out, device, GROUP_LIVE);
    if (whole) {
        emit_open(out, "settings", '{');
        emit_group(out, device, GROUP_SETTINGS);
        emit_close(out, '}');
        emit_open(out, "meta", '{');
        render_meta(out, device);
        emit_close(out, '}');
    }
    emit_close(out, '}');
}
