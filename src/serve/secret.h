/* A password or a token, kept in a file of its own. */
#pragma once

#include "base/buf.h"

#define AUTO_SECRET CLEANUP(secret_free) struct buf

/* The first line of the file that secret_path() gives. It may block. No message quotes it. */
bool secret_read(const char *path, struct buf *out, struct error *error);

/* `path`, or the systemd credential of the same name if there is one. Free it. NULL for NULL. */
char *secret_path(const char *path);

void secret_free(struct buf *secret);
