#include "base/util.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static void *checked(void *memory)
{
    if (!memory) {
        fputs("out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *xalloc(size_t count, size_t size)
{
    return checked(calloc(MAX(count, 1), size));
}

void *xresize(void *memory, size_t count, size_t size)
{
    return checked(reallocarray(memory, MAX(count, 1), size));
}

char *xstrdup(const char *text)
{
    return checked(strdup(text));
}

char *xprintf(const char *format, ...)
{
    char *text;
    va_list args;

    va_start(args, format);
    int length = vasprintf(&text, format, args);
    va_end(args);
    return checked(length < 0 ? NULL : text);
}

static usec_t read_clock(clockid_t id)
{
    struct timespec now;

    clock_gettime(id, &now);
    return (usec_t)now.tv_sec * SEC + now.tv_nsec / 1000;
}

usec_t monotonic_us(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

usec_t wall_clock_us(void)
{
    return read_clock(CLOCK_REALTIME);
}

int make_directories(const char *path)
{
    AUTO_FREE char *copy = xprintf("%s/", path);

    for (char *slash = strchr(copy + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(copy, F_OK) < 0 && mkdir(copy, 0750) < 0 && errno != EEXIST)
            return -1;
        *slash = '/';
    }
    return 0;
}

bool error_set(struct error *error, const char *format, ...)
{
    PASS_FORMAT(vsnprintf, error->text, sizeof(error->text));
    return false;
}

char *credential_path(const char *path)
{
    const char *credentials = getenv("CREDENTIALS_DIRECTORY");

    if (!path)
        return NULL;
    if (credentials) {
        char *credential = xprintf("%s/%s", credentials, basename(path));

        if (access(credential, F_OK) == 0)
            return credential;
        free(credential);
    }
    return xstrdup(path);
}
