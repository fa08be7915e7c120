/* Text in aligned columns, for a terminal. A zeroed struct is empty. */
#pragma once

#include <stdio.h>

#include "base/buf.h"

struct columns {
    struct buf text;
    unsigned right; /* a bit for each column that is aligned to the right */
};

/* Control characters in a cell are spelled out, so that no name can move the cursor. */
void columns_cell(struct columns *columns, const char *format, ...) PRINTF(2, 3);
void columns_end_row(struct columns *columns);

/* A whole row, from words that end in NULL. */
void columns_row(struct columns *columns, const char *const *cells);

/* Prints each row behind `indent`, and empties it. */
void columns_print(struct columns *columns, const char *indent, FILE *out);
