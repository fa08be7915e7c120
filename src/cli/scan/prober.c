#include "cli/scan/prober.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "config/load.h"
#include "model/plan.h"
#include "wire/reply.h"

#define PAUSE_US (50 * MSEC)

static void add_candidate(struct prober *prober, const char *bus, const char *profile)
{
    AUTO_FREE char *text =
        xprintf("buses: {scan: {%s}}\ndevices: {d: {address: 1, profile: %s}}\n", bus, profile);
    struct config *config = config_parse("scan", text, strlen(text), &(struct error){0});

    if (!config)
        return;
    prober->candidates =
        xresize(prober->candidates, prober->candidate_count + 1, sizeof(struct config *));
    prober->candidates[prober->candidate_count++] = config;
}

bool prober_open(struct prober *prober, const char *bus, usec_t timeout_us, struct error *error)
{
    AUTO_FREE char *text = xprintf("buses: {scan: {%s}}\n", bus);

    *prober = (struct prober){config_parse("scan", text, strlen(text), error),
                              .timeout_us = timeout_us, .last_address = -1};
    if (!prober->config || !serial_open(&prober->serial, prober->config->buses, error)) {
        config_free(prober->config);
        return false;
    }
    prober->quiet_since_us = monotonic_us();
    for (const struct embedded *profile = builtin_profiles; profile->name; profile++)
        add_candidate(prober, bus, profile->name);
    return true;
}

void prober_close(struct prober *prober)
{
    serial_close(&prober->serial);
    config_free(prober->config);
    for (size_t i = 0; i < prober->candidate_count; i++)
        config_free(prober->candidates[i]);
    free(prober->candidates);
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

/* The device gets the longest silence that any profile needs which it may have. Those that may be
 * too slow to be found anyway do not count. */
static usec_t needed_silence_us(const struct prober *prober, uint8_t address)
{
    usec_t silence_us = line_silence_us(&prober->config->buses->line);

    for (size_t i = 0; i < prober->candidate_count; i++) {
        const struct device_config *device = prober->candidates[i]->devices;

        if ((!prober->possible || prober->possible[i]) &&
            device->profile.timing.timeout_us <= prober->timeout_us)
            silence_us = MAX(silence_us, plan_silence_us(device, address != prober->last_address));
    }
    return silence_us;
}

static void keep_silence(struct prober *prober, usec_t silence_us)
{
    usec_t give_up_us = monotonic_us() + silence_us + SEC;
    uint8_t bytes[FRAME_MAX];

    while (hear(prober, prober->quiet_since_us + silence_us, bytes, sizeof(bytes)) > 0 &&
           monotonic_us() < give_up_us) {
        prober->heard_garbage = true;
        prober->strays++;
    }
}

void prober_wait(struct prober *prober, usec_t time_us)
{
    prober->quiet_since_us = monotonic_us();
    keep_silence(prober, time_us);
}

bool prober_read(struct prober *prober, uint8_t address, struct span span, usec_t timeout_us,
                 struct pdu *reply)
{
    const struct bus_config *bus = prober->config->buses;
    struct frame request = {.address = address};
    struct reply_search search;
    uint8_t bytes[FRAME_MAX];
    size_t heard = 0;
    bool found = false;

    pdu_make_read(&request.pdu, span);
    if (framing_refuses(&bus->framing, &request.pdu))
        return false;
    keep_silence(prober, needed_silence_us(prober, address));
    reply_begin(&search, &bus->framing, &request, ECHO_UNKNOWN);
    prober->broken |= write(prober->serial.fd, search.sent, search.sent_length) < 0;
    prober->quiet_since_us = monotonic_us() + line_time_us(&bus->line, search.sent_length);

    usec_t deadline_us = prober->quiet_since_us + timeout_us, until_us = deadline_us;
    for (size_t got; !found && monotonic_us() < deadline_us + SEC &&
                     (got = hear(prober, until_us, bytes, sizeof(bytes))) > 0;) {
        heard += got;
        found = reply_feed(&search, bytes, got);
        until_us = MAX(deadline_us, monotonic_us() + PAUSE_US);
    }
    found = found || reply_pause(&search);
    if (!found)
        reply_abandon(&search);
    prober->echoes |= search.echoed;
    prober->heard_garbage |= !found && search.faults.noise + search.faults.damaged > 2;
    prober->strays +=
        heard != (search.echoed ? search.sent_length : 0) +
                     (found ? framing_size(&bus->framing, search.reply.pdu.length) : 0);
    prober->reply_delay_us = monotonic_us() - (deadline_us - timeout_us);
    prober->last_address = address;
    if (found)
        *reply = search.reply.pdu;
    return found;
}
