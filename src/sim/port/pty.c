#include "sim/port/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "base/log.h"

#define PTS_FOLDER "/dev/pts/"

/* Leaves a raw terminal alone: the next master may be setting it up just now. */
static bool keep_raw(int fd)
{
    struct termios settings;

    if (tcgetattr(fd, &settings) < 0)
        return false;
    if (!(settings.c_lflag & (ECHO | ICANON)))
        return true;
    cfmakeraw(&settings);
    return tcsetattr(fd, TCSANOW, &settings) == 0;
}

static void tidy(const struct pty *pty, uint32_t mask)
{
    if (mask & IN_OPEN)
        tcflush(pty->slave_fd, TCIFLUSH);
    if (mask & IN_CLOSE) {
        ioctl(pty->slave_fd, TIOCNXCL);
        keep_raw(pty->slave_fd);
    }
}

static void keeper_ready(void *owner, uint32_t events UNUSED)
{
    struct pty_keeper *keeper = owner;
    struct inotify_event event; /* a watch on a file gives no names */

    while (read(keeper->watch.fd, &event, sizeof(event)) == sizeof(event)) {
        LIST_FOREACH (pty, &keeper->ptys, struct pty, link)
            if (pty->inotify_id == event.wd)
                tidy(pty, event.mask);
    }
}

void pty_keeper_init(struct pty_keeper *keeper, struct loop *loop)
{
    int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);

    list_init(&keeper->ptys);
    watch_init(&keeper->watch, loop, keeper_ready, keeper);
    /* So that old bytes are flushed before a timer sends the new master its first reply. */
    keeper->watch.urgent = true;
    if (fd >= 0 && watch_start(&keeper->watch, fd, EPOLLIN) == 0)
        return;
    log_warning("inotify: %s; a port stays busy if its master is killed", strerror(errno));
    if (fd >= 0)
        close(fd);
}

void pty_keeper_free(struct pty_keeper *keeper)
{
    watch_close(&keeper->watch);
}

/* Empty if `path` is no symbolic link. */
static void link_target(const char *path, char target[PATH_MAX])
{
    ssize_t length = readlink(path, target, PATH_MAX - 1);

    target[MAX(length, 0)] = '\0';
}

static bool make_room(const char *path, struct error *error)
{
    char target[PATH_MAX];
    struct stat status;

    if (lstat(path, &status) < 0)
        return true;
    link_target(path, target);

    bool dangles = stat(path, &status) < 0 && errno == ENOENT;
    if (!dangles && strncmp(target, PTS_FOLDER, strlen(PTS_FOLDER)) != 0)
        return error_set(error, "%s exists and is no link to a pty; give the bus another port",
                         path);
    return unlink(path) == 0 || error_set(error, "cannot replace %s: %s", path, strerror(errno));
}

static bool open_sides(struct pty *pty)
{
    pty->fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->fd < 0 || grantpt(pty->fd) < 0 || unlockpt(pty->fd) < 0 ||
        ptsname_r(pty->fd, pty->slave_path, sizeof(pty->slave_path)) != 0)
        return false;
    pty->slave_fd = open(pty->slave_path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    return pty->slave_fd >= 0 && keep_raw(pty->slave_fd);
}

bool pty_open(struct pty *pty, struct pty_keeper *keeper, const char *path, struct error *error)
{
    if (!make_room(path, error))
        return false;
    *pty = (struct pty){.keeper = keeper, .path = path, .slave_fd = -1, .inotify_id = -1};
    list_append(&keeper->ptys, &pty->link);
    if (open_sides(pty)) {
        pty->inotify_id = inotify_add_watch(keeper->watch.fd, pty->slave_path, IN_OPEN | IN_CLOSE);
        if (symlink(pty->slave_path, path) == 0)
            return true;
    }
    error_set(error, "cannot link a pty at %s: %s", path, strerror(errno));
    pty_close(pty);
    return false;
}

void pty_close(struct pty *pty)
{
    char target[PATH_MAX];

    if (!pty_is_open(pty))
        return;
    list_remove(&pty->link);
    /* Another simulator may have taken the path over. */
    link_target(pty->path, target);
    if (target[0] && streq(target, pty->slave_path))
        unlink(pty->path);
    if (pty->inotify_id >= 0)
        inotify_rm_watch(pty->keeper->watch.fd, pty->inotify_id);
    if (pty->slave_fd >= 0)
        close(pty->slave_fd);
    if (pty->fd >= 0)
        close(pty->fd);
}
