/* Picks the reply to one request out of whatever a serial line delivers: noise, the adapter's echo
 * of the request, other devices' frames, and damaged or mismatched frames. However the bytes are
 * split between calls, the outcome is the same. No allocation and no I/O. */
#pragma once

#include "wire/framing.h"

enum echo {
    ECHO_UNKNOWN, /* the request's own bytes are an echo, unless a good reply looks the same */
    ECHO_ABSENT,  /* what can be the reply is the reply */
    ECHO_PRESENT, /* nothing is the reply until the request has come back */
};

/* What came besides the reply. */
struct reply_faults {
    unsigned noise;   /* bytes that were in no frame */
    unsigned damaged; /* frames with a bad check */
    unsigned foreign; /* frames from another address */
    unsigned misfit;  /* frames from the right address that do not answer the request */
};

struct reply_search {
    const struct framing *framing;
    struct frame request;
    uint8_t sent[FRAME_MAX];
    size_t sent_length;
    enum echo echo;

    uint8_t held[2 * FRAME_MAX]; /* bytes that may yet become a frame */
    size_t held_length;
    bool echoed;
    struct reply_faults faults;
    struct frame reply;

    /* May be set once the search has begun. It is told of each good frame that is not the reply. */
    void (*passed_over)(void *owner, const struct frame *frame);
    void *owner;
};

/* Fills in `sent`, for the caller to send. */
void reply_begin(struct reply_search *search, const struct framing *framing,
                 const struct frame *request, enum echo echo);

/* Begins a search that no frame ends, for the sake of `passed_over`. */
void reply_listen(struct reply_search *search, const struct framing *framing, uint8_t address);

/* Each returns true once `reply` holds the reply; feed it nothing after that. */
bool reply_feed(struct reply_search *search, const uint8_t *bytes, size_t length);

/* The line has paused. Finds a reply of unknown length, or one behind noise that looked like the
 * start of a longer frame. If there is none, nothing is lost: more bytes may be fed. */
bool reply_pause(struct reply_search *search);

/* The search has failed, and `heard` is what came. Returns the set of fields that would have to be
 * excused for it to hold the reply; 0 if no excuse would do. */
unsigned reply_wrong_fields(const struct reply_search *search, const uint8_t *heard, size_t length);

/* No more will come: counts what is still held. */
void reply_abandon(struct reply_search *search);
