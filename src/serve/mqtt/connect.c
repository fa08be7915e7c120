#include "serve/mqtt/connect.h"

#include <errno.h>
#include <mqtt_protocol.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "serve/secret.h"

#define HANDSHAKE_US (10 * SEC)
#define PACKET_MAX (1U << 20) /* a broker drops what is larger, so we never hold it */
#define SYSTEM_CERTIFICATES "/etc/ssl/certs"

static const char *copy(struct arena *arena, const char *text)
{
    return text ? arena_strdup(arena, text) : NULL;
}

struct mqtt_dial *mqtt_dial_new(const struct mqtt_config *config, const char *will_topic,
                                void *owner)
{
    struct mqtt_dial *dial = xalloc(1, sizeof(*dial));
    struct mqtt_config *own = &dial->config;
    const char **texts[] = {&own->host,    &own->client_id, &own->username, &own->password_file,
                            &own->ca_file, &own->cert_file, &own->key_file};

    *own = *config;
    own->prefix = own->discovery = NULL;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
        *texts[i] = copy(&dial->arena, *texts[i]);
    dial->will_topic = copy(&dial->arena, will_topic);
    dial->owner = owner;
    return dial;
}

void mqtt_dial_free(void *data)
{
    struct mqtt_dial *dial = data;

    mosquitto_destroy(dial->handle);
    arena_free(&dial->arena);
    free(dial);
}

static void connack_came(struct mosquitto *handle, void *data, int code, int flags,
                         const mosquitto_property *properties)
{
    struct mqtt_dial *dial = data;
    uint8_t qos_max = 2, retains = 1;

    (void)handle;
    (void)flags;
    mosquitto_property_read_byte(properties, MQTT_PROP_MAXIMUM_QOS, &qos_max, false);
    mosquitto_property_read_byte(properties, MQTT_PROP_RETAIN_AVAILABLE, &retains, false);
    dial->packet_max = UINT32_MAX;
    mosquitto_property_read_int32(properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, &dial->packet_max,
                                  false);
    dial->connack = code;
    dial->qos_max = qos_max;
    dial->retains = retains;
}

/* Its log is the only place where libmosquitto says what was wrong with TLS. */
static void logged(struct mosquitto *handle, void *data, int level, const char *text)
{
    struct mqtt_dial *dial = data;

    (void)handle;
    if (level == MOSQ_LOG_ERR && !dial->tls_complaint[0])
        snprintf(dial->tls_complaint, sizeof(dial->tls_complaint), "%s", text);
}

/* Or OpenSSL would ask for an encrypted key's password on the terminal. */
static int no_key_password(char *buffer, int size, int writing, void *data)
{
    (void)size;
    (void)writing;
    (void)data;
    *buffer = '\0';
    return 0;
}

static bool set_up_tls(struct mqtt_dial *dial)
{
    AUTO_FREE char *ca = secret_path(dial->config.ca_file);
    AUTO_FREE char *cert = secret_path(dial->config.cert_file);
    AUTO_FREE char *key = secret_path(dial->config.key_file);
    const char *files[] = {ca, cert, key};

    for (size_t i = 0; i < ARRAY_SIZE(files); i++)
        if (files[i] && access(files[i], R_OK) < 0)
            return error_set(&dial->error, "cannot read %s: %s", files[i], strerror(errno));
    return mosquitto_tls_set(dial->handle, ca, ca ? NULL : SYSTEM_CERTIFICATES, cert, key,
                             no_key_password) == 0 ||
           error_set(&dial->error, "TLS cannot be set up; check the files under tls");
}

