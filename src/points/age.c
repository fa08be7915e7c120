/* When each value was read and written, and so how fresh it is. A value that is computed or copied
 * from others takes their age. */
#include "points/internal.h"

/* A point that is read less often than its device's live ones may be older than max_age. */
static usec_t max_age_us(const struct record *record, const struct slot *slot)
{
    const struct point *point = &record->config->profile.points[slot - record->slots];

    if (point_is_computed(point) || point->link)
        return slot->interval_us;
    return slot->interval_us > record->config->interval_us ? MAX(3 * slot->interval_us, SEC)
                                                           : record->config->max_age_us;
}

static usec_t last_written_us(const struct record *record, const struct point *point)
{
    usec_t written_us = MAX(record->written_us, record->slots[index_of(record, point)].written_us);

    for (size_t i = 0; i < point->input_count; i++)
        written_us = MAX(written_us, record->slots[point->inputs[i]].written_us);
    return written_us;
}

enum freshness record_freshness(const struct record *record, const struct point *point,
                                usec_t asked_us)
{
    const struct slot *slot = &record->slots[index_of(record, point)];

    if (!slot->read_us)
        return STALE;
    if (slot->read_us <= MIN(last_written_us(record, point), asked_us))
        return OVERWRITTEN;
    return clock_now(record->store->clock) - slot->read_us <= max_age_us(record, slot) ? FRESH
                                                                                       : STALE;
}

bool record_is_expired(const struct record *record, const struct point *point, usec_t time_us,
                       usec_t grace_us)
{
    const struct slot *slot = &record->slots[index_of(record, point)];

    return slot->read_us && time_us - slot->read_us >
                                MAX(max_age_us(record, slot), 3 * slot->interval_us + grace_us);
}

usec_t record_age_us(const struct record *record)
{
    return record->read_us ? clock_now(record->store->clock) - record->read_us : USEC_NEVER;
}

usec_t record_time_us(const struct record *record, enum group group)
{
    return record->groups[group].wall_us;
}

void record_mark_read(struct record *record, const struct point *point, usec_t read_us,
                      usec_t interval_us)
{
    struct slot *slot = &record->slots[index_of(record, point)];

    slot->read_us = read_us;
    slot->interval_us = interval_us;
}

void record_mark_computed(struct record *record, const struct point *point)
{
    usec_t read_us = USEC_NEVER, fresh_until_us = USEC_NEVER;

    for (size_t i = 0; i < point->input_count; i++) {
        const struct slot *input = &record->slots[point->inputs[i]];

        /* A null that was never read has no age. */
        if (input->read_us || !input->value.quality) {
            read_us = MIN(read_us, input->read_us);
            fresh_until_us = MIN(fresh_until_us, input->read_us + max_age_us(record, input));
        }
    }
    if (read_us == USEC_NEVER)
        record_mark_read(record, point, 0, 0);
    else
        record_mark_read(record, point, read_us, fresh_until_us - read_us);
}

void record_mark_group(struct record *record, enum group group, usec_t read_us, usec_t wall_us)
{
    record->groups[group].wall_us = wall_us;
    if (group == GROUP_LIVE)
        record->read_us = read_us;
}

void record_mark_written(struct record *record, const struct point *point)
{
    usec_t *written_us =
        point ? &record->slots[index_of(record, point)].written_us : &record->written_us;

    *written_us = clock_now(record->store->clock);
    tell_follower(record, GROUP_COUNT);
}

void record_copy(struct record *record, const struct point *link, const struct record *source,
                 const struct point *point)
{
    const struct slot *slot = &source->slots[index_of(source, point)];

    if (record_has_tried(source, point))
        record_put(record, link, &slot->value, 0);
    else if (record_has_tried(record, link))
        record_put(record, link, &(struct value){.quality = quality_offline}, 0);
    record_mark_read(record, link, slot->read_us, max_age_us(source, slot));
}

void record_copy_written(struct record *record, const struct point *link,
                         const struct record *source, const struct point *point)
{
    struct slot *slot = &record->slots[index_of(record, link)];
    usec_t written_us = last_written_us(source, point);

    /* Once this input has been read again, the write says nothing against the older ones. */
    slot->written_us = slot->read_us <= written_us ? written_us : 0;
    tell_follower(record, GROUP_COUNT);
}

void record_mark_oldest(struct record *record)
{
    const struct profile *profile = &record->config->profile;
    usec_t oldest_us[GROUP_COUNT] = {USEC_NEVER, USEC_NEVER};

    for (size_t i = 0; i < profile->point_count; i++) {
        const struct slot *slot = &record->slots[i];
        enum group group = profile->points[i].group;

        if (profile->points[i].link && slot->read_us && !slot->value.quality)
            oldest_us[group] = MIN(oldest_us[group], slot->read_us);
    }
    for (enum group group = 0; group < GROUP_COUNT; group++) {
        usec_t read_us = oldest_us[group] != USEC_NEVER ? oldest_us[group] : oldest_us[!group];

        record->groups[group].wall_us = wall_clock_us();
        if (read_us != USEC_NEVER)
            record_mark_group(record, group, read_us,
                              wall_clock_us() - (record_now(record) - read_us));
    }
}
