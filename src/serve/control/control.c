#include "serve/control/control.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "serve/control/locator.h"
#include "serve/control/verbs.h"
#include "serve/report.h"

#define CONTROL_CLIENTS_MAX 32
#define MONITOR_BACKLOG 16384 /* bytes; beyond that a watcher's place in the ring must do */

struct control {
    struct gateway *gateway;
    struct listener listener, locator;
    struct list clients;
    size_t client_count;
    struct timer feed; /* of the monitors */
    char *directory;   /* NULL unless it listens */
};

struct control_client {
    struct list link;
    struct control *control;
    struct buf in;
    size_t sent;
    struct session session;
    bool asked;
};

/* Binds or connects by way of the folder's descriptor: a socket's own path may have 107 bytes. */
static int socket_at(const char *directory, bool listens)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int folder = -1,
        fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | (listens ? SOCK_NONBLOCK : 0), 0);
    int length =
        snprintf(address.sun_path, sizeof(address.sun_path), "%s/" CONTROL_FILE, directory);

    if (length >= (int)sizeof(address.sun_path)) {
        folder = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
        snprintf(address.sun_path, sizeof(address.sun_path), "/proc/self/fd/%d/" CONTROL_FILE,
                 folder);
    }

    /* The mode is set before the file is made, and again in spite of the umask. */
    bool done = listens
                    ? fchmod(fd, 0660) == 0 &&
                          bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0 &&
                          chmod(address.sun_path, 0660) == 0 && listen(fd, CONTROL_CLIENTS_MAX) == 0
                    : connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0;
    int cause = errno;
    if (folder >= 0)
        close(folder);
    if (!done && fd >= 0)
        close(fd);
    return done ? fd : -cause;
}

int control_connect(const char *directory)
{
    return socket_at(directory, false);
}

static void close_client(struct control_client *client)
{
    session_release(&client->session);
    stream_close(&client->session.stream);
    list_remove(&client->link);
    client->control->client_count--;
    buf_free(&client->in);
    free(client);
}

static void send_more(struct control_client *client)
{
    struct session *session = &client->session;
    struct buf *out = &session->out;

    if (client->sent == out->length)
        buf_truncate(out, client->sent = 0);
    while (session->monitors && out->length < MONITOR_BACKLOG &&
           traffic_json_next(session->gateway->plant, &session->seen, out))
        buf_putc(out, '\n');

    ssize_t sent =
        stream_write(&session->stream, buf_text(out) + client->sent, out->length - client->sent);
    client->sent += (size_t)MAX(sent, 0);

    bool more =
        client->sent < out->length ||
        (session->monitors && session->seen < plant_traffic(session->gateway->plant)->count);
    if (sent < 0 || (session->done && !more))
        close_client(client);
    else
        stream_await(&client->session.stream, more ? EPOLLOUT : 0);
}

static void client_ready(void *owner, uint32_t events)
{
    struct control_client *client = owner;
    char bytes[1024];

    if (events & (EPOLLERR | EPOLLHUP)) {
        close_client(client);
        return;
    }
    if (!client->asked) {
        ssize_t got = stream_read(&client->session.stream, bytes, sizeof(bytes));

        if (got < 0 || client->in.length > CONTROL_REQUEST_MAX) {
            close_client(client);
            return;
        }
        buf_add(&client->in, bytes, (size_t)got);
        client->asked = memchr(bytes, '\n', (size_t)got) != NULL;
        if (!client->asked)
            return;
        session_start(&client->session, client->in.data);
        if (client->session.monitors)
            plant_traffic(client->session.gateway->plant)->wake = &client->control->feed;
    }
    send_more(client);
}

static void feed_monitors(void *owner)
{
    struct control *control = owner;
    bool any = false;

    LIST_FOREACH (client, &control->clients, struct control_client, link) {
        any |= client->session.monitors;
        if (client->session.monitors && !(client->session.stream.watch.events & EPOLLOUT))
            send_more(client);
    }
    if (!any)
        plant_traffic(control->gateway->plant)->wake = NULL;
}

static void accepted(void *owner, int fd, const struct endpoint *peer UNUSED)
{
    struct control *control = owner;
    struct control_client *client = xalloc(1, sizeof(*client));
    struct ucred who = {0};
    socklen_t size = sizeof(who);

    /* So that a stop always gets through. */
    if (control->client_count == CONTROL_CLIENTS_MAX)
        close_client(CONTAINER_OF(control->clients.next, struct control_client, link));
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &who, &size);
    client->control = control;
    client->session.gateway = control->gateway;
    snprintf(client->session.requester, sizeof(client->session.requester),
             "the command line (uid %u)", who.uid);
    stream_init(&client->session.stream, control->gateway->loop, STREAM_SOCKET, client_ready,
                client);
    list_append(&control->clients, &client->link);
    control->client_count++;
    if (stream_open(&client->session.stream, fd, EPOLLIN) < 0)
        close_client(client);
}

static void start(void *self, struct gateway *gateway)
{
    struct control *control = self;

    control->gateway = gateway;
    list_init(&control->clients);
    listener_init(&control->listener, gateway->loop, "the control socket", accepted, control);
    timer_init(&control->feed, loop_clock(gateway->loop), feed_monitors, control);
}

static void remove_file(const char *directory)
{
    AUTO_FREE char *path = xprintf("%s/" CONTROL_FILE, directory);

    unlink(path);
}

static void stop_listening(struct control *control)
{
    listener_close(&control->listener);
    if (control->directory)
        remove_file(control->directory);
    free(control->directory);
    control->directory = NULL;
}

/* `directory` may be NULL. A failure is logged, and the gateway runs without. */
static void listen_in(struct control *control, const char *directory)
{
    if (directory && same_text(directory, control->directory))
        return;
    stop_listening(control);
    if (!directory) {
        log_warning("there is no folder for the control socket, so status and set will not work; "
                    "set state_dir");
        return;
    }

    int fd = control_connect(directory);
    if (fd >= 0) {
        close(fd);
        log_warning("another gateway has the control socket in %s; give each its own state_dir",
                    directory);
        return;
    }
    /* Left behind by a crash. */
    if (fd == -ECONNREFUSED)
        remove_file(directory);
    fd = make_directories(directory) == 0 ? socket_at(directory, true) : -errno;
    if (fd < 0) {
        log_warning("cannot make the control socket in %s: %s; check state_dir", directory,
                    strerror(-fd));
        return;
    }
    listener_adopt(&control->listener, fd);
    control->directory = xstrdup(directory);
}

static void reload(void *self)
{
    struct control *control = self;
    const struct gateway *gateway = control->gateway;

    listen_in(control, plant_config(gateway->plant)->state_dir);
    if (!control->locator.name)
        locator_listen(&control->locator, gateway->loop, gateway->config_path, &control->directory);
}

static void stop(void *self)
{
    struct control *control = self;

    if (control->locator.name)
        listener_close(&control->locator);
    LIST_FOREACH (client, &control->clients, struct control_client, link) {
        /* A result that shutdown has just brought about. */
        if (client->session.done)
            stream_write(&client->session.stream, client->session.out.data + client->sent,
                         client->session.out.length - client->sent);
        close_client(client);
    }
    plant_traffic(control->gateway->plant)->wake = NULL;
    timer_stop(&control->feed);
    stop_listening(control);
}

const struct interface control_interface = {sizeof(struct control), start, .reload = reload,
                                            .stop = stop};