static bool set_up(struct mqtt_dial *dial)
{
    const struct mqtt_config *config = &dial->config;
    AUTO_SECRET password = {0};

    dial->connack = -1;
    dial->tls_complaint[0] = '\0';
    /* A clean session: a command that was sent while we were away must not be kept for us. */
    dial->handle = mosquitto_new(config->client_id, true, dial);
    if (!dial->handle)
        return error_set(&dial->error, "no client: %s; check client_id", strerror(errno));
    mosquitto_int_option(dial->handle, MOSQ_OPT_PROTOCOL_VERSION,
                         dial->v5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);
    mosquitto_int_option(dial->handle, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_connect_v5_callback_set(dial->handle, connack_came);
    mosquitto_log_callback_set(dial->handle, logged);
    mosquitto_will_set(dial->handle, dial->will_topic, sizeof("offline") - 1, "offline",
                       config->qos, true);
    if (config->password_file && !secret_read(config->password_file, &password, &dial->error))
        return false;
    if (config->username &&
        mosquitto_username_pw_set(dial->handle, config->username, password.data) != 0)
        return error_set(&dial->error, "MQTT does not allow this username");
    return !config->tls || set_up_tls(dial);
}

/* Returns libmosquitto's error, or MOSQ_ERR_KEEPALIVE if no CONNACK comes. */
static int await_connack(struct mqtt_dial *dial)
{
    usec_t deadline_us = monotonic_us() + HANDSHAKE_US;
    int result = 0;

    /* The TCP connection is up, and what we have to send fits its buffer, so only reading can
     * make us wait. The short timeout lets a TLS handshake that has just ended send CONNECT. */
    while (result == 0 && dial->connack < 0) {
        struct pollfd socket = {.fd = mosquitto_socket(dial->handle), .events = POLLIN | POLLRDHUP};

        if (monotonic_us() > deadline_us)
            return MOSQ_ERR_KEEPALIVE;
        poll(&socket, 1, 100);
        result = mosquitto_loop_read(dial->handle, 1);
        if (result == 0 && dial->connack < 0)
            result = socket.revents & (POLLERR | POLLHUP | POLLRDHUP) &&
                             recv(socket.fd, &(char){0}, 1, MSG_PEEK | MSG_DONTWAIT) <= 0
                         ? MOSQ_ERR_CONN_LOST
                         : mosquitto_loop_write(dial->handle, 1);
    }
    return result;
}

static void explain(struct mqtt_dial *dial, int result, int cause, bool reached)
{
    const char *tls = dial->tls_complaint, *reason = strrchr(tls, ':');
    struct error *error = &dial->error;
    int code = dial->connack;

    dial->refused = code > 0 || *tls;
    dial->vague = code < 0 && reached && result != MOSQ_ERR_KEEPALIVE && !strstr(tls, "verif");

    if (code == CONNACK_REFUSED_BAD_USERNAME_PASSWORD || code == CONNACK_REFUSED_NOT_AUTHORIZED ||
        code == MQTT_RC_BAD_USERNAME_OR_PASSWORD || code == MQTT_RC_NOT_AUTHORIZED)
        error_set(error, "it refuses the username or password; check username and password_file");
    else if (code > 0)
        error_set(error, "it refuses us: %s",
                  dial->v5 ? mosquitto_reason_string(code) : mosquitto_connack_string(code));
    else if (strstr(tls, "host name"))
        error_set(error,
                  "its TLS certificate is not for the host name %s; set host to a name in the "
                  "certificate",
                  dial->config.host);
    else if (strstr(tls, "certificate verify failed"))
        error_set(
            error,
            "its TLS certificate is not trusted; check tls.ca_file, and this machine's clock");
    else if (*tls && dial->config.tls)
        error_set(error, "TLS fails: %s; check the port, and whether it wants a client certificate",
                  reason && strstr(tls, "OpenSSL") ? reason + 1 : tls);
    else if (result == MOSQ_ERR_EAI)
        error_set(error, "the name is not found; check host");
    else if (result == MOSQ_ERR_KEEPALIVE)
        error_set(error, "it takes the connection, but does not answer");
    else if (!reached)
        error_set(error, "%s",
                  result == MOSQ_ERR_ERRNO ? strerror(cause) : mosquitto_strerror(result));
    else
        error_set(error, "it closes the connection; check the port, and whether it wants TLS or a "
                         "client certificate");
}

/* `*other_version` says whether the failure may be the protocol version's. */
static bool attempt(struct mqtt_dial *dial, bool *other_version)
{
    const struct mqtt_config *config = &dial->config;
    mosquitto_property *properties = NULL;

    *other_version = false;
    if (set_up(dial)) {
        if (dial->v5)
            mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, PACKET_MAX);

        int result = mosquitto_connect_bind_v5(dial->handle, config->host, config->port,
                                               (int)(config->keepalive_us / SEC), NULL, properties);
        int cause = errno;
        /* On a fast link, a TLS handshake can fail before the connect call has returned. */
        bool reached = result == MOSQ_ERR_ERRNO
                           ? cause == EPIPE || cause == ECONNRESET || cause == EPROTO
                           : result != MOSQ_ERR_EAI;

        mosquitto_property_free_all(&properties);
        if (result == 0)
            result = await_connack(dial);
        if (dial->connack == 0)
            return true;
        explain(dial, result, cause, reached);
        /* MQTT 3.1.1, 3.1.2.2: an older broker says so, though some just hang up. */
        *other_version = dial->connack == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION ||
                         dial->connack == CONNACK_REFUSED_PROTOCOL_VERSION ||
                         (dial->connack < 0 && reached && !dial->tls_complaint[0] &&
                          result != MOSQ_ERR_KEEPALIVE);
    }
    mosquitto_destroy(dial->handle);
    dial->handle = NULL;
    return false;
}

void mqtt_dial_run(void *data)
{
    struct mqtt_dial *dial = data;
    bool other_version;

    dial->v5 = true;
    if (attempt(dial, &other_version) || !other_version)
        return;
    dial->v5 = false;
    attempt(dial, &other_version);
}
