#include "serve/mqtt/outbox.h"

#define PATIENCE_US (450 * MSEC)
#define BYTES_MAX ((size_t)4 << 20)
/* A refusal is final, or one forbidden topic would block the spool for ever. But a mistake in the
 * access rules must not empty it before anyone can notice. */
#define REFUSED_PAUSE_US (60 * SEC)

struct letter {
    struct list link;
    usec_t posted_us;
    int id;         /* LINK_UNSENT until it is sent */
    int64_t ticket; /* once it is in the spool; then only its acknowledgement is awaited */
    char *topic, *payload;
};

static void count_loss(struct outbox *outbox)
{
    if (outbox->spool)
        spool_count_loss(outbox->spool);
}

static void drop_text(struct outbox *outbox, struct letter *letter)
{
    outbox->bytes -= letter->payload ? strlen(letter->payload) : 0;
    free(letter->topic);
    free(letter->payload);
    letter->topic = letter->payload = NULL;
}

static void discard(struct outbox *outbox, struct letter *letter)
{
    outbox->unsent -= letter->id == LINK_UNSENT;
    outbox->overdue -= !letter->payload;
    drop_text(outbox, letter);
    list_remove(&letter->link);
    free(letter);
    if (list_empty(&outbox->letters))
        timer_stop(&outbox->timer);
}

static void spool_letter(struct outbox *outbox, struct letter *letter)
{
    AUTO_FREE char *history =
        xprintf("%.*s/history", (int)(strrchr(letter->topic, '/') - letter->topic), letter->topic);

    if (outbox->spool)
        letter->ticket = spool_add(outbox->spool, history, letter->payload);
    drop_text(outbox, letter);
    outbox->overdue++;
    outbox->missed |= letter->id == LINK_UNSENT;
}

static void spool_overdue(void *owner)
{
    struct outbox *outbox = owner;
    usec_t now = monotonic_us();

    LIST_FOREACH (letter, &outbox->letters, struct letter, link) {
        if (!letter->payload)
            continue;
        if (now < letter->posted_us + PATIENCE_US && outbox->bytes <= BYTES_MAX) {
            timer_at(&outbox->timer, letter->posted_us + PATIENCE_US);
            return;
        }
        spool_letter(outbox, letter);
        if (letter->id == LINK_UNSENT)
            discard(outbox, letter);
    }
}

void outbox_init(struct outbox *outbox, struct mqtt_link *link, struct clock *clock)
{
    *outbox = (struct outbox){.link = link};
    list_init(&outbox->letters);
    timer_init(&outbox->timer, clock, spool_overdue, outbox);
}

void outbox_send(struct outbox *outbox)
{
    LIST_FOREACH (letter, &outbox->letters, struct letter, link) {
        if (outbox->unsent == 0 || !link_has_room(outbox->link))
            return;
        if (letter->id != LINK_UNSENT)
            continue;
        letter->id = link_publish(outbox->link, letter->topic, letter->payload, true, NULL);
        outbox->unsent -= letter->id != LINK_UNSENT;
        if (letter->id == LINK_UNFIT)
            count_loss(outbox);
        if (letter->id == 0 || letter->id == LINK_UNFIT)
            discard(outbox, letter);
    }
}

void outbox_post(struct outbox *outbox, const char *topic, const char *payload)
{
    struct letter *letter = xalloc(1, sizeof(*letter));

    *letter = (struct letter){.posted_us = monotonic_us(),
                              .id = LINK_UNSENT,
                              .topic = xstrdup(topic),
                              .payload = xstrdup(payload)};
    list_append(&outbox->letters, &letter->link);
    outbox->bytes += strlen(payload);
    outbox->unsent++;
    outbox_send(outbox);
    if (!timer_running(&outbox->timer) || outbox->bytes > BYTES_MAX)
        spool_overdue(outbox);
}

void outbox_replay(struct outbox *outbox)
{
    /* While something is overdue the broker is not well, and may yet say that it has it. */
    while (outbox->spool && outbox->overdue == 0 && link_has_room(outbox->link)) {
        if (outbox->replay_sent == 0 && outbox->replay_after_us > monotonic_us())
            return;

        struct list *batch = spool_batch(outbox->spool);
        size_t at = 0;

        LIST_FOREACH (message, batch, struct spooled, link) {
            if (at++ < outbox->replay_sent)
                continue;
            /* Half of the window stays free for live values. */
            if (outbox->link->outstanding >= LINK_WINDOW / 2)
                return;

            int id = link_publish(outbox->link, message->topic, message->payload, false, NULL);
            if (id == LINK_UNSENT)
                return;
            outbox->replay_ids[outbox->replay_sent++] = id;
            outbox->replay_awaited += id > 0;
            if (id == LINK_UNFIT)
                count_loss(outbox);
        }
        if (at == 0 || outbox->replay_awaited > 0)
            return;
        spool_batch_done(outbox->spool);
        outbox->replay_sent = 0;
    }
}

void outbox_acknowledged(struct outbox *outbox, int id, bool refused)
{
    for (size_t i = 0; i < outbox->replay_sent; i++) {
        if (outbox->replay_ids[i] == id) {
            outbox->replay_ids[i] = 0;
            outbox->replay_awaited--;
            if (refused) {
                count_loss(outbox);
                outbox->replay_after_us = monotonic_us() + REFUSED_PAUSE_US;
            }
            return;
        }
    }
    LIST_FOREACH (letter, &outbox->letters, struct letter, link) {
        if (letter->id == LINK_UNSENT)
            return;
        if (letter->id != id)
            continue;
        if (refused && !letter->ticket)
            count_loss(outbox);
        if (!refused && letter->ticket && outbox->spool)
            spool_forget(outbox->spool, letter->ticket);
        discard(outbox, letter);
        return;
    }
}

void outbox_give_up(struct outbox *outbox)
{
    LIST_FOREACH (letter, &outbox->letters, struct letter, link) {
        if (letter->payload)
            spool_letter(outbox, letter);
        discard(outbox, letter);
    }
    outbox->replay_sent = outbox->replay_awaited = 0;
    outbox->missed = true;
}
