/* Preloaded to count a program's allocations and its calls of epoll_wait(), at full speed, as two
 * 64-bit numbers in the file $COUNTS. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);

static uint64_t early[2], *counted = early;

__attribute__((constructor)) static void start(void)
{
    const char *path = getenv("COUNTS");

    if (path)
        counted =
            mmap(NULL, sizeof(early), PROT_READ | PROT_WRITE, MAP_SHARED, open(path, O_RDWR), 0);
}

void *malloc(size_t size)
{
    counted[0]++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    counted[0]++;
    return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size)
{
    counted[0]++;
    return __libc_realloc(memory, size);
}

int epoll_wait(int epoll, struct epoll_event *events, int count, int timeout_ms)
{
    counted[1]++;
    return epoll_pwait(epoll, events, count, timeout_ms, NULL);
}
