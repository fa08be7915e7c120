/* Memory that is handed out piece by piece and freed all at once. A zeroed arena is empty. */
#pragma once

#include "base/util.h"

struct arena {
    struct arena_chunk *chunks;
    size_t size; /* bytes taken from the system */
};

/* Zeroed, and aligned for any integer, double or pointer. */
void *arena_alloc(struct arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
char *arena_strndup(struct arena *arena, const char *text, size_t length);
char *arena_strdup(struct arena *arena, const char *text);
char *arena_printf(struct arena *arena, const char *format, ...) PRINTF(2, 3);
void arena_free(struct arena *arena);

/* An arena that lasts until the last of its holders drops it, on whichever thread. */
struct shared_arena {
    struct arena arena;
    _Atomic unsigned holders;
};

/* The caller has the first hold. */
struct shared_arena *shared_arena_new(void);

/* Both take NULL too. */
struct shared_arena *shared_arena_hold(struct shared_arena *shared);
void shared_arena_drop(struct shared_arena *shared);

/* Makes room for item number `count` of an array that only this function has allocated, and
 * returns the array, which may have moved. */
void *arena_grow(struct arena *arena, void *items, size_t count, size_t size);

#define ARENA_NEW(arena, type) ((type *)arena_alloc((arena), 1, sizeof(type)))

/* Appends a zeroed item to `items` and gives a pointer to it. */
#define ARENA_PUSH(arena, items, count)                                                            \
    ((items) = arena_grow((arena), (items), (count), sizeof(*(items))), &(items)[(count)++])
