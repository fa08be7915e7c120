/* `rtugate demo`: the simulator, a Mosquitto and the real gateway, on loopback and in a folder of
 * their own. */
#include <errno.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/buf.h"
#include "cli/cli.h"
#include "cli/common/child.h"
#include "cli/demo_view.h"

#define START_PATIENCE_US (30 * SEC)
#define START_TRIES 5 /* a port that was free may be taken before its server has it */

extern const struct embedded demo_files[];

struct demo {
    char *directory, *config;
    char host[NET_HOST_MAX];
    uint16_t mqtt_port, tcp_port, http_port;
    char token[17];
    struct child simulator, broker, gateway;
    struct demo_view *view;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number UNUSED)
{
    interrupted = 1;
}

/* The one that is wanted if it is free, else any. */
static uint16_t free_port(uint16_t wanted)
{
    struct sockaddr_in bound = {0};
    socklen_t size = sizeof(bound);
    struct endpoint endpoint;

    endpoint_parse("localhost", "", wanted, &endpoint);

    int fd = net_listen(&endpoint);
    if (fd < 0)
        return wanted ? free_port(0) : 0;
    getsockname(fd, (struct sockaddr *)&bound, &size);
    close(fd);
    return ntohs(bound.sin_port);
}

static PRINTF(2, 3) bool write_file(const char *path, const char *format, ...)
{
    FILE *file = fopen(path, "we");

    if (file)
        PASS_FORMAT(vfprintf, file);

    return (file && fclose(file) == 0) ||
           cli_fail(false, "cannot write %s: %s", path, strerror(errno));
}

static bool launch(struct demo *demo, struct child *child, const char *ready,
                   const char *const *argv)
{
    usec_t deadline_us = monotonic_us() + START_PATIENCE_US;

    if (!child_start(child, demo->directory, argv))
        return false;
    while (child_running(child) && !interrupted && monotonic_us() < deadline_us) {
        if (child_said(child, ready))
            return true;
        usleep(10000);
    }
    return false;
}

static bool failed(const struct child *child)
{
    if (interrupted)
        return false;
    child_show_log(child);
    return cli_fail(false, "the demo's %s has failed", child->name);
}

static bool start_broker(struct demo *demo)
{
    AUTO_FREE char *program = child_find("mosquitto");
    AUTO_FREE char *path = xprintf("%s/mosquitto.conf", demo->directory);

    if (!program)
        return cli_fail(false,
                        "the demo needs a broker: install mosquitto, or name one with --mqtt");
    for (int tries = 0; tries < START_TRIES && !demo->broker.pid; tries++) {
        demo->mqtt_port = free_port(tries == 0 ? 1883 : 0);
        /* Changing to another user would cancel its promise to end with us. */
        if (!write_file(
                path,
                "listener %u 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nuser root\n",
                demo->mqtt_port))
            return false;
        if (launch(demo, &demo->broker, " running", WORDS(program, "-c", path)))
            return true;
    }
    return failed(&demo->broker);
}

static bool write_config(struct demo *demo, bool usual_ports)
{
    demo->tcp_port = free_port(usual_ports ? 5020 : 0);
    demo->http_port = free_port(usual_ports ? 8502 : 0);
    return write_file(demo->config,
                      "%s\nstate_dir: .\nmodbus_tcp: {listen: \"127.0.0.1:%u\"}\n"
                      "mqtt: {host: \"%s\", port: %u}\n"
                      "http: {listen: \"127.0.0.1:%u\", token_file: token}\n",
                      demo_files[0].text, demo->tcp_port, demo->host, demo->mqtt_port,
                      demo->http_port);
}

static bool write_token(struct demo *demo)
{
    AUTO_FREE char *path = xprintf("%s/token", demo->directory);
    uint64_t random;

    if (getentropy(&random, sizeof(random)) < 0)
        return cli_fail(false, "cannot make a token: %s", strerror(errno));
    snprintf(demo->token, sizeof(demo->token), "%016llx", (unsigned long long)random);
    return write_file(path, "%s\n", demo->token);
}

static bool start_plant(struct demo *demo)
{
    AUTO_FREE char *simulator = child_find("rtugate-sim");
    AUTO_FREE char *self = realpath("/proc/self/exe", NULL);

    if (!simulator || !self)
        return cli_fail(false,
                        "the demo needs rtugate-sim, which is not beside rtugate or on PATH");
    if (!write_token(demo) || !write_config(demo, true))
        return false;
    if (!launch(demo, &demo->simulator, "ready", WORDS(simulator, demo->config)))
        return failed(&demo->simulator);
    for (int tries = 0; tries < START_TRIES && !demo->gateway.pid; tries++)
        if (write_config(demo, tries == 0) &&
            launch(demo, &demo->gateway, "\nready\n", WORDS(self, "run", demo->config)))
            return true;
    return failed(&demo->gateway);
}

