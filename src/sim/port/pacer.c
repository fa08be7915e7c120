#include "sim/port/pacer.h"

#include <unistd.h>

/* Between the first and the last byte we write this often: cheap, and still well inside the
 * shortest silence that ends a frame. */
#define CHUNK_US 1000
/* A chunk this close before the end waits for it, so as not to delay it. */
#define NEAR_END_US 300
#define CHUNK_MAX 1024

/* The latency timer of an FTDI adapter, as shipped. */
#define PIECE_US (16 * MSEC)
#define PIECES_LEAST 3

struct burst {
    usec_t start_us;
    size_t length, sent;
    size_t piece; /* bytes in each; 0 for PACE_UART */
    uint8_t bytes[];
};

static usec_t due_us(const struct pacer *pacer, const struct burst *burst, size_t index)
{
    if (burst->piece > 0)
        return burst->start_us + line_time_us(pacer->line, burst->piece) +
               (usec_t)(index / burst->piece) * PIECE_US;
    /* The last two go together. A master then sees a stray byte after a frame with that frame,
     * and cannot send in good faith between them, however late we run. */
    if (index > 0 && index + 2 == burst->length)
        index++;
    return burst->start_us + line_time_us(pacer->line, index + 1);
}

static usec_t babble_due_us(const struct pacer *pacer)
{
    if (pacer->babble_start_us == USEC_NEVER)
        return USEC_NEVER;
    return pacer->babble_start_us + line_time_us(pacer->line, pacer->babbled + 1);
}

static usec_t wake_us(const struct pacer *pacer, const struct burst *burst)
{
    usec_t next_us = due_us(pacer, burst, burst->sent);
    usec_t end_us = due_us(pacer, burst, burst->length - 1);

    if (burst->sent == 0 || burst->piece > 0)
        return next_us;
    next_us = MAX(next_us, pacer->wrote_us + CHUNK_US);
    return next_us + NEAR_END_US > end_us ? end_us : next_us;
}

static void schedule(struct pacer *pacer)
{
    usec_t next_us = MAX(babble_due_us(pacer), pacer->wrote_us + CHUNK_US);

    for (size_t i = 0; i < pacer->burst_count; i++)
        next_us = MIN(next_us, wake_us(pacer, pacer->bursts[i]));
    timer_at(&pacer->timer, pacer->fd < 0 ? USEC_NEVER : next_us);
}

/* Takes the byte that has been due longest, if any is. */
static bool take_byte(struct pacer *pacer, usec_t now_us, uint8_t *byte)
{
    usec_t first_us = babble_due_us(pacer);
    struct burst *first = NULL;

    for (size_t i = 0; i < pacer->burst_count; i++) {
        struct burst *burst = pacer->bursts[i];
        if (burst->sent < burst->length && due_us(pacer, burst, burst->sent) < first_us) {
            first_us = due_us(pacer, burst, burst->sent);
            first = burst;
        }
    }
    if (first_us > now_us)
        return false;
    if (first) {
        *byte = first->bytes[first->sent++];
    } else {
        *byte = (uint8_t)dice_roll(&pacer->babble_dice, 1U << pacer->line->data_bits);
        pacer->babbled++;
    }
    return true;
}

static void free_bursts(struct pacer *pacer, bool unsent_too)
{
    size_t kept = 0;

    for (size_t i = 0; i < pacer->burst_count; i++) {
        struct burst *burst = pacer->bursts[i];
        if (burst->sent < burst->length && !unsent_too) {
            pacer->bursts[kept++] = burst;
            continue;
        }
        if (burst == pacer->followed)
            pacer->followed = NULL;
        free(burst);
    }
    pacer->burst_count = kept;
}

static void write_due(void *owner)
{
    struct pacer *pacer = owner;
    const struct burst *followed = pacer->followed;
    size_t sent_before = followed ? followed->sent : 0, length = 0;
    usec_t now_us = clock_now(pacer->timer.clock);
    uint8_t chunk[CHUNK_MAX];

    while (length < sizeof(chunk) && take_byte(pacer, now_us, &chunk[length]))
        length++;
    if (length > 0) {
        /* What a full pty does not take is lost, as in a UART that nobody reads. */
        ssize_t taken = write(pacer->fd, chunk, length);
        (void)taken;
        pacer->wrote_us = now_us;
    }
    if (followed && followed->sent > sent_before)
        pacer->progress(pacer->owner, now_us, now_us - due_us(pacer, followed, sent_before));
    free_bursts(pacer, false);
    schedule(pacer);
}

void pacer_init(struct pacer *pacer, struct clock *clock, const struct line_settings *line,
                void (*progress)(void *, usec_t, usec_t), void *owner)
{
    *pacer = (struct pacer){
        .line = line,
        .fd = -1,
        .progress = progress,
        .owner = owner,
        .babble_start_us = USEC_NEVER,
    };
    timer_init(&pacer->timer, clock, write_due, pacer);
}

void pacer_start(struct pacer *pacer, int fd)
{
    pacer->fd = fd;
}

void pacer_stop(struct pacer *pacer)
{
    free_bursts(pacer, true);
    pacer->fd = -1;
    pacer->babble_start_us = USEC_NEVER;
    timer_stop(&pacer->timer);
}

/* What the wire brings in one period, but few enough to split even the shortest reply. */
static size_t piece_size(const struct pacer *pacer, size_t length)
{
    size_t size = (length + PIECES_LEAST - 1) / PIECES_LEAST;

    while (line_time_us(pacer->line, size) > PIECE_US)
        size--;
    return size;
}

usec_t pacer_send(struct pacer *pacer, const uint8_t *bytes, size_t length, usec_t start_us,
                  enum pace pace, bool follow)
{
    if (pacer->burst_count == PACER_BURSTS_MAX)
        return start_us;

    struct burst *burst = xalloc(1, sizeof(*burst) + length);

    burst->start_us = start_us;
    burst->length = length;
    burst->piece = pace == PACE_PIECES ? piece_size(pacer, length) : 0;
    memcpy(burst->bytes, bytes, length);
    pacer->bursts[pacer->burst_count++] = burst;
    if (follow)
        pacer->followed = burst;
    schedule(pacer);
    return due_us(pacer, burst, length - 1);
}

void pacer_unfollow(struct pacer *pacer)
{
    pacer->followed = NULL;
}

void pacer_babble(struct pacer *pacer, bool on)
{
    if (pacer->fd < 0 || on == (pacer->babble_start_us != USEC_NEVER))
        return;
    pacer->babble_start_us = on ? clock_now(pacer->timer.clock) : USEC_NEVER;
    pacer->babbled = 0;
    schedule(pacer);
}

bool pacer_idle(const struct pacer *pacer)
{
    return pacer->burst_count == 0 && pacer->babble_start_us == USEC_NEVER;
}
