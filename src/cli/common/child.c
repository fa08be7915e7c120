#include "cli/common/child.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/text.h"

#define LOG_READ_MAX ((size_t)1 << 20)
#define STOP_PATIENCE_US (10 * SEC)

char *child_find(const char *name)
{
    AUTO_FREE char *self = realpath("/proc/self/exe", NULL);
    const char *path = getenv("PATH");
    int length = self ? (int)(strrchr(self, '/') - self) : 0;
    /* In a build tree the simulator has a folder of its own. */
    AUTO_FREE char *places = xprintf("%.*s:%.*s/sim:%s:/usr/local/sbin:/usr/sbin", length,
                                     self ? self : "", length, self ? self : "", path ? path : "");

    for (char *rest = places, *place; (place = strsep(&rest, ":"));) {
        char *program = xprintf("%s/%s", place, name);

        if (*place && access(program, X_OK) == 0)
            return program;
        free(program);
    }
    return NULL;
}

static _Noreturn void become(const struct child *child, pid_t parent, const char *const *argv)
{
    int out = open(child->log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    int in = open("/dev/null", O_RDONLY | O_CLOEXEC);
    sigset_t none;

    /* Out of the terminal's reach, so that Ctrl-C lets the parent stop them in order. */
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    unsetenv("NOTIFY_SOCKET");
    if (getppid() == parent && in >= 0 && out >= 0 && dup2(in, STDIN_FILENO) >= 0 &&
        dup2(out, STDOUT_FILENO) >= 0 && dup2(out, STDERR_FILENO) >= 0)
        execv(argv[0], (char *const *)argv);
    perror(argv[0]);
    _exit(EXIT_FAILURE);
}

bool child_start(struct child *child, const char *directory, const char *const *argv)
{
    pid_t parent = getpid();

    free(child->log);
    child->log = xprintf("%s/%s.log", directory, child->name);
    unlink(child->log);
    child->pid = fork();
    if (child->pid == 0)
        become(child, parent, argv);
    child->pid = MAX(child->pid, 0);
    return child->pid > 0;
}

bool child_running(struct child *child)
{
    if (child->pid > 0 && waitpid(child->pid, NULL, WNOHANG) != 0)
        child->pid = 0;
    return child->pid > 0;
}

bool child_said(const struct child *child, const char *text)
{
    AUTO_BUF output = {0};

    text_read_file(child->log, LOG_READ_MAX, &output);
    return strstr(buf_text(&output), text) != NULL;
}

void child_show_log(const struct child *child)
{
    AUTO_BUF output = {0};

    if (child->log)
        text_read_file(child->log, LOG_READ_MAX, &output);
    fputs(buf_text(&output), stderr);
}

bool child_stop(struct child *child)
{
    usec_t deadline_us = monotonic_us() + STOP_PATIENCE_US;
    int status = 0;

    if (child->pid > 0)
        kill(child->pid, SIGTERM);
    while (child->pid > 0 && waitpid(child->pid, &status, WNOHANG) == 0) {
        if (monotonic_us() > deadline_us)
            kill(child->pid, SIGKILL);
        usleep(5000);
    }
    if (status != 0)
        child_show_log(child);
    free(child->log);
    *child = (struct child){.name = child->name};
    return status == 0;
}
