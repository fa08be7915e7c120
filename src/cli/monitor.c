#include "base/text.h"
#include "cli/cli.h"
#include "cli/common/remote.h"

#define DATA_SHOWN 39 /* eight registers */

static void show(struct json_object *exchange)
{
    const char *time = strchrnul(member_text(exchange, "time", ""), 'T'),
               *data = member_text(exchange, "data", "");
    AUTO_BUF line = {0};
    AUTO_BUF printable = {0};

    if (member(exchange, "missed"))
        printf("(%s exchanges went by unseen)\n", member_text(exchange, "missed", ""));
    buf_printf(&line, "%s  %s %3s %-8s %6s ms  %-9s %s", time + (*time != '\0'),
               member_text(exchange, "bus", ""), member_text(exchange, "address", ""),
               member_text(exchange, "device", "-"), member_text(exchange, "took_ms", ""),
               member_text(exchange, "outcome", ""), member_text(exchange, "what", ""));
    if (*data)
        buf_printf(&line, ": %.*s%s", DATA_SHOWN, data, strlen(data) > DATA_SHOWN ? " …" : "");
    if (member(exchange, "reply_ms"))
        buf_printf(&line, "; reply after %s ms", member_text(exchange, "reply_ms", ""));
    if (member(exchange, "fault"))
        buf_printf(&line, "; %s", member_text(exchange, "fault", ""));
    text_add_printable(&printable, line.data);
    puts(printable.data);
}

int monitor_main(int argc, char **argv)
{
    AUTO_REMOTE remote = {0};

    remote_options(&remote, argc, argv, 0, 1);

    const char *only = argv[optind];
    int status = remote_send(&remote, WORDS("monitor", only));
    while (!status && !(status = remote_receive(&remote))) {
        if (only && !streq(only, member_text(remote.reply, "bus", "")) &&
            !streq(only, member_text(remote.reply, "device", "")))
            continue;
        if (remote.json)
            fputs(remote.line, stdout);
        else
            show(remote.reply);
        status = fflush(stdout) != 0;
    }
    return status;
}
