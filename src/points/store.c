#include <assert.h>

#include "points/producer.h"

const char *const health_names[] = {"unknown", "online", "offline"};

/* The same word as quality_offline, at another address: it marks a point not yet tried. */
static char quality_unread[] = "offline";

struct store {
    struct clock *clock;
    struct subscriber *subscribers[STORE_SUBSCRIBERS_MAX];
    struct record **records, **by_name;
    size_t count;
    bool changing;
};

struct record {
    struct store *store;
    const struct device_config *config;
    size_t index;
    void *contexts[STORE_SUBSCRIBERS_MAX];
    void (*changed)(void *owner, enum group ended);
    void *follower;
    enum health health;
    usec_t read_us, written_us;
    struct group_state {
        size_t public, unread; /* counts of points */
        bool changed;          /* since the last commit */
        usec_t wall_us;
    } groups[GROUP_COUNT];
    struct slot {
        struct value value;
        usec_t read_us, written_us;
        usec_t
            interval_us; /* between reads; of a computed point or a link, how long it stays fresh */
    } slots[];           /* by point */
};

/* Runs the statement after it for each subscriber that is to hear of this event. */
#define FOR_SUBSCRIBERS(record, event)                                                             \
    for (struct subscriber *const *at = (record)->store->subscribers;                              \
         at < (record)->store->subscribers + STORE_SUBSCRIBERS_MAX; at++)                          \
        if ((record)->config->name && *at && (*at)->event)

struct store *store_new(struct clock *clock)
{
    struct store *store = xalloc(1, sizeof(*store));

    store->clock = clock;
    return store;
}

void store_free(struct store *store)
{
    free(store->records);
    free(store->by_name);
    free(store);
}

/* With NULL, it finds a free place. */
static size_t place_of(const struct store *store, const struct subscriber *subscriber)
{
    size_t place = 0;

    while (place < STORE_SUBSCRIBERS_MAX && store->subscribers[place] != subscriber)
        place++;
    assert(place < STORE_SUBSCRIBERS_MAX);
    return place;
}

void store_subscribe(struct store *store, struct subscriber *subscriber)
{
    size_t place = place_of(store, NULL);

    store->subscribers[place] = subscriber;
    for (size_t i = 0; subscriber->added && i < store->count; i++)
        store->records[i]->contexts[place] = subscriber->added(subscriber, store->records[i]);
}

void store_unsubscribe(struct store *store, struct subscriber *subscriber)
{
    for (size_t i = 0; subscriber->removed && i < store->count; i++)
        subscriber->removed(subscriber, store->records[i]);
    store->subscribers[place_of(store, subscriber)] = NULL;
}

static int compare_records(const void *left, const void *right)
{
    return strcmp((*(struct record *const *)left)->config->name,
                  (*(struct record *const *)right)->config->name);
}

void store_begin_change(struct store *store)
{
    store->changing = true;
}

void store_end_change(struct store *store, struct record *const *records, size_t count)
{
    store->count = count;
    store->records = xresize(store->records, count, sizeof(struct record *));
    store->by_name = xresize(store->by_name, count, sizeof(struct record *));
    for (size_t i = 0; i < count; i++) {
        store->records[i] = store->by_name[i] = records[i];
        records[i]->index = i;
    }
    qsort(store->by_name, count, sizeof(struct record *), compare_records);
    store->changing = false;
}

bool store_is_changing(const struct store *store)
{
    return store->changing;
}

size_t store_count(const struct store *store)
{
    return store->count;
}

const struct record *store_at(const struct store *store, size_t index)
{
    return store->records[index];
}

const struct record *store_find(const struct store *store, const char *name)
{
    const struct record key = {.config = &(struct device_config){.name = name}}, *wanted = &key;
    struct record **found = store->changing ? NULL
                                            : bsearch(&wanted, store->by_name, store->count,
                                                      sizeof(struct record *), compare_records);

    return found ? *found : NULL;
}

size_t store_count_health(const struct store *store, enum health health)
{
    size_t count = 0;

    for (size_t i = 0; i < store->count; i++)
        count += store->records[i]->health == health;
    return count;
}

static void forget_values(struct record *record)
{
    const struct profile *profile = &record->config->profile;

    for (enum group group = 0; group < GROUP_COUNT; group++)
        record->groups[group].public = record->groups[group].unread = 0;
    for (size_t i = 0; i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];

        record->slots[i].value.quality = quality_unread;
        record->slots[i].read_us = 0;
        record->groups[point->group].public += point_is_public(point);
        record->groups[point->group].unread += point_is_public(point);
    }
}

static void tell_follower(const struct record *record, enum group ended)
{
    if (record->changed)
        record->changed(record->follower, ended);
}

