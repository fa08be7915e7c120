#include "base/arena.h"

#include "base/buf.h"

/* Chunks grow with the arena, so that thousands of small ones stay small. */
#define CHUNK_SIZE_MIN ((size_t)256)
#define CHUNK_SIZE_MAX ((size_t)32 * 1024)
#define ALIGNMENT ((size_t)8)

struct arena_chunk {
    struct arena_chunk *next;
    size_t used, size;
    _Alignas(ALIGNMENT) char bytes[];
};

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    size_t wanted;

    if (__builtin_mul_overflow(count, size, &wanted) || wanted > SIZE_MAX / 2)
        abort();
    wanted = (wanted + ALIGNMENT - 1) & ~(ALIGNMENT - 1);

    struct arena_chunk *chunk = arena->chunks;
    if (!chunk || chunk->size - chunk->used < wanted) {
        /* A large piece gets a chunk of its own, behind the one that is being filled. */
        size_t usual = MIN(MAX(arena->size / 2, CHUNK_SIZE_MIN), CHUNK_SIZE_MAX);
        bool large = wanted > usual / 4;
        struct arena_chunk **place = large && chunk ? &chunk->next : &arena->chunks;
        size_t room = large ? wanted : usual;

        chunk = xalloc(1, sizeof(*chunk) + room);
        chunk->size = room;
        chunk->next = *place;
        *place = chunk;
        arena->size += room;
    }
    chunk->used += wanted;
    return chunk->bytes + chunk->used - wanted;
}

char *arena_strndup(struct arena *arena, const char *text, size_t length)
{
    return memcpy(arena_alloc(arena, length + 1, 1), text, length);
}

char *arena_strdup(struct arena *arena, const char *text)
{
    return arena_strndup(arena, text, strlen(text));
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    AUTO_BUF text = {0};

    PASS_FORMAT(buf_vprintf, &text);
    return arena_strdup(arena, buf_text(&text));
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t size)
{
    /* The capacity is the next power of two, so it need not be stored. */
    if (count & (count - 1))
        return items;

    void *grown = arena_alloc(arena, MAX(2 * count, 1), size);
    return count ? memcpy(grown, items, count * size) : grown;
}

void arena_free(struct arena *arena)
{
    while (arena->chunks) {
        struct arena_chunk *chunk = arena->chunks;
        arena->chunks = chunk->next;
        free(chunk);
    }
    arena->size = 0;
}

struct shared_arena *shared_arena_new(void)
{
    return shared_arena_hold(xalloc(1, sizeof(struct shared_arena)));
}

struct shared_arena *shared_arena_hold(struct shared_arena *shared)
{
    if (shared)
        shared->holders++;
    return shared;
}

void shared_arena_drop(struct shared_arena *shared)
{
    if (shared && --shared->holders == 0) {
        arena_free(&shared->arena);
        free(shared);
    }
}
