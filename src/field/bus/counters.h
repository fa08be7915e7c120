/* What has happened on a bus or to a device, for status, metrics and diagnosis. */
#pragma once

#include "base/util.h"

struct exchange;

enum exchange_result {
    EXCHANGE_OK,
    EXCHANGE_EXCEPTION,
    EXCHANGE_TIMEOUT, /* nothing was heard */
    EXCHANGE_DAMAGED, /* bytes came, but no frame with a good check */
    EXCHANGE_MISFIT,  /* a good frame came that was not the answer */
    EXCHANGE_JAMMED,  /* the line never fell silent, so nothing was sent */
    EXCHANGE_DOUBTED, /* a reply came that may be an earlier request's */
    EXCHANGE_RESULT_COUNT,
};

extern const char *const exchange_result_names[];

/* Whether a reply came that can be trusted. */
static inline bool exchange_was_answered(enum exchange_result result)
{
    return result == EXCHANGE_OK || result == EXCHANGE_EXCEPTION;
}

#define REPLY_BUCKETS 9
extern const usec_t reply_bucket_us[REPLY_BUCKETS]; /* upper bounds */

struct counters {
    uint64_t results[EXCHANGE_RESULT_COUNT];
    uint64_t noise_bytes, foreign_frames, late_replies;
    uint64_t reply_buckets[REPLY_BUCKETS];
    usec_t reply_sum_us;
    uint64_t rounds, late_rounds;
    usec_t lateness_us; /* summed */
};

static inline uint64_t counters_replies(const struct counters *counters)
{
    return counters->results[EXCHANGE_OK] + counters->results[EXCHANGE_EXCEPTION];
}

static inline usec_t counters_usual_delay_us(const struct counters *counters)
{
    return counters->reply_sum_us / (usec_t)MAX(counters_replies(counters), 1);
}

enum exchange_result exchange_result_of(const struct exchange *exchange);
void counters_add(struct counters *counters, enum exchange_result result,
                  const struct exchange *exchange);

/* The time that a line has been taken: exchanges, and the silences that they needed. */
struct load {
    usec_t busy_us;
    struct {
        usec_t at_us, busy_us;
    } marks[2]; /* the older first */
};

void load_add(struct load *load, usec_t busy_us, usec_t now);

/* From 0 to 1, over the last 10 to 20 seconds. */
double load_share(const struct load *load, usec_t now);
