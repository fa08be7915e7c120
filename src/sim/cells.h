/* A map from addresses to words. A table takes address space once something is put in it, and
 * memory only for the pages that are touched. A zeroed map is empty. */
#pragma once

#include "wire/pdu.h"

#define ADDRESSES 0x10000

struct cells {
    struct cell *tables[TABLE_DISCRETE + 1];
};

/* NULL if the address holds nothing. */
const uint16_t *cells_get(const struct cells *cells, enum table table, unsigned address);
void cells_put(struct cells *cells, enum table table, unsigned address, uint16_t value);
void cells_clear(struct cells *cells);
