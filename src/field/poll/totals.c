#include "field/poll/totals.h"

#define FALL_STANDS_US (60 * SEC)
/* A device may take this long to carry out a reset. */
#define RESET_US (5 * SEC)

struct total {
    const struct point *point;
    struct decimal count, value;
    usec_t counted_us; /* when those were last read; 0 if never */
    usec_t fell_us;    /* or 0 */
    usec_t reset_by_us;
};

void totals_init(struct poller *poller)
{
    for (size_t i = 0; i < poller->profile->point_count; i++) {
        if (!poller->profile->points[i].total)
            continue;
        poller->totals = xresize(poller->totals, poller->total_count + 1, sizeof(*poller->totals));
        poller->totals[poller->total_count++] =
            (struct total){.point = &poller->profile->points[i]};
    }
}

static int compare(const void *point, const void *total)
{
    const struct point *a = point, *b = ((const struct total *)total)->point;

    return (a > b) - (a < b);
}

static struct total *total_of(const struct poller *poller, const struct point *point)
{
    return bsearch(point, poller->totals, poller->total_count, sizeof(struct total), compare);
}

/* Whether the count is lower only because it is now in larger steps: at least half as large again,
 * and the value is within one of them of the last. */
static bool is_rescaled(const struct total *total, struct decimal count, struct decimal value)
{
    if (decimal_is_zero(count) || decimal_is_zero(total->count))
        return false;

    struct decimal step = decimal_divide(value, count),
                   was = decimal_divide(total->value, total->count);
    return decimal_compare(decimal_multiply(step, decimal_from_int(2)),
                           decimal_multiply(was, decimal_from_int(3))) > 0 &&
           decimal_compare(decimal_add(value, step), total->value) >= 0;
}

/* A computed point has no count but its value. */
static bool count_of(const struct point *point, struct reading reading, struct decimal *count)
{
    *count = reading.value;
    return !reading.words || value_count(point, reading.words, count);
}

static bool total_is_falling(const struct poller *poller, const struct point *point,
                             struct reading reading)
{
    const struct total *total = total_of(poller, point);
    struct decimal count;

    return total->counted_us > total->reset_by_us && count_of(point, reading, &count) &&
           decimal_compare(count, total->count) < 0 && !is_rescaled(total, count, reading.value) &&
           !(total->fell_us && reading.read_us - total->fell_us >= FALL_STANDS_US);
}

const char *total_peek(const struct poller *poller, const struct point *point, const char *quality,
                       struct reading reading)
{
    return !quality && point->total && total_is_falling(poller, point, reading) ? quality_falling
                                                                                : quality;
}

/* As total_is_falling(), and it takes note of the reading. */
static bool judge(struct poller *poller, const struct point *point, struct reading reading)
{
    struct total *total = total_of(poller, point);

    if (total_is_falling(poller, point, reading)) {
        total->fell_us = total->fell_us ? total->fell_us : reading.read_us;
        return true;
    }
    /* What is worked out from it is no longer null, though its own words may be the same. */
    for (size_t i = 0; total->fell_us && i < poller->plan.block_count; i++)
        poller->reads[i].decoded = false;
    total->fell_us = 0;
    total->value = reading.value;
    if (count_of(point, reading, &total->count))
        total->counted_us = reading.read_us;
    return false;
}

static bool rests_on(const struct profile *profile, const struct point *point, struct span span)
{
    for (size_t i = 0; i < point->input_count; i++)
        if (span_overlaps(span, profile->points[point->inputs[i]].span))
            return true;
    return span_overlaps(span, point->span);
}

void totals_written(struct poller *poller, const struct span *span)
{
    if (!span)
        poller->reset_by_us = record_now(poller->record) + RESET_US;
    for (size_t i = 0; i < poller->total_count; i++)
        if (!span || rests_on(poller->profile, poller->totals[i].point, *span))
            poller->totals[i].reset_by_us = record_now(poller->record) + RESET_US;
}

void totals_excuse(struct poller *poller, size_t input, usec_t until_us)
{
    for (struct total *total = poller->totals;
         total && total < poller->totals + poller->total_count; total++)
        for (size_t i = 0; i < total->point->input_count; i++)
            if (total->point->inputs[i] == input)
                total->reset_by_us = MAX(total->reset_by_us, until_us);
}

void total_interrupt(struct poller *poller, const struct point *point)
{
    if (point->total)
        total_of(poller, point)->fell_us = total_of(poller, point)->reset_by_us = 0;
}

const char *total_guard(struct poller *poller, const struct point *point, const char *quality,
                        struct reading reading)
{
    if (quality)
        total_interrupt(poller, point);
    else if (point->total && judge(poller, point, reading))
        return quality_falling;
    return quality;
}
