#include "serve/gateway.h"

#include <stdio.h>
#include <systemd/sd-daemon.h>

void faces_init(struct faces *faces, struct plant *plant)
{
    *faces = (struct faces){.plant = plant, .started_us = monotonic_us()};
    tcp_server_init(&faces->tcp, plant);
    http_init(&faces->http, faces);
    control_init(&faces->control, faces);
    traffic_init(&faces->traffic, plant);
    if (sd_listen_fds(true) > 0 && sd_is_socket_inet(SD_LISTEN_FDS_START, 0, SOCK_STREAM, 1, 0) > 0)
        listener_adopt(&faces->tcp.listener, SD_LISTEN_FDS_START);
}

enum preparation faces_prepare(struct faces *faces, const struct config *config,
                               struct error *error)
{
    const struct tcp_config *before = faces->plant->config->tcp;
    const struct http_config *http = config->http;
    AUTO_SECRET token = {0};
    struct error ignored;

    if (http && http->token_file && !secret_read(http->token_file, &token, error))
        return NO_TOKEN;
    if (!listener_move(&faces->tcp.listener, config->tcp ? &config->tcp->listen : NULL, error))
        return NO_PORT;
    if (!listener_move(&faces->http.listener, http ? &http->listen : NULL, error)) {
        listener_move(&faces->tcp.listener, before ? &before->listen : NULL, &ignored);
        return NO_PORT;
    }
    secret_free(&faces->http.token);
    faces->http.token = token;
    token = (struct buf){0};
    return PREPARED;
}

void faces_follow(struct faces *faces)
{
    const struct config *config = faces->plant->config;

    tcp_server_reconfigure(&faces->tcp);
    control_move(&faces->control, config->state_dir);
    if (!config->mqtt) {
        mqtt_free(faces->mqtt);
        faces->mqtt = NULL;
    } else if (faces->mqtt) {
        mqtt_reconfigure(faces->mqtt);
    } else {
        faces->mqtt = mqtt_new(faces->plant);
    }
}

void faces_release(struct faces *faces)
{
    tcp_server_release(&faces->tcp);
    http_release(&faces->http);
    control_release(&faces->control);
    traffic_release(&faces->traffic);
    mqtt_free(faces->mqtt);
}

void faces_summary(const struct faces *faces, char *text, size_t size)
{
    size_t untried = plant_count(faces->plant, HEALTH_UNKNOWN);
    char note[40] = "";

    /* A device with no points stays so until a client asks for it, and that is no fault. */
    if (untried > 0)
        snprintf(note, sizeof(note), ", %zu not yet tried", untried);
    snprintf(text, size, "%zu/%zu devices online%s%s", plant_count(faces->plant, HEALTH_ONLINE),
             faces->plant->device_count, note,
             !faces->mqtt                  ? ""
             : link_up(&faces->mqtt->link) ? ", broker connected"
                                           : ", broker not connected");
}
