/* Preloaded to count a program's allocations, in the first 8 bytes of the file $ALLOCATIONS. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);

static uint64_t early, *counted = &early;

__attribute__((constructor)) static void start(void)
{
    const char *path = getenv("ALLOCATIONS");

    if (path)
        counted =
            mmap(NULL, sizeof(*counted), PROT_READ | PROT_WRITE, MAP_SHARED, open(path, O_RDWR), 0);
}

void *malloc(size_t size)
{
    ++*counted;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    ++*counted;
    return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size)
{
    ++*counted;
    return __libc_realloc(memory, size);
}
