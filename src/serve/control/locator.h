/* Tells the command line where the control socket of the gateway with a given config file is, so
 * that it need not read that file, which may be half edited or gone.
 *
 * It is a socket in Linux's abstract namespace, named for the file's path. It answers each
 * connection with the folder, and ends with the gateway. */
#pragma once

#include "base/listener.h"

/* `*directory` is the answer, or NULL for none. If another gateway runs from the same file, this
 * one goes without. End it with listener_close(). */
void locator_listen(struct listener *listener, struct loop *loop, const char *config_path,
                    char **directory);

/* The folder, which the caller frees; or NULL if no gateway is known to run from that file. */
char *locator_ask(const char *config_path);
