/* `rtugate scan`: which devices are on a line, and at what settings. The config that it finds goes
 * to standard output, and all else to standard error. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/scan/listen.h"
#include "cli/scan/recognise.h"
#include "model/plan.h"
#include "serve/emit.h"

#define FIRST_PASS 16 /* addresses tried at every setting before the rest are tried at any */
#define USUAL_TIMEOUT_US (200 * MSEC)
#define BAR_WIDTH 24
#define LOAD_WANTED 0.7

static const char config_ending[] =
    "\n# For this machine only. For SCADA, listen on 0.0.0.0:502, and set allow.\n"
    "modbus_tcp: {listen: \"127.0.0.1:5020\"}\n"
    "http: {listen: \"127.0.0.1:8502\"}\n"
    "# mqtt: {host: broker.example}\n";

struct scan {
    const char *port, *protocol;
    const char *const *bauds, *const *formats;
    size_t setting_count;
    uint8_t addresses[256];
    size_t address_count;
    usec_t timeout_us;

    struct buf bus; /* the settings being tried, as YAML */
    const char *baud, *format;
    struct {
        uint8_t address;
        struct fits fits;
    } found[256];
    size_t found_count, done, left;
    usec_t spent_us;
    bool echoes, heard_garbage, opened;
    struct error failure;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number UNUSED)
{
    interrupted = 1;
}

static size_t count_of(const char *const *words)
{
    size_t count = 0;

    while (words[count])
        count++;
    return count;
}

static void parse_addresses(struct scan *scan, const char *text)
{
    AUTO_FREE char *copy = xstrdup(text);
    bool wanted[256] = {false};

    for (char *rest = copy, *item; (item = strsep(&rest, ","));) {
        const char *low = strsep(&item, "-");
        int64_t first = cli_number("--addresses", low, 1, UINT8_MAX);

        for (int64_t last = item ? cli_number("--addresses", item, first, UINT8_MAX) : first;
             first <= last; first++)
            wanted[first] = true;
    }
    scan->address_count = 0;
    for (size_t address = 0; address < ARRAY_SIZE(wanted); address++)
        if (wanted[address])
            scan->addresses[scan->address_count++] = (uint8_t)address;
}

static void clear_progress(void)
{
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
}

static void show_progress(const struct scan *scan, uint8_t address, bool first)
{
    size_t filled = BAR_WIDTH * scan->done / (scan->done + scan->left);
    usec_t each_us = scan->done ? scan->spent_us / (usec_t)scan->done : scan->timeout_us;
    int seconds = (int)(each_us * (usec_t)scan->left / SEC);

    if (!isatty(STDERR_FILENO) && !first)
        return;
    clear_progress();
    fputc('[', stderr);
    for (size_t i = 0; i < BAR_WIDTH; i++)
        fputc(i < filled ? '#' : '.', stderr);
    fprintf(stderr, "] %s %s, address %u; at most %d:%02d left%s", scan->baud, scan->format,
            address, seconds / 60, seconds % 60, isatty(STDERR_FILENO) ? "" : "\n");
}

static void choose_setting(struct scan *scan, size_t setting)
{
    scan->baud = scan->bauds[setting / count_of(scan->formats)];
    scan->format = scan->formats[setting % count_of(scan->formats)];
    /* A JSON string is a YAML one too. */
    AUTO_BUF port = {0};
    emit_text(&port, NULL, scan->port);
    buf_truncate(&scan->bus, 0);
    buf_printf(&scan->bus, "port: %s, baud: %s, format: %s, protocol: %s", port.data, scan->baud,
               scan->format, scan->protocol);
}

static void add_fits(struct buf *out, const struct fits *fits)
{
    buf_puts(out, fits->count == 0  ? "no built-in profile fits"
                  : fits->count > 1 ? "several profiles fit: "
                                    : "");
    for (size_t i = 0; i < fits->count; i++)
        buf_printf(out, "%s%s", i ? ", " : "", fits->names[i]);
}

