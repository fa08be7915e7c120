/* The state of one planned read. It has three parts, each an enum, and only read.c changes them:
 * what the device makes of the read, how far it has got in its round, and what its cache holds. */
#pragma once

#include "wire/pdu.h"

enum read_health {
    READ_UNTRIED,
    READ_WORKING,
    READ_SILENT,  /* its last try got no reply, retries included */
    READ_REFUSED, /* its last try got an exception that may pass, such as "busy" */
    READ_ABSENT,  /* the device lacks the address, so it is tried only now and then */
    READ_IGNORED, /* the same, but it says so by silence */
    READ_HEALTH_COUNT,
};

/* How a try has ended. */
enum evidence {
    GOT_DATA,
    GOT_SILENCE,
    GOT_EXCEPTION,
    GOT_NO_SUCH_ADDRESS, /* exception 01, 02 or 03, to a read that cannot be split further */
    GOT_IGNORED,         /* silence to such a read, from a device that has answered another since */
    EVIDENCE_COUNT,
};

enum read_progress {
    READ_IDLE,
    READ_WANTED,
    READ_UNCONFIRMED, /* it has been made, and waits for its sources to be read after it */
    READ_GIVEN_UP,    /* its sources kept changing; a change no longer has it made again */
    READ_PROGRESS_COUNT,
};

enum progress_event {
    ON_WANT,
    ON_DATA,
    ON_DATA_WITHOUT_SOURCES,
    ON_FAILURE,
    ON_CONFIRM,
    ON_GIVE_UP,
    PROGRESS_EVENT_COUNT
};

enum cache_state {
    CACHE_EMPTY,
    CACHE_VALID,
    CACHE_OUTDATED, /* a write or a refusal has come since, so clients do not get all of it */
};

/* How soon an absent read is tried again. After ten minutes each pace is the slow one. */
enum pace {
    PACE_SLOW,   /* nothing says that it will ever work */
    PACE_MEDIUM, /* it has worked, but each try costs a timeout */
    PACE_QUICK,  /* it is expected back */
};

/* Zeroed, it is untried, idle and empty. */
struct planned_read {
    enum read_health health;
    enum read_progress progress;
    enum cache_state cache;
    unsigned outdated_start, outdated_end; /* addresses */

    /* While it is absent. */
    usec_t retry_us, hastened_until_us;
    unsigned retries;
    enum pace pace;
    uint8_t code; /* of the exception, or 0 */
    bool to_report;

    bool has_worked;
    bool deferred;     /* a round has ended without it, since another read met with silence */
    bool suspect;      /* it got no reply, and whether the device is there is not yet known */
    unsigned silences; /* tries in a row, with the device found to be there after each */

    uint16_t *words;
    usec_t read_us, read_wall_us;

    /* The poller numbers its tries, to know which read came before which. */
    uint64_t last_try, wanted_at_try;
    uint64_t trusted_to_try; /* of a source: its words count as read just before tries up to this */
    uint8_t attempts;        /* that have failed, in this try */
    uint8_t redos;           /* in this round */

    bool decoded;       /* the store's values are up to date with `words` */
    bool source_failed; /* when it was last confirmed */
    bool again;         /* it is wanted once more when this round has ended */
    bool overtaken; /* a job has asked for it while it was under way, so that reply is too old */
    bool awaited;   /* a client waits for it */
    bool demanded;  /* a job waits for it, or for others along with it */
};

void read_judge(struct planned_read *read, enum evidence evidence, usec_t now);
void read_advance(struct planned_read *read, enum progress_event event);

/* Of the registers in `span`, or with NULL of all. */
void read_outdate(struct planned_read *read, const struct span *span);

/* How long to leave what has failed so many times before. */
usec_t read_retry_pause_us(unsigned retries, enum pace pace);

/* The quality that its last try has earned, or NULL. */
const char *read_fault(const struct planned_read *read);

static inline bool read_is_absent(const struct planned_read *read)
{
    return read->health == READ_ABSENT || read->health == READ_IGNORED;
}

/* Whether its cache may be served for the registers of `span` that it has. */
static inline bool read_can_serve(const struct planned_read *read, struct span span)
{
    return read->cache == CACHE_VALID ||
           (read->cache == CACHE_OUTDATED &&
            (span_end(span) <= read->outdated_start || span.start >= read->outdated_end));
}

/* Whether it keeps its round open. */
static inline bool read_is_pending(const struct planned_read *read)
{
    return read->progress == READ_WANTED || read->progress == READ_UNCONFIRMED;
}
