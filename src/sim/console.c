#include "sim/console.h"

#include <errno.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"

static void end_line(struct console *console)
{
    AUTO_BUF data = {0};
    struct error error;

    console->line[console->length] = '\0';

    bool done = console->too_long
                    ? error_set(&error, "a command has at most %d bytes", CONTROL_LINE_MAX)
                    : control_run(console->plant, console->line, &data, &error);
    if (!done)
        text_add_printable(&data, error.text);
    printf("%s%s%s\n", done ? "ok" : "error:", data.length > 0 ? " " : "", buf_text(&data));
    fflush(stdout);
    console->length = 0;
    console->too_long = false;
}

/* One read only: standard input is shared with our parent, so it is left blocking. Returns false
 * at the end. */
static bool read_some(struct console *console)
{
    char bytes[CONTROL_LINE_MAX];
    ssize_t got = read(STDIN_FILENO, bytes, sizeof(bytes));

    if (got < 0 && (errno == EAGAIN || errno == EINTR))
        return true;
    for (ssize_t i = 0; i < got; i++) {
        if (bytes[i] == '\n')
            end_line(console);
        else if (console->length < CONTROL_LINE_MAX)
            console->line[console->length++] = bytes[i];
        else
            console->too_long = true;
    }
    if (got <= 0 && console->length > 0)
        end_line(console);
    return got > 0;
}

static void input_ready(void *owner, uint32_t events UNUSED)
{
    if (!read_some(owner))
        console_stop(owner);
}

void console_start(struct console *console, struct loop *loop, struct plant *plant)
{
    struct stat status;

    *console = (struct console){.plant = plant};
    /* In the background of a shell, a read of the terminal then fails and does not stop us. */
    signal(SIGTTIN, SIG_IGN);
    watch_init(&console->watch, loop, input_ready, console);
    if (watch_start(&console->watch, STDIN_FILENO, EPOLLIN) == 0)
        return;
    /* epoll takes neither files nor /dev/null. */
    if (fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode))
        while (read_some(console))
            continue;
}

void console_stop(struct console *console)
{
    watch_stop(&console->watch);
}
