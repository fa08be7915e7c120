/* Preloaded to count a program's allocations and its calls of epoll_wait(), at full speed, and to
 * time the longest pause between two of those calls, in microseconds. These are three 64-bit
 * numbers in the file $COUNTS. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <time.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);

static uint64_t early[3], *counted = early;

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

static uint64_t now_us(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

int epoll_wait(int epoll, struct epoll_event *events, int count, int timeout_ms)
{
    static uint64_t woke_us;
    uint64_t pause_us = woke_us ? now_us() - woke_us : 0;

    counted[1]++;
    counted[2] = pause_us > counted[2] ? pause_us : counted[2];

    int result = epoll_pwait(epoll, events, count, timeout_ms, NULL);
    woke_us = now_us();
    return result;
}
