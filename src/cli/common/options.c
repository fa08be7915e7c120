#include "cli/common/options.h"

#include <stdio.h>

#include "base/log.h"
#include "base/text.h"

#define OPTIONS_MAX 16

static const struct subcommand *running;

int cli_run(const struct subcommand *subcommand, int argc, char **argv)
{
    running = subcommand;
    return subcommand->main(argc, argv);
}

int cli_fail(int status, const char *format, ...)
{
    AUTO_BUF message = {0};
    AUTO_BUF printable = {0};

    PASS_FORMAT(buf_vprintf, &message);
    text_add_printable(&printable, buf_text(&message));
    fprintf(stderr, "rtugate: %s\n", buf_text(&printable));
    return status;
}

void cli_misuse(const char *format, ...)
{
    fputs("rtugate: ", stderr);
    PASS_FORMAT(vfprintf, stderr);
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
