#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/log.h"
#include "base/text.h"
#include "cli/cli.h"

#define OPTIONS_MAX 16

static const struct subcommand {
    const char *name, *usage, *summary;
    int (*main)(int argc, char **argv);
} subcommands[] = {
    {"run", "[CONFIG]", "run the gateway; SIGHUP reloads, SIGTERM stops", run_main},
    {"check", "[CONFIG]", "check a config, and show each bus's reads and load", check_main},
    {"demo", "[--seconds N] [--mqtt HOST:PORT]", "run a simulated plant, a broker and the gateway",
     demo_main},
    {"profiles", "[NAME]", "list the built-in profiles, or print one", profiles_main},
    {"scan", "PORT [--baud N] [--format F] [--addresses 1-8] [--protocol P]",
     "find a line's devices, by reads alone, and print a config", scan_main},
    {"status", "[-c CONFIG] [--json]",
     "show the running gateway's buses and devices, and what is wrong", status_main},
    {"get", "DEVICE[.POINT] [--register N [--table T] | --ref N] [--count N] [-c CONFIG] [--json]",
     "show values, or raw registers as each type and word order", get_main},
    {"set", "DEVICE.POINT VALUE [-c CONFIG] [--json]", "write a point, in engineering units",
     set_main},
    {"call", "DEVICE COMMAND [NAME=VALUE...] [-c CONFIG] [--json]", "run a command", call_main},
    {"monitor", "[DEVICE | BUS] [-c CONFIG] [--json]", "show each exchange as it happens",
     monitor_main},
    {"map", "[CONFIG]", "print the Modbus TCP register map as CSV", map_main},
    {"import",
     "FILE.csv [--base 0|1] [--radix 10|16] [--notation ref|plain] [--table TABLE] [--order ORDER] "
     "[--decimal point|comma] [--encoding NAME] [--column ROLE=HEADING]... [--unit N] "
     "[--skip-bad-rows]",
     "make a profile from a vendor's register list", import_main},
};

static const struct subcommand *running;

int cli_fail(int status, const char *format, ...)
{
    AUTO_BUF message = {0};
    AUTO_BUF printable = {0};
    va_list args;

    va_start(args, format);
    buf_vprintf(&message, format, args);
    va_end(args);
    text_add_printable(&printable, buf_text(&message));
    fprintf(stderr, "rtugate: %s\n", buf_text(&printable));
    return status;
}

void cli_misuse(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    fputs("rtugate: ", stderr);
    vfprintf(stderr, format, args);
    va_end(args);
    fprintf(stderr, "\nusage: rtugate %s %s\n", running->name, running->usage);
    exit(EXIT_USAGE);
}

int cli_option(int argc, char **argv, const char *shorts, const struct option *options, int least,
               int most)
{
    struct option all[OPTIONS_MAX] = {{"help", no_argument, NULL, 'h'}};
    char spec[2 * OPTIONS_MAX];

    for (size_t i = 0; options && options[i].name; i++)
        all[i + 1] = options[i];
    snprintf(spec, sizeof(spec), ":h%s", shorts);

    int option = getopt_long(argc, argv, spec, all, NULL);
    if (option == 'h') {
        printf("usage: rtugate %s %s\n  %s\n", running->name, running->usage, running->summary);
        exit(EXIT_SUCCESS);
    }
    if (option == ':')
        cli_misuse("%s needs a value", argv[optind - 1]);
    if (option == '?' && optopt)
        cli_misuse("unknown option -%c", optopt);
    if (option == '?')
        cli_misuse("unknown option %s", argv[optind - 1]);
    if (option == -1 && (argc - optind < least || argc - optind > most))
        cli_misuse("too %s arguments", argc - optind < least ? "few" : "many");
    return option;
}

int64_t cli_number(const char *option, const char *text, int64_t least, int64_t most)
{
    struct decimal decimal;
    int64_t number;

    if (!decimal_parse(text, &decimal) || !decimal_to_int(decimal, &number) || number < least ||
        number > most)
        cli_misuse("%s takes a whole number from %lld to %lld", option, (long long)least,
                   (long long)most);
    return number;
}

size_t cli_choice(const char *option, const char *text, const char *const *choices)
{
    char all[256] = "";

    for (size_t i = 0; choices[i]; i++) {
        if (strcasecmp(text, choices[i]) == 0)
            return i;
        snprintf(all + strlen(all), sizeof(all) - strlen(all), "%s%s",
                 i == 0           ? ""
                 : choices[i + 1] ? ", "
                                  : " or ",
                 choices[i]);
    }
    cli_misuse("%s takes %s", option, all);
}

struct config *cli_config(const char *path)
{
    struct error error;
    struct config *config = config_load(path ? path : CONFIG_DEFAULT_PATH, &error);

    if (!config && log_is_journal())
        log_error("%s", error.text);
    else if (!config)
        fprintf(stderr, "%s\n", error.text);
    return config;
}

static int usage(FILE *out)
{
    fputs("rtugate, a Modbus gateway: serial devices to Modbus TCP and MQTT\n\n", out);
    for (size_t i = 0; i < ARRAY_SIZE(subcommands); i++)
        fprintf(out, "  rtugate %s %s\n      %s\n", subcommands[i].name, subcommands[i].usage,
                subcommands[i].summary);
    fputs("\nCONFIG is " CONFIG_DEFAULT_PATH " unless given.\n"
          "Exit status: 0 done, 1 failed, 2 bad usage or bad config.\n",
          out);
    return out == stdout ? EXIT_SUCCESS : EXIT_USAGE;
}

int main(int argc, char **argv)
{
    if (argc < 2)
        return usage(stderr);
    if (streq(argv[1], "--help") || streq(argv[1], "-h") || streq(argv[1], "help"))
        return usage(stdout);
    if (streq(argv[1], "--version"))
        return puts("rtugate " RTUGATE_VERSION) < 0;

    struct guess guess = {.typed = argv[1]};
    for (running = subcommands; running < subcommands + ARRAY_SIZE(subcommands); running++) {
        guess_offer(&guess, running->name);
        if (!streq(argv[1], running->name))
            continue;

        int status = running->main(argc - 1, argv + 1);
        if (fflush(stdout) != 0 || ferror(stdout))
            return errno == EPIPE
                       ? status
                       : cli_fail(EXIT_FAILURE, "cannot write the output: %s", strerror(errno));
        return status;
    }
    if (guess.best)
        return cli_fail(EXIT_USAGE, "unknown command \"%s\"; did you mean \"%s\"?", argv[1],
                        guess.best);
    return cli_fail(EXIT_USAGE, "unknown command \"%s\"; see rtugate --help", argv[1]);
}
