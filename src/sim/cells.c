#include "sim/cells.h"

struct cell {
    uint16_t value;
    bool filled;
};

const uint16_t *cells_get(const struct cells *cells, enum table table, unsigned address)
{
    const struct cell *all = cells->tables[table];

    return all && all[address].filled ? &all[address].value : NULL;
}

void cells_put(struct cells *cells, enum table table, unsigned address, uint16_t value)
{
    if (!cells->tables[table])
        cells->tables[table] = xalloc(ADDRESSES, sizeof(struct cell));
    cells->tables[table][address] = (struct cell){value, true};
}

void cells_clear(struct cells *cells)
{
    for (size_t i = 0; i < ARRAY_SIZE(cells->tables); i++)
        free(cells->tables[i]);
    *cells = (struct cells){0};
}
