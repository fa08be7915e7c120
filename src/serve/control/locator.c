#include "serve/control/locator.h"

#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/text.h"

#define BACKLOG 32
#define SERVICE_USER "rtugate"

/* Only the folder is resolved, since the file itself may be missing. */
static char *folder_of(const char *config_path)
{
    AUTO_FREE char *copy = xstrdup(config_path);

    return realpath(dirname(copy), NULL);
}

static socklen_t make_address(const char *config_path, struct sockaddr_un *address)
{
    AUTO_FREE char *folder = folder_of(config_path), *copy = xstrdup(config_path);
    uint64_t hash = text_hash(text_hash(0, folder ? folder : config_path), basename(copy));

    *address = (struct sockaddr_un){.sun_family = AF_UNIX};

    int length =
        snprintf(address->sun_path + 1, sizeof(address->sun_path) - 1, "rtugate/%016" PRIx64, hash);
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
}

static void accepted(void *owner, int fd, const struct endpoint *peer UNUSED)
{
    const char *directory = *(char **)owner;
    AUTO_FREE char *whole = directory ? realpath(directory, NULL) : NULL;

    if (whole)
        send(fd, whole, strlen(whole), MSG_NOSIGNAL | MSG_DONTWAIT);
    close(fd);
}

void locator_listen(struct listener *listener, struct loop *loop, const char *config_path,
                    char **directory)
{
    struct sockaddr_un address;
    socklen_t size = make_address(config_path, &address);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    listener_init(listener, loop, "the control socket", accepted, directory);
    if (bind(fd, (struct sockaddr *)&address, size) == 0 && listen(fd, BACKLOG) == 0)
        listener_adopt(listener, fd);
    else if (fd >= 0)
        close(fd);
}

/* Any user can take an abstract name, and a false gateway could swallow a stop. */
static bool is_trusted(int fd, const char *config_path)
{
    AUTO_FREE char *folder = folder_of(config_path);
    struct ucred who;
    socklen_t size = sizeof(who);
    struct stat status;

    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &who, &size) < 0)
        return false;
    if (who.uid == 0 || who.uid == geteuid() ||
        (folder && stat(folder, &status) == 0 && who.uid == status.st_uid))
        return true;

    const struct passwd *service = getpwnam(SERVICE_USER);
    return service && who.uid == service->pw_uid;
}

char *locator_ask(const char *config_path)
{
    struct sockaddr_un address;
    socklen_t size = make_address(config_path, &address);
    struct timeval patience = {.tv_sec = 1};
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    char directory[PATH_MAX] = "";

    if (fd < 0)
        return NULL;
    /* For connect(), which waits while the backlog is full. */
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));

    bool told = connect(fd, (struct sockaddr *)&address, size) == 0 &&
                is_trusted(fd, config_path) &&
                recv(fd, directory, sizeof(directory) - 1, MSG_WAITALL) > 0;
    close(fd);
    return told ? xstrdup(directory) : NULL;
}
