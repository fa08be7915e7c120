/* The control socket, for `rtugate status` and its like. Whoever may open the file may do all.
 *
 * A client sends one line: a JSON array of strings, which are the gateway's name (or ""), the
 * monotonic time in microseconds, a verb and its operands. It gets one line of JSON back, or for
 * "monitor" one for each exchange. This is private to one release of rtugate; scripts use the
 * subcommands with --json. */
#pragma once

#include "base/list.h"
#include "base/listener.h"

#define CONTROL_FILE "control.sock"
#define CONTROL_REQUEST_MAX 8192
#define CONTROL_CLIENTS_MAX 32

struct faces;

struct control {
    struct faces *faces;
    struct listener listener;
    struct list clients;
    size_t client_count;
    struct timer feed; /* of the monitors */
    char *directory;   /* NULL unless it listens */
};

void control_init(struct control *control, struct faces *faces);

/* Listens in `directory`, which may be NULL. A failure is logged; the gateway runs without. */
void control_move(struct control *control, const char *directory);
void control_release(struct control *control);

/* A blocking socket to the gateway whose state_dir that is, or a negative errno. */
int control_connect(const char *directory);
