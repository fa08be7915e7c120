/* From a register list to a profile, with no I/O. docs/spreadsheets.md gives the rules. */
#pragma once

#include "base/buf.h"

#define CONVERT_COLUMNS_MAX 32
#define UNSAID (-1)

enum notation { NOTATION_PLAIN, NOTATION_REF };

/* What the user has settled. Each int may be UNSAID. */
struct convert_options {
    const char *path;     /* for messages */
    const char *encoding; /* may be NULL */
    int base, radix, notation, table, order, unit_id;
    int decimal_mark;                         /* '.' or ',' */
    const char *columns[CONVERT_COLUMNS_MAX]; /* each "ROLE=HEADING" */
    size_t column_count;
    bool skip_bad_rows;
};

struct convert_options convert_defaults(const char *path);

/* Gives a profile that the loader has accepted, or false. Either way `messages` gets lines for the
 * user: what was taken, what was left out, and what is still to be settled. */
bool convert(const char *bytes, size_t length, const struct convert_options *options,
             struct buf *profile, struct buf *messages);
