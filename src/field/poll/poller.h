/* Polling one device: its rounds of reads, and its register image.
 *
 * A value is decoded only once each scale that it takes from another read has been seen unchanged
 * both before and after its own read. */
#pragma once

#include "model/plan.h"
#include "model/value.h"

struct device;

/* One planned read, as last made. */
struct sample {
    uint16_t *words;
    const char *fault; /* the quality that the last try earned, or NULL */
    /* Places in the count of the device's tries. */
    uint64_t last_try; /* of its last one */
    uint64_t wanted_at_try;
    uint64_t trusted_to_try; /* a source's last reading is the "before" of no later try */
    usec_t read_us, read_wall_us, decoded_us;
    usec_t refused_until_us;
    uint8_t attempts;
    uint8_t redos;      /* in this round */
    bool known;         /* `words` hold something that the device has said */
    bool current;       /* and nothing has been written since */
    bool decoded;       /* and the values are up to date with them */
    bool wanted;        /* to be read */
    bool again;         /* to be read once more when this round has ended */
    bool given_up;      /* its sources would not hold still; they ask for it no more */
    bool source_failed; /* a source could not be read after it */
    bool unconfirmed;   /* read, and waiting for its sources to be read after it */
    bool demanded;      /* a command waits for it, or for others along with it */
};

struct round {
    usec_t due_us, deadline_us, closed_us;
    bool open;
    bool scheduled;   /* it opened because it was due, not for a command or a changed scale */
    bool had_failure; /* a read in it failed */
    uint8_t late_in_a_row;
};

struct poll {
    struct plan plan;
    struct sample *samples; /* by block */
    struct round *rounds;   /* by cycle */
    bool *cuts;             /* NULL until a read is refused */
    uint64_t tries;
    bool demanded, demand_failed;
    bool demand_yields; /* the demand only watches the device, so it lets a chosen read go first */
};

void poll_init(struct device *device);
void poll_release(struct device *device);

/* Forgets the image and what was refused. Each round is due at once. */
void poll_reset(struct device *device);

/* For the bus. An open round always has a next block. */
void poll_open_round(struct device *device, size_t cycle, usec_t now);
size_t poll_next(const struct device *device, size_t cycle);
bool poll_next_demanded(const struct device *device, size_t *block);
struct span poll_probe_span(const struct device *device);
void poll_answered(struct device *device, size_t block, const struct pdu *reply);
/* Whether the block's last try went unanswered, and no command waits for it. */
bool poll_is_retry(const struct device *device, size_t block);
/* True if that was the last try. */
bool poll_missed(struct device *device, size_t block);

/* A write goes out, or a request that may be one. */
void poll_written(struct device *device, const struct pdu *request);

/* Has a readable point read anew, in its turn. */
void poll_refresh(struct device *device, const struct point *point);

/* Has a readable point read anew, ahead of all polls. jobs_refreshed() is called when all that
 * were demanded have been. */
void poll_demand(struct device *device, const struct point *point);

/* image.c */

/* Copies out registers that were polled within the device's max_age, if all of them were. */
bool cache_read(const struct device *device, struct span span, uint16_t *words);

/* The registers of a readable point, as last read; NULL if that read failed. */
const uint16_t *cache_words(const struct device *device, const struct point *point);

/* Takes in a reply. True if a point that another block depends on has changed. */
bool cache_store(struct device *device, size_t block, const struct pdu *reply);

/* Updates the block's values from its words, or makes them null if `quality` is not NULL. */
void cache_decode(struct device *device, size_t block, const char *quality);

/* Makes null what has grown too old to be published under the time of the group's newest. */
void cache_expire(struct device *device, enum group group);

/* Nothing is read until `time_us`: makes null what will be too old by then, and says so at once. */
void cache_expire_by(struct device *device, usec_t time_us);

/* How old the block's values may be before they are null. */
usec_t cache_max_age_us(const struct device *device, size_t block);
