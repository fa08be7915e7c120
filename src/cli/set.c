/* `rtugate set` and `rtugate call`. */
#include <limits.h>

#include "cli/cli.h"
#include "cli/common/columns.h"
#include "cli/common/remote.h"
#include "serve/payload.h"

static int carry_out(struct remote *remote, const char *const *words)
{
    struct columns table = {.right = 1 << 1};
    int status = remote_ask(remote, words);

    if (status || remote->json)
        return status ? status : fputs(remote->line, stdout) < 0;
    if (!member(remote->reply, "values"))
        return puts("ok") < 0;
    json_object_object_foreach(member(remote->reply, "values"), name, value)
    {
        columns_row(&table, WORDS(name, value ? json_object_get_string(value) : "-",
                                  member_text(member(remote->reply, "quality"), name, "")));
    }
    columns_print(&table, "", stdout);
    return EXIT_SUCCESS;
}

int set_main(int argc, char **argv)
{
    AUTO_REMOTE remote = {0};
    struct decimal number;
    char *negative = NULL;

    /* getopt would take -5 for an option. */
    for (int i = 1; i < argc && !negative; i++) {
        if (argv[i][0] == '-' && decimal_parse(argv[i], &number)) {
            negative = argv[i];
            negative[0] = '+';
        }
    }
    remote_options(&remote, argc, argv, 2, 2);
    if (negative)
        negative[0] = '-';
    return carry_out(&remote, WORDS("set", argv[optind], argv[optind + 1]));
}

int call_main(int argc, char **argv)
{
    const char *words[COMMAND_ARGUMENTS_MAX + 6] = {"call"}, *misuse = NULL;
    size_t count = 1, bytes = 0;
    AUTO_REMOTE remote = {0};

    remote_options(&remote, argc, argv, 2, INT_MAX);
    for (int i = optind; i < argc; i++) {
        if (i >= optind + 2 && !strchr(argv[i], '='))
            misuse = "an argument is NAME=VALUE";
        else if (i >= optind + 2 &&
                 (count == COMMAND_ARGUMENTS_MAX + 4 || (bytes += strlen(argv[i])) > PAYLOAD_MAX))
            misuse = "the arguments are too many, or too long";
        else
            words[count++] = argv[i];
    }
    /* Only the gateway knows whether it is a stop, which goes all the same. An empty word makes it
     * refuse any other command. */
    if (misuse)
        words[count] = "";

    int status = carry_out(&remote, words);
    if (status && misuse)
        cli_misuse("%s", misuse);
    return status;
}
