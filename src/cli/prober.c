#include "cli/prober.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "config/load.h"
#include "model/plan.h"
#include "model/value.h"
#include "wire/reply.h"

#define PAUSE_US (50 * MSEC)

/* The bus, with a device of each built-in profile that its protocol can carry. */
static struct config *make_config(const char *bus, struct error *error)
{
    AUTO_BUF text = {0};

    buf_printf(&text, "buses: {scan: {%s}}\ndevices:\n", bus);
    for (size_t i = 0; builtin_profiles[i].name; i++) {
        size_t without = text.length;

        buf_printf(&text, "  d%zu: {address: %zu, profile: %s}\n", i, i + 1,
                   builtin_profiles[i].name);
        struct config *trial = config_parse("scan", text.data, text.length, &(struct error){0});
        if (!trial)
            buf_truncate(&text, without);
        config_free(trial);
    }
    return config_parse("scan", text.data, text.length, error);
}

bool prober_open(struct prober *prober, const char *bus, struct error *error)
{
    *prober = (struct prober){.config = make_config(bus, error), .last_address = -1};
    if (!prober->config || !serial_open(&prober->serial, prober->config->buses, error)) {
        config_free(prober->config);
        return false;
    }
    for (size_t i = 0; i < prober->config->device_count; i++)
        prober->timeout_us =
            MAX(prober->timeout_us, prober->config->devices[i].profile.timing.timeout_us);
    prober->quiet_since_us = monotonic_us();
    return true;
}

void prober_close(struct prober *prober)
{
    serial_close(&prober->serial);
    config_free(prober->config);
}

/* Returns the count of bytes, or 0 at the deadline. */
static size_t hear(struct prober *prober, usec_t deadline_us, uint8_t *bytes, size_t room)
{
    struct pollfd port = {.fd = prober->serial.fd, .events = POLLIN};

    while (!prober->broken) {
        usec_t left_us = deadline_us - monotonic_us();
        int ready = poll(&port, 1, left_us > 0 ? (int)(left_us / MSEC + 1) : 0);
        ssize_t got = ready > 0 ? read(port.fd, bytes, room) : 0;

        if (got > 0) {
            prober->quiet_since_us = MAX(prober->quiet_since_us, monotonic_us());
            return (size_t)got;
        }
        if (ready == 0)
            break;
        prober->broken = ready > 0 && (got == 0 || errno != EAGAIN);
    }
    return 0;
}

/* Whatever is there may be any of the profiles, so it gets the longest silence that one needs. */
static void keep_silence(struct prober *prober, uint8_t address)
{
    usec_t give_up_us = monotonic_us() + SEC, silence_us = 0;
    uint8_t bytes[FRAME_MAX];

    for (size_t i = 0; i < prober->config->device_count; i++)
        silence_us = MAX(silence_us, plan_silence_us(&prober->config->devices[i],
                                                     address != prober->last_address));
    while (hear(prober, prober->quiet_since_us + silence_us, bytes, sizeof(bytes)) > 0 &&
           monotonic_us() < give_up_us)
        prober->heard_garbage = true;
}

static bool ask(struct prober *prober, uint8_t address, struct span span, struct pdu *reply)
{
    const struct bus_config *bus = prober->config->buses;
    struct frame request = {.address = address};
    struct reply_search search;
    uint8_t bytes[FRAME_MAX];
    bool found = false;

    pdu_make_read(&request.pdu, span);
    if (framing_refuses(&bus->framing, &request.pdu))
        return false;
    keep_silence(prober, address);
    reply_begin(&search, &bus->framing, &request, ECHO_UNKNOWN);
    prober->broken |= write(prober->serial.fd, search.sent, search.sent_length) < 0;
    prober->quiet_since_us = monotonic_us() + line_time_us(&bus->line, search.sent_length);

    usec_t deadline_us = prober->quiet_since_us + prober->timeout_us, until_us = deadline_us;
    for (size_t got; !found && monotonic_us() < deadline_us + SEC &&
                     (got = hear(prober, until_us, bytes, sizeof(bytes))) > 0;) {
        found = reply_feed(&search, bytes, got);
        until_us = MAX(deadline_us, monotonic_us() + PAUSE_US);
    }
    found = found || reply_pause(&search);
    if (!found)
        reply_abandon(&search);
    prober->echoes |= search.echoed;
    prober->heard_garbage |= !found && search.faults.noise + search.faults.damaged > 2;
    prober->last_address = found ? address : -1;
    if (found)
        *reply = search.reply.pdu;
    return found;
}

bool prober_finds(struct prober *prober, uint8_t address)
{
    struct pdu reply;

    /* An exception is an answer too. */
    return ask(prober, address, (struct span){TABLE_HOLDING, 0, 1}, &reply);
}

static bool has_mark(struct prober *prober, uint8_t address, const struct mark *mark)
{
    struct pdu reply;

    if (!ask(prober, address, mark->point.span, &reply)) {
        /* Its reply may yet come, and must not be taken for the next one's. */
        prober->quiet_since_us = monotonic_us() + prober->timeout_us;
        return false;
    }
    return value_fits_mark(mark, &reply);
}

const char *prober_identify(struct prober *prober, uint8_t address)
{
    for (size_t i = 0; i < prober->config->device_count; i++) {
        const struct profile *profile = &prober->config->devices[i].profile;
        size_t matched = 0;

        while (matched < profile->mark_count && has_mark(prober, address, &profile->marks[matched]))
            matched++;
        if (matched > 0 && matched == profile->mark_count)
            return embedded_find(builtin_profiles, profile->name)->name; /* outlives the config */
    }
    return NULL;
}
