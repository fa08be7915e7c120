#include "sim/port/pacer.h"

/* Between the first and the last byte we write this often: cheap, and still well inside the
 * shortest silence that ends a frame. */
#define CHUNK_US 1000
/* A chunk this close before the end waits for it, so as not to delay it. */
#define NEAR_END_US 300
#define CHUNK_MAX 1024

/* The latency timer of an FTDI adapter, as shipped. */
#define PIECE_US (16 * MSEC)
#define PIECES_LEAST 3

/* A 16550 hands over a FIFO that is not full after this many idle characters. */
#define FIFO_IDLE_CHARACTERS 4

struct burst {
    struct peer peer;
    const struct line_settings *line;
    struct pace pace;
    size_t length, sent;
    size_t piece; /* bytes in each; 0 if it is not in pieces */
    uint8_t bytes[];
};

/* Bytes that go to one master in one write. */
struct chunk {
    struct peer peer;
    size_t length;
    uint8_t bytes[CHUNK_MAX];
};

/* When the burst's first `count` characters have come off the wire. */
static usec_t arrived_us(const struct burst *burst, size_t count)
{
    usec_t pause_us = count > burst->length / 2 ? burst->pace.pause_us : 0;

    return burst->pace.start_us + line_time_us(burst->line, count) + pause_us;
}

static usec_t due_us(const struct burst *burst, size_t index)
{
    size_t fifo = burst->pace.fifo_bytes;

    if (burst->piece > 0)
        return burst->pace.start_us + line_time_us(burst->line, burst->piece) +
               (usec_t)(index / burst->piece) * PIECE_US +
               (index >= burst->length / 2 ? burst->pace.pause_us : 0);
    if (fifo > 0) {
        size_t full = (index / fifo + 1) * fifo;
        return arrived_us(burst,
                          full <= burst->length ? full : burst->length + FIFO_IDLE_CHARACTERS);
    }
    /* The last two go together. A master then sees a stray byte after a frame with that frame,
     * and cannot send in good faith between them, however late we run. */
    if (index > 0 && index + 2 == burst->length)
        index++;
    return arrived_us(burst, index + 1);
}

static usec_t babble_due_us(const struct pacer *pacer)
{
    if (pacer->babble_start_us == USEC_NEVER)
        return USEC_NEVER;
    return pacer->babble_start_us + line_time_us(pacer->line, pacer->babbled + 1);
}

static usec_t wake_us(const struct pacer *pacer, const struct burst *burst)
{
    usec_t next_us = due_us(burst, burst->sent);
    usec_t end_us = due_us(burst, burst->length - 1);

    if (burst->sent == 0 || burst->piece > 0 || burst->pace.fifo_bytes > 0)
        return next_us;
    next_us = MAX(next_us, pacer->wrote_us + CHUNK_US);
    return next_us + NEAR_END_US > end_us ? end_us : next_us;
}

static void schedule(struct pacer *pacer)
{
    usec_t next_us = MAX(babble_due_us(pacer), pacer->wrote_us + CHUNK_US);

    for (size_t i = 0; i < pacer->burst_count; i++)
        next_us = MIN(next_us, wake_us(pacer, pacer->bursts[i]));
    timer_at(&pacer->timer, pacer->running ? next_us : USEC_NEVER);
}

/* Adds the byte that has been due longest, if any is and the chunk is for its master. */
static bool take_byte(struct pacer *pacer, usec_t now_us, struct chunk *chunk)
{
    static const struct peer everyone;
    usec_t first_us = babble_due_us(pacer);
    struct burst *first = NULL;

    for (size_t i = 0; i < pacer->burst_count; i++) {
        struct burst *burst = pacer->bursts[i];
        if (burst->sent < burst->length && due_us(burst, burst->sent) < first_us) {
            first_us = due_us(burst, burst->sent);
            first = burst;
        }
    }

    const struct peer *peer = first ? &first->peer : &everyone;
    if (first_us > now_us || (chunk->length > 0 && chunk->peer.number != peer->number))
        return false;
    chunk->peer = *peer;
    if (first) {
        chunk->bytes[chunk->length++] = first->bytes[first->sent++];
    } else {
        chunk->bytes[chunk->length++] =
            (uint8_t)dice_roll(&pacer->babble_dice, 1U << pacer->line->data_bits);
        pacer->babbled++;
    }
    return true;
}

