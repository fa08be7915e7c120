/* The words of a command, and of the JSON that goes out. */
#pragma once

#include "base/buf.h"

/* Decimal, even with leading zeros, or hex after 0x. False if it is neither, or out of range. */
bool word_to_integer(const char *word, int64_t least, int64_t most, int64_t *value);

/* Adds a JSON string, or null for NULL. `text` has no control characters. */
void word_add_json(struct buf *out, const char *text);