static void note_found(struct scan *scan, uint8_t address, struct fits fits)
{
    AUTO_BUF text = {0};

    scan->found[scan->found_count].address = address;
    scan->found[scan->found_count++].fits = fits;
    add_fits(&text, &fits);
    clear_progress();
    fprintf(stderr, "found address %u at %s %s: %s\n", address, scan->baud, scan->format,
            text.data);
}

/* Tries some of the addresses at the chosen setting. */
static void sweep(struct scan *scan, size_t from, size_t to)
{
    struct prober prober;
    struct pdu reply;

    if (from == to || interrupted)
        return;
    if (!prober_open(&prober, scan->bus.data, scan->timeout_us, &scan->failure)) {
        scan->left -= to - from;
        return;
    }
    scan->opened = true;
    for (size_t i = from; i < to && !interrupted && !prober.broken; i++) {
        usec_t began_us = monotonic_us();
        uint8_t address = scan->addresses[i];

        show_progress(scan, address, i == from);
        if (prober_read(&prober, address, (struct span){TABLE_HOLDING, 0, 1}, scan->timeout_us,
                        &reply)) {
            note_found(scan, address, recognise(&prober, address));
            /* A line has one setting, so the others need not be tried. */
            scan->left = scan->address_count - i;
        }
        scan->spent_us += monotonic_us() - began_us;
        scan->done++;
        scan->left--;
    }
    scan->echoes |= prober.echoes;
    scan->heard_garbage |= prober.heard_garbage;
    if (prober.broken) {
        clear_progress();
        cli_fail(0, "lost %s", scan->port);
        interrupted = 1;
    }
    prober_close(&prober);
}

static void search(struct scan *scan)
{
    size_t first = MIN(scan->address_count, FIRST_PASS);

    scan->left = scan->setting_count * scan->address_count;
    for (size_t i = 0; i < scan->setting_count && scan->found_count == 0; i++) {
        choose_setting(scan, i);
        sweep(scan, 0, first);
    }
    if (scan->found_count > 0)
        sweep(scan, first, scan->address_count);
    for (size_t i = 0; i < scan->setting_count && scan->found_count == 0; i++) {
        choose_setting(scan, i);
        sweep(scan, first, scan->address_count);
    }
    clear_progress();
}

static void write_config(struct buf *out, const struct scan *scan, int interval_s)
{
    buf_printf(out, "buses:\n  line1: {%s%s}\n\ndevices:\n", scan->bus.data,
               scan->echoes ? ", echo: true" : "");
    for (size_t i = 0; i < scan->found_count; i++) {
        const struct fits *fits = &scan->found[i].fits;
        unsigned address = scan->found[i].address;

        if (fits->count == 1) {
            buf_printf(out, "  %s-%u: {address: %u, profile: %s, interval: %ds}\n", fits->names[0],
                       address, address, fits->names[0], interval_s);
            continue;
        }
        buf_printf(out, "  device-%u: {address: %u}  # ", address, address);
        if (fits->count > 1)
            add_fits(out, fits);
        buf_puts(out, fits->count ? "; add the right one\n" : "add its points, or a profile\n");
    }
    buf_puts(out, config_ending);
}

/* In whole seconds that leave the line some room. */
static int fitting_interval_s(const struct scan *scan)
{
    AUTO_BUF text = {0};
    struct error error;
    double load = 0;

    write_config(&text, scan, 1);

    struct config *config = config_parse("scan", text.data, text.length, &error);
    for (size_t i = 0; config && i < config->device_count; i++) {
        struct plan plan;

        plan_make(&plan, &config->devices[i], NULL);
        load += plan_load(&plan, &config->devices[i], config->device_count > 1);
        plan_free(&plan);
    }
    config_free(config);
    return 1 + (int)(load / LOAD_WANTED);
}

static int conclude(const struct scan *scan)
{
    AUTO_BUF config = {0};
    size_t unknown = 0;

    if (!scan->opened && scan->failure.text[0])
        return cli_fail(EXIT_FAILURE, "%s", scan->failure.text);
    if (scan->found_count == 0)
        return cli_fail(
            EXIT_FAILURE, "%s",
            interrupted ? "nothing was found so far"
            : scan->heard_garbage
                ? "something answers, but not at these settings; try --baud, "
                  "--format or --protocol, and check termination"
                : "nobody answers; check power, and the A and B wires (try them swapped)");
    while (unknown < scan->found_count && scan->found[unknown].fits.count > 0)
        unknown++;
    if (unknown < scan->found_count)
        fputs("many devices cannot be told by their registers; look for yours with: rtugate "
              "profiles WORD\n",
              stderr);
    write_config(&config, scan, fitting_interval_s(scan));
    return fputs(config.data, stdout) < 0;
}