/* Returns whether more may be due. A full chunk ends the turn, so that much overdue babble cannot
 * hold the loop. */
static bool write_chunk(struct pacer *pacer, usec_t now_us)
{
    struct chunk chunk = {0};

    while (chunk.length < CHUNK_MAX && take_byte(pacer, now_us, &chunk))
        continue;
    if (chunk.length == 0)
        return false;
    pacer->calls->write(pacer->owner, &chunk.peer, chunk.bytes, chunk.length);
    pacer->wrote_us = now_us;
    return chunk.length < CHUNK_MAX;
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

void pacer_flush(struct pacer *pacer)
{
    const struct burst *followed = pacer->followed;
    size_t sent_before = followed ? followed->sent : 0;
    usec_t now_us = clock_now(pacer->timer.clock);

    while (write_chunk(pacer, now_us))
        continue;
    if (followed && followed->sent > sent_before)
        pacer->calls->progress(pacer->owner, now_us, now_us - due_us(followed, sent_before));
    free_bursts(pacer, false);
    schedule(pacer);
}

static void write_due(void *owner)
{
    pacer_flush(owner);
}

void pacer_init(struct pacer *pacer, struct clock *clock, const struct line_settings *line,
                const struct pacer_calls *calls, void *owner)
{
    *pacer = (struct pacer){
        .line = line,
        .calls = calls,
        .owner = owner,
        .babble_start_us = USEC_NEVER,
    };
    timer_init(&pacer->timer, clock, write_due, pacer);
}

void pacer_start(struct pacer *pacer)
{
    pacer->running = true;
}

void pacer_stop(struct pacer *pacer)
{
    free_bursts(pacer, true);
    pacer->running = false;
    pacer->babble_start_us = USEC_NEVER;
    timer_stop(&pacer->timer);
}

/* What the wire brings in one period, but few enough to split even the shortest reply. */
static size_t piece_size(const struct line_settings *line, size_t length)
{
    size_t size = (length + PIECES_LEAST - 1) / PIECES_LEAST;

    while (line_time_us(line, size) > PIECE_US)
        size--;
    return size;
}

usec_t pacer_send(struct pacer *pacer, const struct peer *peer, const uint8_t *bytes, size_t length,
                  const struct line_settings *line, struct pace pace)
{
    if (pacer->burst_count == PACER_BURSTS_MAX)
        return pace.start_us;

    struct burst *burst = xalloc(1, sizeof(*burst) + length);

    burst->peer = *peer;
    burst->line = line;
    burst->pace = pace;
    burst->length = length;
    burst->piece = pace.pieces ? piece_size(line, length) : 0;
    memcpy(burst->bytes, bytes, length);
    pacer->bursts[pacer->burst_count++] = burst;
    if (pace.follow)
        pacer->followed = burst;
    schedule(pacer);
    return due_us(burst, length - 1);
}

void pacer_unfollow(struct pacer *pacer)
{
    pacer->followed = NULL;
}

void pacer_babble(struct pacer *pacer, bool on)
{
    if (!pacer->running || on == (pacer->babble_start_us != USEC_NEVER))
        return;
    pacer->babble_start_us = on ? clock_now(pacer->timer.clock) : USEC_NEVER;
    pacer->babbled = 0;
    schedule(pacer);
}

bool pacer_idle(const struct pacer *pacer)
{
    return pacer->burst_count == 0 && pacer->babble_start_us == USEC_NEVER;
}
