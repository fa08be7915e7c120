/* A pseudo-terminal that stands in for a serial adapter, linked where the config expects one.
 *
 * We hold its slave side open ourselves; otherwise it would report a hang-up without end whenever
 * no master program has it. The price is that the kernel never sees a last close, at which a real
 * port forgets its exclusive mode and unread bytes. The keeper does that in its place. */
#pragma once

#include "base/list.h"
#include "base/loop.h"

/* One for all ptys, since a user may have only 128 inotify descriptors. */
struct pty_keeper {
    struct watch watch;
    struct list ptys;
};

struct pty {
    struct list link; /* in the keeper's list while open */
    struct pty_keeper *keeper;
    const char *path;
    char slave_path[32];
    int fd; /* the master side, non-blocking */
    int slave_fd, inotify_id;
};

void pty_keeper_init(struct pty_keeper *keeper, struct loop *loop);
void pty_keeper_free(struct pty_keeper *keeper);

/* `path` must outlive the pty. What is there already is replaced only if it is a symbolic link
 * that dangles or leads to a pty. */
bool pty_open(struct pty *pty, struct pty_keeper *keeper, const char *path, struct error *error);

/* Removes the link. Does nothing to a zeroed or closed pty. */
void pty_close(struct pty *pty);

static inline bool pty_is_open(const struct pty *pty)
{
    return list_linked(&pty->link);
}
