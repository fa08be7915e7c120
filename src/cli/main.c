#include <errno.h>
#include <stdio.h>

#include "base/text.h"
#include "cli/cli.h"

static const struct subcommand subcommands[] = {
    {"run", "[CONFIG]", "run the gateway; SIGHUP reloads, SIGTERM stops", run_main},
    {"check", "[CONFIG]", "check a config, and show each bus's reads and load", check_main},
    {"demo", "[--seconds N] [--mqtt HOST:PORT]", "run a simulated plant, a broker and the gateway",
     demo_main},
    {"profiles", "[NAME | WORD...]", "list or find built-in profiles, or print one", profiles_main},
    {"scan",
     "PORT [--baud N] [--format F] [--addresses 1-8] [--protocol P] [--timeout MS] "
     "[--listen SECONDS]",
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
     "FILE [--base N] [--radix 10|16] [--notation ref|plain|whole] [--table TABLE] [--order ORDER] "
     "[--decimal point|comma] [--encoding NAME] [--headings LINE|none] [--column ROLE=COLUMN]... "
     "[--word WORD=MEANING]... [--sheet NAME]... [--platform KEY] [--unit ID] [--skip-bad-rows]",
     "make a profile from a register list: CSV, .xlsx, or Home Assistant's YAML", import_main},
};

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
    for (size_t i = 0; i < ARRAY_SIZE(subcommands); i++) {
        guess_offer(&guess, subcommands[i].name);
        if (!streq(argv[1], subcommands[i].name))
            continue;

        int status = cli_run(&subcommands[i], argc - 1, argv + 1);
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
