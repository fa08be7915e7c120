/* What every subcommand needs: reading its options and its config, and reporting errors. */
#pragma once

#include <getopt.h>

#include "config/load.h"

enum { EXIT_USAGE = 2 }; /* also a bad config */

struct subcommand {
    const char *name, *usage, *summary;
    int (*main)(int argc, char **argv); /* gets its own name as argv[0]; returns the exit status */
};

/* Runs it. The functions below show its usage. */
int cli_run(const struct subcommand *subcommand, int argc, char **argv);

/* Prints "rtugate: " and the message on standard error, and returns `status`. */
int cli_fail(int status, const char *format, ...) PRINTF(2, 3);

/* Prints the message and the running subcommand's usage, and exits. */
_Noreturn void cli_misuse(const char *format, ...) PRINTF(1, 2);

/* getopt_long() that deals with --help and with bad options itself. Each option's `val` is also
 * its short name, if it is in `shorts`. `options` may be NULL. Returns -1 at the end, with the
 * operands from argv[optind]; there must be from `least` to `most` of them. */
int cli_option(int argc, char **argv, const char *shorts, const struct option *options, int least,
               int most);

/* An option's value, or else they call cli_misuse(). A number may be decimal or 0x hex. */
int64_t cli_number(const char *option, const char *text, int64_t least, int64_t most);
size_t cli_choice(const char *option, const char *text, const char *const *choices);

/* Loads the config at `path`, or with NULL the usual one. On failure prints why, and gives NULL. */
struct config *cli_config(const char *path);
