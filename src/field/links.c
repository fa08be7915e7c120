#include "field/links.h"

#include "field/internal.h"
#include "field/poll/computed.h"
#include "field/poll/totals.h"

/* What has happened to a device since its users last looked. */
struct source {
    struct links *links;
    struct record *record;
    bool touched;
    bool ended[GROUP_COUNT];
};

struct bound_link {
    const struct point *point, *target;
    struct source *source;
    const struct poller *poller; /* of the source */
    struct decimal last;         /* value that it has had */
};

struct user {
    struct device *device;
    struct bound_link *links;
    size_t link_count;
};

struct links {
    struct timer timer;
    struct source *sources; /* by device */
    struct user *users;     /* by depth */
    size_t source_count, user_count;
};

static void source_changed(void *owner, enum group ended)
{
    struct source *source = owner;

    source->touched = true;
    if (ended < GROUP_COUNT)
        source->ended[ended] = true;
    timer_after(&source->links->timer, 0);
}

/* It is offline while all that it rests on is, and unknown until all of that has been tried. */
static enum health health_of(const struct user *user)
{
    enum health health = HEALTH_OFFLINE;

    for (size_t i = 0; i < user->link_count; i++) {
        enum health source = record_health(user->links[i].source->record);

        if (source == HEALTH_ONLINE)
            return HEALTH_ONLINE;
        if (source == HEALTH_UNKNOWN)
            health = HEALTH_UNKNOWN;
    }
    return health;
}

/* A total's fall stands at once after a write to an input's device, or after a fall that the
 * input's own guard has let stand. */
static void excuse_falls(const struct user *user, struct bound_link *link)
{
    const struct value *value = record_value(link->source->record, link->target);
    struct poller *poller = &user->device->poller;
    size_t input = (size_t)(link->point - poller->profile->points);
    usec_t now = record_now(poller->record);

    if (value->quality)
        return;
    if (now < link->poller->reset_by_us)
        totals_excuse(poller, input, link->poller->reset_by_us);
    if (link->target->total && decimal_compare(value->number, link->last) < 0)
        totals_excuse(poller, input, now);
    link->last = value->number;
}

static void update(const struct user *user)
{
    struct record *record = user->device->record;
    enum health health = health_of(user);
    bool any_ended = false;

    if (health != record_health(record) && health != HEALTH_UNKNOWN)
        record_set_health(record, health);
    for (size_t i = 0; i < user->link_count; i++) {
        struct bound_link *link = &user->links[i];

        if (link->source->ended[link->target->group]) {
            record_copy(record, link->point, link->source->record, link->target);
            excuse_falls(user, link);
            any_ended = true;
        }
        if (link->source->touched)
            record_copy_written(record, link->point, link->source->record, link->target);
    }
    if (!any_ended)
        return;
    record_mark_oldest(record);
    computed_update(&user->device->poller);
    for (enum group group = 0; group < GROUP_COUNT; group++)
        record_commit(record, group);
}

static bool is_touched(const struct user *user)
{
    for (size_t i = 0; i < user->link_count; i++)
        if (user->links[i].source->touched)
            return true;
    return false;
}

static void update_all(void *owner)
{
    struct links *links = owner;

    for (size_t i = 0; i < links->user_count; i++)
        if (is_touched(&links->users[i]))
            update(&links->users[i]);
    for (size_t i = 0; i < links->source_count; i++)
        links->sources[i] = (struct source){links, .record = links->sources[i].record};
    timer_stop(&links->timer);
}

static void bind_user(struct links *links, struct plant *plant, struct user *user)
{
    const struct profile *profile = &user->device->config.profile;

    for (const struct point *point = profile->points;
         point < profile->points + profile->point_count; point++) {
        if (!point->link)
            continue;

        struct device *device = plant_device(plant, point->link->device);
        struct source *source = &links->sources[record_index(device->record)];

        *source = (struct source){links, device->record, true, {true, true}};
        user->device->sources[point - profile->points] = device;
        record_follow(device->record, source_changed, source);
        user->links = xresize(user->links, user->link_count + 1, sizeof(*user->links));
        user->links[user->link_count++] =
            (struct bound_link){point, &device->config.profile.points[point->link->point], source,
                                .poller = &device->poller};
    }
}

static int by_depth(const void *left, const void *right)
{
    return (int)((const struct user *)left)->device->config.depth -
           (int)((const struct user *)right)->device->config.depth;
}

struct links *links_new(struct plant *plant)
{
    struct links *links = NULL;

    for (size_t i = 0; i < plant->config->device_count; i++) {
        if (plant->devices[i]->config.bus)
            continue;
        if (!links) {
            links = xalloc(1, sizeof(*links));
            links->source_count = plant->config->device_count;
            links->sources = xalloc(links->source_count, sizeof(*links->sources));
            timer_init(&links->timer, plant->clock, update_all, links);
            timer_after(&links->timer, 0);
        }
        links->users = xresize(links->users, links->user_count + 1, sizeof(*links->users));
        links->users[links->user_count] = (struct user){.device = plant->devices[i]};
        bind_user(links, plant, &links->users[links->user_count++]);
    }
    if (links)
        qsort(links->users, links->user_count, sizeof(*links->users), by_depth);
    return links;
}

void links_free(struct links *links)
{
    if (!links)
        return;
    for (size_t i = 0; i < links->source_count; i++)
        if (links->sources[i].record)
            record_follow(links->sources[i].record, NULL, NULL);
    for (size_t i = 0; i < links->user_count; i++)
        free(links->users[i].links);
    timer_stop(&links->timer);
    free(links->sources);
    free(links->users);
    free(links);
}
