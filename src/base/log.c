#include "base/log.h"

#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/buf.h"
#include "base/text.h"

#define LINE_MAX_BYTES 1024

static int level = LOG_INFO;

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

static bool to_journal(const struct log_subject *subject, int priority, const char *message)
{
    char *fields[5];
    struct iovec parts[ARRAY_SIZE(fields)];
    int count = 0;

    fields[count++] = xprintf("MESSAGE=%s", message);
    fields[count++] = xprintf("PRIORITY=%d", priority);
    fields[count++] = xstrdup("SYSLOG_IDENTIFIER=rtugate");
    if (subject && subject->bus)
        fields[count++] = xprintf("RTUGATE_BUS=%s", subject->bus);
    if (subject && subject->device)
        fields[count++] = xprintf("RTUGATE_DEVICE=%s", subject->device);
    for (int i = 0; i < count; i++)
        parts[i] = (struct iovec){fields[i], strlen(fields[i])};

    bool sent = sd_journal_sendv(parts, count) >= 0;
    while (count > 0)
        free(fields[--count]);
    return sent;
}

/* A reader that has stopped reading must not stop the buses: then lines are counted instead. */
static void to_stderr(int priority, const char *message)
{
    static unsigned lost;
    struct pollfd out = {.fd = STDERR_FILENO, .events = POLLOUT};
    AUTO_BUF line = {0};

    if (lost > 0)
        buf_printf(&line, "warning: %u log lines were lost: nobody read them in time\n", lost);
    if (priority <= LOG_WARNING)
        buf_puts(&line, priority <= LOG_ERR ? "error: " : "warning: ");
    buf_printf(&line, "%s\n", message);
    if (poll(&out, 1, 0) == 1 && write(STDERR_FILENO, line.data, line.length) > 0)
        lost = 0;
    else
        lost++;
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
    if (!log_is_journal() || !to_journal(subject, priority, buf_text(&message)))
        to_stderr(priority, buf_text(&message));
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
