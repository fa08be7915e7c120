/* Asking the running gateway, over its control socket. */
#pragma once

#include <json.h>
#include <stdio.h>

#include "cli/common/options.h"

#define REMOTE_OPTIONS                                                                             \
    {"config", required_argument, NULL, 'c'},                                                      \
    {                                                                                              \
        "json", no_argument, NULL, 'j'                                                             \
    }

struct remote {
    const char *config_path; /* NULL for the usual one */
    bool json;
    FILE *replies;
    char *line; /* the last reply, as it came */
    size_t room;
    struct json_object *reply;
};

#define AUTO_REMOTE CLEANUP(remote_release) struct remote

/* Takes -c and --json; false for another option. */
bool remote_option(struct remote *remote, int option);

/* Reads a command line that has no other options. */
void remote_options(struct remote *remote, int argc, char **argv, int least, int most);

/* Sends a verb and its operands. Returns 0, or an exit status once it has said why. */
int remote_send(struct remote *remote, const char *const *words);

/* The same for awaiting a reply, which fails if it has "ok": false. With --json it prints such a
 * failure as it came. */
int remote_receive(struct remote *remote);

int remote_ask(struct remote *remote, const char *const *words);
void remote_release(struct remote *remote);

/* NULL unless `object` is an object with that member. */
struct json_object *member(struct json_object *object, const char *name);

/* As text, whatever it is. */
const char *member_text(struct json_object *object, const char *name, const char *fallback);
