/* A password or a token, kept in a file of its own. */
#pragma once

#include "base/buf.h"

#define AUTO_SECRET CLEANUP(secret_free) struct buf

/* The first line of the file that credential_path() gives. It may block. No message quotes it. */
bool secret_read(const char *path, struct buf *out, struct error *error);

void secret_free(struct buf *secret);
