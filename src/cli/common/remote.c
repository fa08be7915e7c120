#include "cli/common/remote.h"

#include <errno.h>
#include <sys/socket.h>

#include "serve/control/control.h"
#include "serve/control/locator.h"
#include "serve/emit.h"

#define SERVICE_STATE_DIR "/var/lib/rtugate"

bool remote_option(struct remote *remote, int option)
{
    if (option == 'c')
        remote->config_path = optarg;
    remote->json |= option == 'j';
    return option == 'c' || option == 'j';
}

void remote_options(struct remote *remote, int argc, char **argv, int least, int most)
{
    static const struct option options[] = {REMOTE_OPTIONS, {0}};

    while (remote_option(remote, cli_option(argc, argv, "c:", options, least, most)))
        continue;
}

/* With no -c, a config that is missing or half edited must not keep anyone from the gateway. */
static struct config *find_config(const struct remote *remote)
{
    struct error error;

    if (remote->config_path)
        return cli_config(remote->config_path);

    struct config *config = config_load(CONFIG_DEFAULT_PATH, &error);
    return config ? config : config_parse("", "{}", 2, &error);
}

/* Says why, if `fd` is an error. Returns it. */
static int explain(int fd, const char *place)
{
    if (fd == -EACCES)
        cli_fail(0, "this user may not open %s/" CONTROL_FILE "; join its group, or use sudo",
                 place);
    else if (fd < 0)
        cli_fail(0,
                 "no gateway answers at %s/" CONTROL_FILE "; start it, or name its config with -c",
                 place);
    return fd;
}

static int connect_to(const struct config *config)
{
    const char *place = config->state_dir;
    int fd = place ? control_connect(place) : -ENOENT;

    /* The service has its folder from systemd, which a shell knows nothing of. */
    if (fd < 0 && !config->state_dir_given) {
        int service = control_connect(SERVICE_STATE_DIR);

        if (service != -ENOENT || !place) {
            fd = service;
            place = SERVICE_STATE_DIR;
        }
    }
    return explain(fd, place);
}

int remote_send(struct remote *remote, const char *const *words)
{
    usec_t asked_us = monotonic_us(); /* first, since a gateway that hangs holds up the rest */
    /* A gateway that runs from this very file is found whatever the file holds by now. */
    AUTO_FREE char *place =
        locator_ask(remote->config_path ? remote->config_path : CONFIG_DEFAULT_PATH);
    int fd = place ? control_connect(place) : -ENOENT;
    /* The folder may be one in another container. */
    bool found = fd >= 0 || fd == -EACCES;
    struct config *config = found ? NULL : find_config(remote);
    AUTO_BUF request = {0};

    if (!found && !config)
        return EXIT_USAGE;
    emit_open(&request, NULL, '[');
    emit_text(&request, NULL, config && remote->config_path ? config->gateway : "");
    emit_raw(&request, NULL, "\"%lld\"", (long long)asked_us);
    while (*words)
        emit_text(&request, NULL, *words++);
    buf_puts(&request, "]\n");

    fd = found ? explain(fd, place) : connect_to(config);
    config_free(config);
    if (fd < 0)
        return EXIT_FAILURE;
    remote->replies = fdopen(fd, "r");
    if (request.length > CONTROL_REQUEST_MAX)
        return cli_fail(EXIT_USAGE, "the arguments have over %d bytes", CONTROL_REQUEST_MAX);
    if (!remote->replies || send(fd, request.data, request.length, MSG_NOSIGNAL) < 0)
        return cli_fail(EXIT_FAILURE, "cannot ask the gateway: %s", strerror(errno));
    return 0;
}

int remote_receive(struct remote *remote)
{
    json_object_put(remote->reply);
    remote->reply = getline(&remote->line, &remote->room, remote->replies) > 0
                        ? json_tokener_parse(remote->line)
                        : NULL;
    if (!remote->reply)
        return cli_fail(EXIT_FAILURE, "the gateway has closed the connection");
    if (!member(remote->reply, "error"))
        return 0;
    if (remote->json)
        fputs(remote->line, stdout);
    else
        cli_fail(0, "%s: %s", member_text(remote->reply, "error", ""),
                 member_text(remote->reply, "message", ""));
    return EXIT_FAILURE;
}

int remote_ask(struct remote *remote, const char *const *words)
{
    int status = remote_send(remote, words);

    return status ? status : remote_receive(remote);
}

void remote_release(struct remote *remote)
{
    if (remote->replies)
        fclose(remote->replies);
    json_object_put(remote->reply);
    free(remote->line);
}

struct json_object *member(struct json_object *object, const char *name)
{
    return json_object_is_type(object, json_type_object) ? json_object_object_get(object, name)
                                                         : NULL;
}

const char *member_text(struct json_object *object, const char *name, const char *fallback)
{
    struct json_object *found = member(object, name);

    return found ? json_object_get_string(found) : fallback;
}
