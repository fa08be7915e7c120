/* The control socket, for `rtugate status` and its like. Whoever may open the file may do all.
 *
 * A client sends one line: a JSON array of strings, which are the gateway's name (or ""), the
 * monotonic time in microseconds, a verb and its operands. It gets one line of JSON back, or for
 * "monitor" one for each exchange. This is private to one release of rtugate; scripts use the
 * subcommands with --json. */
#pragma once

#define CONTROL_FILE "control.sock"
#define CONTROL_REQUEST_MAX 8192

/* A blocking socket to the gateway whose state_dir that is, or a negative errno. */
int control_connect(const char *directory);
