/* The modbus_rtu interface: keeps its ports in step with the config, and reports on them. */
#include "serve/emit.h"
#include "serve/gateway.h"
#include "serve/metric.h"
#include "serve/modbus/slave.h"

struct rtu_server {
    struct gateway *gateway;
    struct slave **slaves;
    size_t count;
};

static void start(void *self, struct gateway *gateway)
{
    ((struct rtu_server *)self)->gateway = gateway;
}

static void stop(void *self)
{
    struct rtu_server *server = self;

    for (size_t i = 0; i < server->count; i++)
        if (server->slaves[i])
            rtu_slave_free(server->slaves[i]);
    free(server->slaves);
    server->slaves = NULL;
    server->count = 0;
}

/* Takes the slave that has these very settings out of the list; or gives NULL. */
static struct slave *take_unchanged(struct rtu_server *server, const struct bus_config *line)
{
    for (size_t i = 0; i < server->count; i++) {
        struct slave *slave = server->slaves[i];

        if (slave && rtu_slave_status(slave).line->fingerprint == line->fingerprint) {
            server->slaves[i] = NULL;
            return slave;
        }
    }
    return NULL;
}

static void reload(void *self)
{
    struct rtu_server *server = self;
    const struct gateway *gateway = server->gateway;
    const struct config *config = plant_config(gateway->plant);
    struct slave **slaves = xalloc(config->slave_count, sizeof(struct slave *));

    for (size_t i = 0; i < config->slave_count; i++)
        slaves[i] = take_unchanged(server, &config->slaves[i].line)
                        ?: rtu_slave_new(gateway->loop, gateway->plant, &config->slaves[i].line);
    stop(server);
    server->slaves = slaves;
    server->count = config->slave_count;
}

static void add_status(const void *self, struct buf *out)
{
    const struct rtu_server *server = self;

    if (server->count == 0)
        return;
    emit_open(out, "modbus_rtu", '[');
    for (size_t i = 0; i < server->count; i++) {
        struct slave_status status = rtu_slave_status(server->slaves[i]);

        emit_open(out, NULL, '{');
        emit_text(out, "name", status.line->name);
        emit_text(out, "port", status.line->port);
        emit_bool(out, "open", status.open);
        query_counters_emit(&status.counters, out);
        emit_count(out, "dropped", status.dropped);
        emit_count(out, "noise_bytes", status.noise_bytes);
        emit_text(out, "diagnosis", status.trouble);
        emit_close(out, '}');
    }
    emit_close(out, ']');
}

static void add_metrics(const void *self, struct buf *out)
{
    const struct rtu_server *server = self;

    if (server->count == 0)
        return;
    metric_family(out, "rtu_open", "gauge", "Whether a port of modbus_rtu is open.");
    for (size_t i = 0; i < server->count; i++) {
        struct slave_status status = rtu_slave_status(server->slaves[i]);

        metric_number(out, "rtu_open", WORDS("port", status.line->name), status.open);
    }
    metric_family(out, "rtu_requests_total", "counter",
                  "Requests on a port of modbus_rtu, by how they were answered.");
    for (size_t i = 0; i < server->count; i++) {
        struct slave_status status = rtu_slave_status(server->slaves[i]);
        const char *const *answers = WORDS("cached", "forwarded", "refused");
        const uint64_t counts[] = {status.counters.cached, status.counters.forwarded,
                                   status.counters.refused};

        for (size_t j = 0; j < ARRAY_SIZE(counts); j++)
            metric_number(out, "rtu_requests_total",
                          WORDS("port", status.line->name, "answer", answers[j]),
                          (double)counts[j]);
    }
}

const struct interface modbus_rtu_interface = {sizeof(struct rtu_server), start, NULL, reload, stop,
                                               {add_status, add_metrics}};
