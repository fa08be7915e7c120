#include "sim/cells.h"

struct cell {
    uint32_t key;
    uint16_t value;
};

static uint32_t key_of(enum table table, unsigned address)
{
    return (uint32_t)table << 16 | address;
}

/* Where `key` is, or would go. */
static size_t locate(const struct cells *cells, uint32_t key)
{
    size_t low = 0, high = cells->count;

    while (low < high) {
        size_t middle = (low + high) / 2;
        if (cells->items[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const uint16_t *cells_get(const struct cells *cells, enum table table, unsigned address)
{
    uint32_t key = key_of(table, address);
    size_t at = locate(cells, key);

    return at < cells->count && cells->items[at].key == key ? &cells->items[at].value : NULL;
}

void cells_put(struct cells *cells, enum table table, unsigned address, uint16_t value)
{
    uint32_t key = key_of(table, address);
    size_t at = locate(cells, key);

    if (at == cells->count || cells->items[at].key != key) {
        if (cells->count == cells->capacity) {
            cells->capacity = 2 * cells->capacity + 4;
            cells->items = xresize(cells->items, cells->capacity, sizeof(struct cell));
        }
        memmove(cells->items + at + 1, cells->items + at,
                (cells->count - at) * sizeof(struct cell));
        cells->count++;
    }
    cells->items[at] = (struct cell){key, value};
}

void cells_clear(struct cells *cells)
{
    free(cells->items);
    *cells = (struct cells){0};
}
