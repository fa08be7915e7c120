/* A sparse map from addresses to words, for the few of 4 x 65536 that hold anything. A zeroed
 * map is empty. */
#pragma once

#include "wire/pdu.h"

struct cells {
    struct cell *items; /* sorted */
    size_t count, capacity;
};

/* NULL if the address holds nothing. */
const uint16_t *cells_get(const struct cells *cells, enum table table, unsigned address);
void cells_put(struct cells *cells, enum table table, unsigned address, uint16_t value);
void cells_clear(struct cells *cells);
