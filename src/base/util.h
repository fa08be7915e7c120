/* What every file needs: time units, small macros, and allocation that cannot fail. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h> /* MIN and MAX */

/* Microseconds: a span, or an instant on the monotonic clock. 64 bits on every machine. */
typedef int64_t usec_t;

#define MSEC INT64_C(1000)
#define SEC INT64_C(1000000)
#define USEC_NEVER INT64_MAX

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* A list of words that ends in NULL. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

#define PRINTF(format_at, args_at) __attribute__((format(printf, format_at, args_at)))
/* In a function that ends in `const char *format, ...`: calls `function` with the arguments given,
 * then that format and its va_list. */
#define PASS_FORMAT(function, ...)                                                                 \
    do {                                                                                           \
        va_list args;                                                                              \
        va_start(args, format);                                                                    \
        function(__VA_ARGS__, format, args);                                                       \
        va_end(args);                                                                              \
    } while (0)

#define UNUSED __attribute__((unused))
#define CLEANUP(function) __attribute__((cleanup(function)))
#define AUTO_FREE CLEANUP(free_indirect)

static inline void free_indirect(void *pointer)
{
    free(*(void **)pointer);
}

static inline bool streq(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

/* The same, for strings that may be NULL. */
static inline bool same_text(const char *a, const char *b)
{
    return a && b ? streq(a, b) : a == b;
}

/* Every queue and buffer has a limit, so a failed allocation means that the machine is in
 * trouble. These abort, and the service manager starts us anew. xalloc() zeroes. */
void *xalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xresize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((returns_nonnull));
char *xprintf(const char *format, ...) PRINTF(1, 2) __attribute__((returns_nonnull));

usec_t monotonic_us(void);
/* Since 1970, UTC. It may jump: use it to label things, never to schedule them. */
usec_t wall_clock_us(void);

/* As `mkdir -p`, for this user and group alone. Returns 0, or -1 with errno set. */
int make_directories(const char *path);

/* `path`, or the systemd credential of the same name if there is one. Free it. NULL for NULL. */
char *credential_path(const char *path);

/* Why something failed, in words for the user. */
struct error {
    char text[768];
};

/* Returns false, so that a caller can explain and fail in one statement. */
bool error_set(struct error *error, const char *format, ...) PRINTF(2, 3);
