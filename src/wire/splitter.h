/* Cuts all that passes on a serial line, requests and replies alike, into frames. It is for those
 * who have not asked themselves: a listener, and a slave. RTU and ASCII only.
 *
 * Adapters hide the gaps between frames, so a frame ends where its own bytes say that it does.
 * However the bytes are split between calls, the frames are the same. No allocation and no I/O. */
#pragma once

#include "wire/framing.h"

/* So many bytes in a row may come from a driver that is switched on or off. More may be a request.
 */
#define STRAY_BYTES_MAX 3

/* A frame that could be either, such as the reply to function 06, counts as a request. So does one
 * that has a good check and an unknown shape. */
enum heard_kind { HEARD_REQUEST, HEARD_REPLY, HEARD_NOISE };

struct heard {
    enum heard_kind kind;
    struct frame frame; /* unless it is noise */
    const uint8_t *bytes;
    size_t size;
    size_t behind;    /* how many bytes have come after it */
    usec_t gap_us;    /* between the byte before it and its first */
    usec_t ended_us;  /* when its last byte came */
    bool after_noise; /* of more than a few stray bytes */
};

struct splitter_events {
    void (*heard)(void *owner, const struct heard *heard);
    /* Some replies begin with a good request: a CRC holds for a frame with a 0 behind it too. True
     * if this request is rather the awaited reply, or its start. */
    bool (*is_reply)(void *owner, const struct heard *request);
};

/* With the first three set and the rest zeroed, it is empty. */
struct splitter {
    const struct framing *framing;
    const struct splitter_events *events;
    void *owner;

    uint8_t held[3 * FRAME_MAX];
    usec_t times_us[3 * FRAME_MAX];
    size_t length;
    size_t noise;   /* so many of the first are in no frame */
    size_t unfed;   /* of the piece that is being fed */
    usec_t last_us; /* when the byte before those held came */
    bool was_noise;
};

void splitter_feed(struct splitter *splitter, const uint8_t *bytes, size_t length, usec_t now);

/* When the bytes held will count as ended, if no more come; or USEC_NEVER. */
usec_t splitter_deadline(const struct splitter *splitter, usec_t character_us);

/* No more will come for now, so all that is held is handed over. */
void splitter_flush(struct splitter *splitter);