void record_follow(struct record *record, void (*changed)(void *owner, enum group ended),
                   void *owner)
{
    record->changed = changed;
    record->follower = owner;
}

usec_t record_now(const struct record *record)
{
    return clock_now(record->store->clock);
}

void record_restart(struct record *record)
{
    forget_values(record);
    for (enum group group = 0; group < GROUP_COUNT; group++)
        tell_follower(record, group);
    FOR_SUBSCRIBERS (record, points)
        (*at)->points(*at, record);
}

struct record *record_new(struct store *store, const struct device_config *config)
{
    const struct profile *profile = &config->profile;
    struct record *record = xalloc(1, sizeof(*record) + profile->point_count * sizeof(struct slot));

    record->store = store;
    record->config = config;
    for (size_t i = 0; i < profile->point_count; i++)
        if (profile->points[i].type == TYPE_STRING)
            record->slots[i].value.text = xalloc(VALUE_TEXT_SIZE(&profile->points[i]), 1);
    forget_values(record);
    FOR_SUBSCRIBERS (record, added)
        record->contexts[at - store->subscribers] = (*at)->added(*at, record);
    return record;
}

void record_free(struct record *record)
{
    FOR_SUBSCRIBERS (record, removed)
        (*at)->removed(*at, record);
    for (size_t i = 0; i < record->config->profile.point_count; i++)
        free(record->slots[i].value.text);
    free(record);
}

size_t record_index(const struct record *record)
{
    return record->index;
}

const struct device_config *record_config(const struct record *record)
{
    return record->config;
}

void *record_context(const struct record *record, const struct subscriber *subscriber)
{
    return record->contexts[place_of(record->store, subscriber)];
}

enum health record_health(const struct record *record)
{
    return record->health;
}

static size_t index_of(const struct record *record, const struct point *point)
{
    return (size_t)(point - record->config->profile.points);
}

const struct value *record_value(const struct record *record, const struct point *point)
{
    return &record->slots[index_of(record, point)].value;
}

const char *record_unit(const struct record *record, const struct point *point)
{
    const struct value *value = point->unit_from ? record_value(record, point->unit_from) : NULL;
    const struct label *label;
    int64_t code;

    if (!value)
        return point->unit;
    if (value->quality || !decimal_to_int(value->number, &code))
        return NULL;
    label = labels_by_code(point->unit_from->labels, code);
    return label ? label->text : NULL;
}

bool record_knows_unit(const struct record *record, const struct point *point)
{
    const char *quality = point->unit_from ? record_value(record, point->unit_from)->quality : NULL;

    return !quality || streq(quality, "inactive");
}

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

bool record_is_whole(const struct record *record, enum group group)
{
    return record->groups[group].public > 0 && record->groups[group].unread == 0;
}

static bool same_value(const struct value *a, const struct value *b)
{
    if (a->quality || b->quality)
        return a->quality == b->quality;
    return a->text ? streq(a->text, b->text) : decimal_compare(a->number, b->number) == 0;
}

void record_put(struct record *record, const struct point *point, const struct value *value,
                usec_t wall_us)
{
    struct value *held = &record->slots[index_of(record, point)].value;
    struct group_state *group = &record->groups[point->group];

    if (same_value(held, value))
        return;
    group->unread -= held->quality == quality_unread && point_is_public(point);
    group->changed = true;
    group->wall_us = wall_us;
    held->quality = value->quality;
    held->number = value->number;
    if (held->text && !value->quality)
        memcpy(held->text, value->text, strlen(value->text) + 1);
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

bool record_has_tried(const struct record *record, const struct point *point)
{
    return record_value(record, point)->quality != quality_unread;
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

void record_commit(struct record *record, enum group group)
{
    tell_follower(record, group);
    if (!record->groups[group].changed || record->groups[group].unread > 0)
        return;
    record->groups[group].changed = false;
    FOR_SUBSCRIBERS (record, values)
        (*at)->values(*at, record, group);
}

void record_set_health(struct record *record, enum health health)
{
    const struct profile *profile = &record->config->profile;
    usec_t wall_us = wall_clock_us();

    record->health = health;
    for (size_t i = 0; health == HEALTH_OFFLINE && i < profile->point_count; i++) {
        record->slots[i].read_us = 0;
        if (profile->points[i].readable)
            record_put(record, &profile->points[i], &(struct value){.quality = quality_offline},
                       wall_us);
    }
    FOR_SUBSCRIBERS (record, health)
        (*at)->health(*at, record);
    for (enum group group = 0; health == HEALTH_OFFLINE && group < GROUP_COUNT; group++)
        record_commit(record, group);
}
