/* Numbers in commands and options. */
#pragma once

#include "base/util.h"

/* Decimal, even with leading zeros, or hex after 0x. False if it is neither, or out of range. */
bool word_to_integer(const char *word, int64_t least, int64_t most, int64_t *value);
