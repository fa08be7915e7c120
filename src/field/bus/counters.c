#include "field/bus/counters.h"

#include "field/bus/line.h"

#define LOAD_WINDOW_US (10 * SEC)

/* A stray byte or two is no sign that anybody answered. */
#define NOISE_BYTES_MAX 2

const char *const exchange_result_names[] = {"ok",     "exception", "timeout", "damaged",
                                             "misfit", "jammed",    "doubted"};

const usec_t reply_bucket_us[REPLY_BUCKETS] = {
    2500, 5 * MSEC, 10 * MSEC, 25 * MSEC, 50 * MSEC, 100 * MSEC, 250 * MSEC, 500 * MSEC, SEC,
};

enum exchange_result exchange_result_of(const struct exchange *exchange)
{
    if (exchange->reply)
        return pdu_exception(exchange->reply) ? EXCHANGE_EXCEPTION : EXCHANGE_OK;
    if (exchange->doubted)
        return EXCHANGE_DOUBTED;
    if (exchange->faults.misfit > 0)
        return EXCHANGE_MISFIT;
    if (exchange->faults.damaged > 0 || exchange->faults.noise > NOISE_BYTES_MAX)
        return EXCHANGE_DAMAGED;
    return EXCHANGE_TIMEOUT;
}

void counters_add(struct counters *counters, enum exchange_result result,
                  const struct exchange *exchange)
{
    counters->results[result]++;
    counters->noise_bytes += exchange->faults.noise;
    counters->foreign_frames += exchange->faults.foreign;
    if (!exchange_was_answered(result))
        return;
    counters->reply_sum_us += exchange->delay_us;
    for (size_t i = 0; i < REPLY_BUCKETS; i++)
        counters->reply_buckets[i] += exchange->delay_us <= reply_bucket_us[i];
}

void load_add(struct load *load, usec_t busy_us, usec_t now)
{
    load->busy_us += busy_us;
    if (now - load->marks[1].at_us >= LOAD_WINDOW_US) {
        load->marks[0] = load->marks[1];
        load->marks[1].at_us = now;
        load->marks[1].busy_us = load->busy_us;
    }
}

double load_share(const struct load *load, usec_t now)
{
    usec_t span_us = MAX(now - load->marks[0].at_us, 1);

    return (double)MIN(load->busy_us - load->marks[0].busy_us, span_us) / (double)span_us;
}
