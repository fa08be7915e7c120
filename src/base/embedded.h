/* Text files that src/embed.sh compiles into the program. A table ends with a NULL name. */
#pragma once

#include "base/util.h"

struct embedded {
    const char *name, *text;
};

static inline const struct embedded *embedded_find(const struct embedded *table, const char *name)
{
    while (table->name && !streq(table->name, name))
        table++;
    return table->name ? table : NULL;
}
