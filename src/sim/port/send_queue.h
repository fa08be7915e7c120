/* Frames that wait to be sent whole, on a bus that has no wire. Frames that are due at the same
 * moment leave in the order in which they were added. */
#pragma once

#include "sim/port/server.h"

/* More frames than this at once are dropped. */
#define SEND_QUEUE_FRAMES_MAX 4096

struct send_queue {
    struct server *server;
    struct clock *clock;
    struct list frames;
    size_t count;
};

void send_queue_init(struct send_queue *queue, struct clock *clock, struct server *server);

void send_queue_add(struct send_queue *queue, const struct peer *peer, const uint8_t *bytes,
                    size_t length, usec_t due_us);

/* Forgets all that was still to be sent. */
void send_queue_clear(struct send_queue *queue);
