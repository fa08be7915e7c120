#include "cli/scan/listen.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/common/options.h"
#include "cli/scan/overheard_log.h"
#include "field/listen/pairing.h"
#include "field/port/serial.h"

#define FRAMES_TO_SETTLE 2
#define NOISE_TO_MOVE_ON 32 /* bytes */
#define REPLY_TIMEOUT_US SEC

struct listening {
    struct serial serial;
    struct ledger ledger;
    struct pairing pairing;
    struct overheard_log *log;
    bool heard_noise;
};

static usec_t asked(void *owner UNUSED, const struct frame *request UNUSED)
{
    return REPLY_TIMEOUT_US;
}

static void ended(void *owner, const struct exchange *exchange)
{
    overheard_log_add(((struct listening *)owner)->log, exchange);
}

static void came_late(void *owner UNUSED, const struct frame *reply UNUSED, usec_t delay_us UNUSED)
{
}

static bool is_wrong_setting(const struct pairing *pairing)
{
    return pairing->frames < FRAMES_TO_SETTLE && pairing->noise_bytes >= NOISE_TO_MOVE_ON;
}

/* False if the port is lost. */
static bool hear(struct listening *listening, const struct listen_options *options, usec_t end_us)
{
    struct pairing *pairing = &listening->pairing;
    struct pollfd port = {.fd = listening->serial.fd, .events = POLLIN};
    uint8_t bytes[FRAME_MAX];

    for (usec_t now; (now = monotonic_us()) < end_us && !*options->interrupted &&
                     !(options->setting_count > 1 && is_wrong_setting(pairing));) {
        usec_t until_us = poll(&port, 1, 0) > 0 ? now : MIN(pairing_review(pairing, now), end_us);

        if (poll(&port, 1, (int)((until_us - now + MSEC - 1) / MSEC)) <= 0)
            continue;

        ssize_t got = read(port.fd, bytes, sizeof(bytes));
        if (got == 0 || (got < 0 && errno != EAGAIN))
            return false;
        pairing_feed(pairing, bytes, (size_t)MAX(got, 0), monotonic_us());
    }
    splitter_flush(&pairing->splitter);
    return true;
}

static bool try_setting(struct listening *listening, const struct listen_options *options,
                        const char *setting, usec_t end_us, struct error *error)
{
    static const struct pairing_events events = {asked, ended, came_late};
    AUTO_FREE char *text = xprintf("buses: {scan: {%s, listen_only: true}}\n", setting);
    struct config *config = config_parse("scan", text, strlen(text), error);
    bool heard = config && serial_open(&listening->serial, config->buses, error);

    if (heard) {
        const struct line_settings *line = &config->buses->line;

        fprintf(stderr, "listening at %u %u%c%u; %d s left\n", line->baud, line->data_bits,
                line->parity, line->stop_bits, (int)((end_us - monotonic_us() + SEC / 2) / SEC));
        listening->ledger = (struct ledger){.framing = &config->buses->framing};
        pairing_init(&listening->pairing, config->buses, &listening->ledger, &events, listening);
        heard =
            hear(listening, options, end_us) || error_set(error, "lost %s", config->buses->port);
        listening->heard_noise |= listening->pairing.noise_bytes > 0;
        ledger_release(&listening->ledger);
        serial_close(&listening->serial);
    }
    config_free(config);
    return heard;
}

int scan_listen(const struct listen_options *options)
{
    AUTO_FREE struct listening *listening = xalloc(1, sizeof(*listening));
    AUTO_FREE struct overheard_log *log = listening->log = overheard_log_new();
    usec_t end_us = monotonic_us() + options->time_us;
    const char *setting = NULL;
    struct error error = {""};
    AUTO_BUF devices = {0};

    /* A driver may lack some of the settings, but not all. */
    for (size_t i = 0, failures = 0;
         failures < options->setting_count && !*options->interrupted && monotonic_us() < end_us &&
         listening->pairing.frames < FRAMES_TO_SETTLE;
         i++) {
        setting = options->settings[i % options->setting_count];
        failures = try_setting(listening, options, setting, end_us, &error) ? 0 : failures + 1;
        if (failures == options->setting_count && listening->pairing.frames < FRAMES_TO_SETTLE)
            return cli_fail(EXIT_FAILURE, "%s", error.text);
    }
    if (!overheard_log_draft(log, &devices))
        return cli_fail(
            EXIT_FAILURE, "%s",
            listening->pairing.frames >= FRAMES_TO_SETTLE
                ? "a master was heard, but no reply to a read; listen for longer"
            : listening->heard_noise
                ? "only noise was heard; try --baud, --format or --protocol, and the A "
                  "and B wires swapped"
                : "nothing was heard; check the wiring, and that the other master runs");
    return printf("buses:\n  line1: {%s, listen_only: true}\n\ndevices:\n%s%s", setting,
                  devices.data, options->ending) < 0;
}
