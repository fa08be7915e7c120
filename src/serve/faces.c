#include "serve/faces.h"

#include <stdio.h>
#include <systemd/sd-daemon.h>

void faces_init(struct faces *faces, struct plant *plant)
{
    *faces = (struct faces){.plant = plant, .started_us = monotonic_us()};
    tcp_server_init(&faces->tcp, plant);
    if (sd_listen_fds(true) > 0 && sd_is_socket_inet(SD_LISTEN_FDS_START, 0, SOCK_STREAM, 1, 0) > 0)
        listener_adopt(&faces->tcp.listener, SD_LISTEN_FDS_START);
}

bool faces_prepare(struct faces *faces, const struct config *config, struct error *error)
{
    return listener_move(&faces->tcp.listener, config->tcp ? &config->tcp->listen : NULL, error);
}

void faces_follow(struct faces *faces)
{
    const struct config *config = faces->plant->config;

    tcp_server_reconfigure(&faces->tcp);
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
    mqtt_free(faces->mqtt);
}

void faces_summary(const struct faces *faces, char *text, size_t size)
{
    snprintf(text, size, "%zu/%zu devices online%s", plant_online(faces->plant),
             faces->plant->device_count,
             !faces->mqtt                  ? ""
             : link_up(&faces->mqtt->link) ? ", broker connected"
                                           : ", broker not connected");
}