static void introduce(const struct demo *demo)
{
    AUTO_FREE char *self = realpath("/proc/self/exe", NULL);
    AUTO_FREE char *broker = xprintf("-h %s -p %u", demo->host, demo->mqtt_port);

    printf("Five simulated devices on one serial line, and the real gateway.\n\n"
           "The live page, with the token for its forms:\n"
           "  http://127.0.0.1:%u/#token=%s\n"
           "Its state, in another terminal:\n"
           "  %s status -c %s\n"
           "Read the oven's registers over Modbus TCP:\n"
           "  mbpoll -1 -0 -p %u -a 3 -r 256 -c 3 127.0.0.1\n"
           "Watch the decoded values on MQTT:\n"
           "  mosquitto_sub %s -v -t 'rtugate/demo/+/state' -t 'rtugate/demo/+/result'\n"
           "Move the axis to 50 mm; each result comes when the axis has got there:\n"
           "  axis() { mosquitto_rr %s -t rtugate/demo/axis/call/$1 -e reply -m \"$2\"; }\n"
           "  axis take_control; axis servo_on; axis home '{\"wait\": true}'\n"
           "  axis move_to '{\"position\": 50, \"speed\": 25, \"acceleration\": 0.3, "
           "\"wait\": true}'\n\n"
           "Ctrl-C ends the demo.\n\n",
           demo->http_port, demo->token, self ? self : "rtugate", demo->config, demo->tcp_port,
           broker, broker);
    fflush(stdout);
}

static bool show(struct demo *demo, usec_t span_us)
{
    usec_t start_us = monotonic_us(), printed_us = 0;
    usec_t every_us = isatty(STDOUT_FILENO) ? 0 : SEC;
    struct child *children[] = {&demo->simulator, &demo->gateway, &demo->broker};

    introduce(demo);
    while (!interrupted && !ferror(stdout) && monotonic_us() - start_us < span_us) {
        demo_view_listen(demo->view, 200 * MSEC);
        for (size_t i = 0; i < ARRAY_SIZE(children); i++)
            if (children[i]->log && !child_running(children[i]))
                return failed(children[i]);
        if (monotonic_us() - printed_us < every_us ||
            (every_us && !demo_view_complete(demo->view) && monotonic_us() - start_us < 5 * SEC))
            continue;
        demo_view_print(demo->view);
        printed_us = monotonic_us();
    }
    if (!printed_us)
        demo_view_print(demo->view);
    return true;
}

static int remove_entry(const char *path, const struct stat *status UNUSED, int kind UNUSED,
                        struct FTW *place UNUSED)
{
    return remove(path);
}

static bool play(struct demo *demo, bool own_broker, usec_t span_us)
{
    if (own_broker && !start_broker(demo))
        return false;
    demo->view = demo_view_new(demo->host, demo->mqtt_port, "demo");
    if (!demo->view)
        return cli_fail(false, "cannot connect to the MQTT broker %s:%u", demo->host,
                        demo->mqtt_port);
    return start_plant(demo) && show(demo, span_us);
}

int demo_main(int argc, char **argv)
{
    static const struct option options[] = {
        {"seconds", required_argument, NULL, 's'}, {"mqtt", required_argument, NULL, 'm'}, {0}};
    struct demo demo = {.host = "127.0.0.1",
                        .mqtt_port = 1883,
                        .simulator.name = "simulator",
                        .broker.name = "broker",
                        .gateway.name = "gateway"};
    const char *temporary = getenv("TMPDIR");
    usec_t span_us = USEC_NEVER;
    bool own_broker = true;
    char *end;

    for (int option; (option = cli_option(argc, argv, "", options, 0, 0)) >= 0;) {
        if (option == 'm') {
            own_broker = false;
            if (!net_split(optarg, demo.host, &demo.mqtt_port) || !*demo.host ||
                strpbrk(demo.host, "\"\\ \n"))
                cli_misuse("--mqtt takes HOST:PORT");
        } else {
            double seconds = strtod(optarg, &end);
            if (*end || !(seconds > 0 && seconds < 1e9))
                cli_misuse("--seconds takes a number above 0");
            span_us = (usec_t)(seconds * SEC);
        }
    }

    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);
    signal(SIGHUP, interrupt);
    signal(SIGPIPE, SIG_IGN);
    AUTO_FREE char *directory =
        xprintf("%s/rtugate-demo-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (!mkdtemp(directory))
        return cli_fail(EXIT_FAILURE, "cannot make %s: %s", directory, strerror(errno));

    AUTO_FREE char *config = xprintf("%s/demo.yaml", directory);
    demo.directory = directory;
    demo.config = config;

    bool well = play(&demo, own_broker, span_us) || interrupted;
    demo_view_free(demo.view);
    well &= child_stop(&demo.gateway) || interrupted;
    child_stop(&demo.simulator);
    child_stop(&demo.broker);
    nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
