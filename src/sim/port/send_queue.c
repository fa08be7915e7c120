#include "sim/port/send_queue.h"

struct waiting_frame {
    struct list link;
    struct send_queue *queue;
    struct timer timer;
    struct peer peer;
    size_t length;
    uint8_t bytes[];
};

static void frame_free(struct waiting_frame *frame)
{
    frame->queue->count--;
    list_remove(&frame->link);
    timer_stop(&frame->timer);
    free(frame);
}

static void frame_due(void *owner)
{
    struct waiting_frame *frame = owner;

    server_send(frame->queue->server, &frame->peer, frame->bytes, frame->length);
    frame_free(frame);
}

void send_queue_init(struct send_queue *queue, struct clock *clock, struct server *server)
{
    *queue = (struct send_queue){.server = server, .clock = clock};
    list_init(&queue->frames);
}

void send_queue_add(struct send_queue *queue, const struct peer *peer, const uint8_t *bytes,
                    size_t length, usec_t due_us)
{
    if (queue->count == SEND_QUEUE_FRAMES_MAX)
        return;

    struct waiting_frame *frame = xalloc(1, sizeof(*frame) + length);

    frame->queue = queue;
    frame->peer = *peer;
    frame->length = length;
    memcpy(frame->bytes, bytes, length);
    list_append(&queue->frames, &frame->link);
    queue->count++;
    timer_init(&frame->timer, queue->clock, frame_due, frame);
    timer_at(&frame->timer, due_us);
}

void send_queue_clear(struct send_queue *queue)
{
    LIST_FOREACH (frame, &queue->frames, struct waiting_frame, link)
        frame_free(frame);
}