static int listen_to(struct scan *scan, usec_t time_us)
{
    AUTO_FREE char **settings = xalloc(scan->setting_count, sizeof(*settings));

    for (size_t i = 0; i < scan->setting_count; i++) {
        choose_setting(scan, i);
        settings[i] = xstrdup(scan->bus.data);
    }

    int status = scan_listen(&(struct listen_options){settings, scan->setting_count, time_us,
                                                      config_ending, &interrupted});
    for (size_t i = 0; i < scan->setting_count; i++)
        free(settings[i]);
    return status;
}

int scan_main(int argc, char **argv)
{
    static const struct option options[] = {{"baud", required_argument, NULL, 'b'},
                                            {"format", required_argument, NULL, 'f'},
                                            {"addresses", required_argument, NULL, 'a'},
                                            {"protocol", required_argument, NULL, 'p'},
                                            {"timeout", required_argument, NULL, 't'},
                                            {"listen", required_argument, NULL, 'l'},
                                            {0}};
    const char *const *bauds = WORDS("9600", "19200", "38400", "115200", "57600", "4800");
    const char *const *binary_formats = WORDS("8N1", "8E1", "8O1");
    const char *const *text_formats = WORDS("8N1", "7E1", "8E1", "7N2");
    const char *baud[2] = {0}, *format[2] = {0};
    struct scan scan = {.protocol = "rtu", .timeout_us = USUAL_TIMEOUT_US};
    struct line_settings line = {.data_bits = 8};
    usec_t listen_us = 0;

    parse_addresses(&scan, "1-247");
    for (int option; (option = cli_option(argc, argv, "", options, 1, 1)) >= 0;) {
        if (option == 'a')
            parse_addresses(&scan, optarg);
        else if (option == 'p')
            scan.protocol =
                protocol_names[cli_choice("--protocol", optarg, WORDS("rtu", "ascii", "shimaden"))];
        else if (option == 't')
            scan.timeout_us = cli_number("--timeout, in ms,", optarg, 10, 60000) * MSEC;
        else if (option == 'l')
            listen_us = cli_number("--listen, in seconds,", optarg, 1, 86400) * SEC;
        else if (option == 'b')
            cli_number("--baud", baud[0] = optarg, 50, 4000000);
        else if (!line_parse_format(format[0] = optarg, &line))
            cli_misuse("--format takes data bits, parity and stop bits, as in 8N1 or 7E2");
    }
    if (line.data_bits != 8 && streq(scan.protocol, "rtu"))
        cli_misuse("RTU needs 8 data bits; add --protocol ascii");
    if (listen_us && streq(scan.protocol, "shimaden"))
        cli_misuse("--listen takes Modbus RTU or ASCII");
    if (strstr(argv[optind], "://"))
        cli_misuse("scan takes a serial port");
    if (access(argv[optind], F_OK) < 0)
        return cli_fail(EXIT_FAILURE, "there is no %s; ls /dev/serial/by-id lists the USB adapters",
                        argv[optind]);

    AUTO_FREE char *here = getcwd(NULL, 0);
    AUTO_FREE char *port = *argv[optind] == '/' || !here ? xstrdup(argv[optind])
                                                         : xprintf("%s/%s", here, argv[optind]);
    scan.port = port;
    scan.bauds = baud[0] ? baud : bauds;
    scan.formats = format[0] ? format : streq(scan.protocol, "rtu") ? binary_formats : text_formats;
    scan.setting_count = count_of(scan.bauds) * count_of(scan.formats);
    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);
    if (!listen_us)
        search(&scan);

    int status = listen_us ? listen_to(&scan, listen_us) : conclude(&scan);
    buf_free(&scan.bus);
    return status;
}
