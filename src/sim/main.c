/* rtugate-sim: plays the devices of a config on ptys and loopback sockets. docs/simulator.md is
 * its manual. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <unistd.h>

#include "base/log.h"
#include "base/text.h"
#include "config/load.h"
#include "sim/console.h"
#include "sim/words.h"

#define EXIT_USAGE 2
#define KEEP_GOING (-1)

static const char usage[] =
    "Usage: rtugate-sim [--trace FILE] [--fault SPEC]... [--seed N] [--match-baud]\n"
    "                   [--network] CONFIG\n"
    "Plays the config's devices on ptys that are linked at its port paths.\n"
    "\n"
    "  --trace FILE  write a line of JSON for each request\n"
    "  --fault SPEC  start with a fault: \"TARGET KIND [rate=0..1] [count=N]\n"
    "                [on=reads|writes|all] [ms=N] [code=N] [bytes=N] [field=WORD]\".\n"
    "                KIND is drop, ignore, delay, stall, corrupt, cut, noise, foreign,\n"
    "                misfit, echo, pieces, babble, mute, refuse, zero, lag, fifo, pause,\n"
    "                wrong, wide, twice, hang_up, one_shot or shy\n"
    "  --seed N      seed the faults' randomness (default 1)\n"
    "  --match-baud  a device hears only a master that has set its baud rate and stop bits\n"
    "  --network     also play tcp://, udp:// and rtu+tcp:// ports, on loopback only\n"
    "  --help, --version\n"
    "\n"
    "Commands on standard input; a TARGET is a device or a bus:\n"
    "  poke DEVICE [TABLE:]ADDRESS VALUE...   peek DEVICE [TABLE:]ADDRESS [COUNT]\n"
    "  remove DEVICE [TABLE:]ADDRESS [COUNT]  limit DEVICE N    release TARGET\n"
    "  dead TARGET    alive TARGET    unplug BUS    plug BUS    hang BUS\n"
    "  fault SPEC     clear TARGET    stats [TARGET]\n";

struct options {
    const char *config_path, *trace_path;
    const char **faults;
    size_t fault_count;
    int64_t seed;
    bool match_baud, network;
};

/* Returns an exit status, or KEEP_GOING. */
static int parse_options(int argc, char **argv, struct options *options)
{
    static const struct option known[] = {
        {"trace", required_argument, NULL, 't'}, {"fault", required_argument, NULL, 'f'},
        {"seed", required_argument, NULL, 's'},  {"match-baud", no_argument, NULL, 'm'},
        {"network", no_argument, NULL, 'n'},     {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},     {0},
    };

    for (int letter; (letter = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        switch (letter) {
        case 't':
            options->trace_path = optarg;
            break;
        case 'f':
            options->faults[options->fault_count++] = optarg;
            break;
        case 'm':
            options->match_baud = true;
            break;
        case 'n':
            options->network = true;
            break;
        case 's':
            if (word_to_integer(optarg, 0, INT64_MAX, &options->seed))
                break;
            log_error("--seed takes a whole number, not '%s'", optarg);
            return EXIT_USAGE;
        case 'h':
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        case 'V':
            puts("rtugate-sim " RTUGATE_VERSION);
            return EXIT_SUCCESS;
        default:
            fputs("Try 'rtugate-sim --help'.\n", stderr);
            return EXIT_USAGE;
        }
    }
    if (optind != argc - 1) {
        fputs(usage, stderr);
        return EXIT_USAGE;
    }
    options->config_path = argv[optind];
    return KEEP_GOING;
}

static void add_lines(struct plant *plant, struct pty_keeper *keeper, const struct config *config,
                      const struct options *options)
{
    plant->lines = xalloc(MAX(config->bus_count, 1U), sizeof(struct line));
    for (size_t i = 0; i < config->bus_count; i++) {
        const struct bus_config *bus = &config->buses[i];
        if (bus->host && !options->network)
            continue;

        /* Each line has dice of its own, so its faults do not depend on the others' traffic. */
        struct line *line = &plant->lines[plant->line_count++];
        line_init(line, keeper, config, bus);
        line->dice.state = text_hash(0, bus->name) + (uint64_t)options->seed;
        line->pacer.babble_dice.state = ~line->dice.state;
        line->match_baud = options->match_baud && !bus->host;
    }
}

/* Before any port is opened, so that a config that is refused leaves all of them alone. */
static bool check_hosts(const struct plant *plant)
{
    struct endpoint endpoint;
    struct error error;

    for (size_t i = 0; i < plant->line_count; i++) {
        const struct bus_config *bus = plant->lines[i].bus;
        if (bus->host && !server_endpoint(bus, &endpoint, &error)) {
            log_error("%s: %s", bus->name, error.text);
            return false;
        }
    }
    return true;
}

static bool add_faults(struct plant *plant, const struct options *options)
{
    for (size_t i = 0; i < options->fault_count; i++) {
        AUTO_FREE char *command = xprintf("fault %s", options->faults[i]);
        AUTO_BUF data = {0};
        struct error error;

        if (!control_run(plant, command, &data, &error)) {
            log_error("--fault '%s': %s", options->faults[i], error.text);
            return false;
        }
    }
    return true;
}

static bool plug_lines(struct plant *plant, FILE *trace)
{
    struct error error;

    for (size_t i = 0; i < plant->line_count; i++) {
        plant->lines[i].trace = trace;
        if (!line_plug(&plant->lines[i], &error)) {
            log_error("%s: %s", plant->lines[i].bus->name, error.text);
            return false;
        }
    }
    return true;
}

static int play(struct loop *loop, struct plant *plant, const struct options *options)
{
    struct console console;
    FILE *trace = NULL;

    if (!check_hosts(plant) || !add_faults(plant, options))
        return EXIT_USAGE;
    if (options->trace_path) {
        trace = fopen(options->trace_path, "we");
        if (!trace) {
            log_error("cannot write %s: %s", options->trace_path, strerror(errno));
            return EXIT_FAILURE;
        }
    }

    bool plugged = plug_lines(plant, trace);
    if (plugged) {
        puts("ready");
        fflush(stdout);
        console_start(&console, loop, plant);
        loop_run(loop);
        console_stop(&console);
    }
    if (trace)
        fclose(trace);
    return plugged ? EXIT_SUCCESS : EXIT_FAILURE;
}

static void signal_caught(void *owner, int number UNUSED)
{
    loop_quit(owner);
}

static int simulate(const struct config *config, const struct options *options)
{
    struct loop *loop = loop_new();
    struct plant plant = {0};
    struct pty_keeper keeper;

    if (!loop) {
        log_error("cannot make an event loop: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    loop_catch_signals(loop, signal_caught, loop);
    pty_keeper_init(&keeper, loop);
    add_lines(&plant, &keeper, config, options);

    int status = play(loop, &plant, options);

    for (size_t i = 0; i < plant.line_count; i++)
        line_free(&plant.lines[i]);
    free(plant.lines);
    pty_keeper_free(&keeper);
    loop_free(loop);
    return status;
}

/* Otherwise a pty could become our standard input or output. */
static void fill_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
    AUTO_FREE const char **faults = xalloc((size_t)argc + 1, sizeof(char *));
    struct options options = {.faults = faults, .seed = 1};
    struct error error;

    fill_standard_descriptors();

    int status = parse_options(argc, argv, &options);
    if (status != KEEP_GOING)
        return status;

    struct config *config = config_load(options.config_path, &error);
    if (!config) {
        fprintf(stderr, "%s\n", error.text);
        return EXIT_USAGE;
    }
    status = simulate(config, &options);
    config_free(config);
    return status;
}
