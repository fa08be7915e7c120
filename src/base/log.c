#include "base/log.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/buf.h"
#include "base/text.h"

#define LINE_MAX_BYTES 1024
#define JOURNAL_BUFFER_BYTES (1 << 20) /* the kernel may allow less */

static int level = LOG_INFO;
static uint64_t lost, lost_told;

void log_set_level(int priority)
{
    level = priority;
}

/* systemd.exec(5): $JOURNAL_STREAM names the device and inode of the journal's stream. */
bool log_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];

    if (!stream || fstat(STDERR_FILENO, &status) < 0)
        return false;
    snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return streq(stream, ours);
}

/* systemd's Native Journal Protocol, since sd_journal_sendv() waits while the journal is full. No
 * value has a newline, so each field is a plain line. Returns 0 or an errno. */
static int to_journal(const struct log_subject *subject, int priority, const char *message)
{
    static const struct sockaddr_un journal = {AF_UNIX, "/run/systemd/journal/socket"};
    static int fd = -1;
    AUTO_BUF entry = {0};

    if (fd < 0) {
        fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){JOURNAL_BUFFER_BYTES}, sizeof(int));
    }
    buf_printf(&entry, "MESSAGE=%s\nPRIORITY=%d\nSYSLOG_IDENTIFIER=rtugate\n", message, priority);
    if (subject && subject->bus)
        buf_printf(&entry, "RTUGATE_BUS=%s\n", subject->bus);
    if (subject && subject->device)
        buf_printf(&entry, "RTUGATE_DEVICE=%s\n", subject->device);
    return sendto(fd, entry.data, entry.length, MSG_NOSIGNAL, &journal, sizeof(journal)) < 0 ? errno
                                                                                             : 0;
}

static bool to_stderr(int priority, const char *message)
{
    struct pollfd out = {.fd = STDERR_FILENO, .events = POLLOUT};
    AUTO_BUF line = {0};

    if (priority <= LOG_WARNING)
        buf_puts(&line, priority <= LOG_ERR ? "error: " : "warning: ");
    buf_printf(&line, "%s\n", message);
    return poll(&out, 1, 0) == 1 && write(STDERR_FILENO, line.data, line.length) > 0;
}

/* A reader that has stopped reading must not stop the buses. False if the line is lost. */
static bool send_line(const struct log_subject *subject, int priority, const char *message)
{
    int cause = log_is_journal() ? to_journal(subject, priority, message) : ENOENT;

    return cause == 0 || (cause != EAGAIN && to_stderr(priority, message));
}

static bool tell_of_lost_lines(void)
{
    char text[96];

    if (lost_told == lost)
        return true;
    snprintf(text, sizeof(text), "%" PRIu64 " log lines were lost: nobody read them in time",
             lost - lost_told);
    if (send_line(NULL, LOG_WARNING, text))
        lost_told = lost;
    return lost_told == lost;
}

uint64_t log_lost_lines(void)
{
    return lost;
}

void log_about(const struct log_subject *subject, int priority, const char *format, ...)
{
    AUTO_BUF message = {0};
    char text[LINE_MAX_BYTES];

    if (priority > level)
        return;
    PASS_FORMAT(vsnprintf, text, sizeof(text));

    if (subject)
        buf_printf(&message, "%s: ", subject->label);
    text_add_printable(&message, text);
    if (!tell_of_lost_lines() || !send_line(subject, priority, buf_text(&message)))
        lost++;
}

void log_complain(struct log_once *once, const struct log_subject *subject, const char *format, ...)
{
    char text[LINE_MAX_BYTES];

    PASS_FORMAT(vsnprintf, text, sizeof(text));

    uint64_t hash = text_hash(0, text) | 1;
    if (hash != once->said)
        log_about(subject, LOG_WARNING, "%s", text);
    once->said = hash;
}

bool log_forgive(struct log_once *once)
{
    bool complained = once->said != 0;

    once->said = 0;
    return complained;
}
