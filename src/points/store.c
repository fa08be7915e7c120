#include <assert.h>

#include "points/internal.h"

const char *const health_names[] = {"unknown", "online", "offline"};

/* The same word as quality_offline, at another address: it marks a point not yet tried. */
static char quality_unread[] = "offline";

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

bool record_has_tried(const struct record *record, const struct point *point)
{
    return record_value(record, point)->quality != quality_unread;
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
