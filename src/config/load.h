/* Reading a config file, with the profiles that it names. */
#pragma once

#include "config/profile/builtin.h"
#include "model/config.h"

/* Each returns NULL on a bad config, with "FILE:LINE:COLUMN: what; what to do" in `error`.
 * config_parse() takes the contents that a file at `path` would have. */
struct config *config_load(const char *path, struct error *error);
struct config *config_parse(const char *path, const char *text, size_t length, struct error *error);

/* "8N1" and its like; leaves the baud rate. */
bool line_parse_format(const char *text, struct line_settings *line);
