/* The many ways in which vendors write one thing. Each reader takes a cell, and is false if it
 * does not know the spelling. */
#pragma once

#include "model/point.h"

/* A cell that was meant to hold a word or a number. One too long for that becomes "?". */
struct word {
    char text[96];
};

/* In lower case, with ASCII for wide letters, dashes, odd spaces, × and ÷. */
struct word word_plain(const char *cell);

/* The same, with only its letters and digits. */
struct word word_fold(const char *cell);

/* Whether `word` is in a list that is separated by spaces. */
bool word_listed(const char *list, const char *word);

/* Whether any of `parts` is somewhere in `word`. */
bool word_has(const char *word, const char *const *parts);

/* Empty, or a dash or "n/a" that stands for that. */
bool spelled_blank(const char *cell);

struct spelled_type {
    enum type type;
    unsigned words; /* 0 if the name does not say, as with "signed" */
};

bool spelled_type(const char *cell, struct spelled_type *out);

/* Gives a bit for each order that it may mean: "little endian" is cdab to some and dcba to others.
 */
bool spelled_order(const char *cell, unsigned *orders);

struct spelled_table {
    unsigned tables; /* a bit for each: "03/04" has two */
    bool write_only; /* it lists function codes, and none of them reads */
};

/* A table's name or a list of function codes. */
bool spelled_table(const char *cell, struct spelled_table *out);

/* A bit for each table that a title such as "Input registers (read only)" names. */
unsigned spelled_title(const char *cell);

/* Gives "r", "rw" or "w", or NULL. */
const char *spelled_access(const char *cell);
