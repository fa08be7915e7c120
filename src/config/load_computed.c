/* A computed device: one with no address, whose formulas name other devices' points. Each such name
 * becomes a hidden point of its own, a link, that shows the other's value. */
#include "base/text.h"
#include "config/loader.h"

#define UNEVEN_FACTOR 3
#define LINKS_MAX 1024 /* for one device */
#define DEPTH_MAX 8    /* of computed devices that rest on computed devices */

struct computed_draft {
    struct draft draft;
    struct scope others;
    const struct node *devices;
    const struct computed_draft *user; /* whose formula has had this one loaded; or NULL */
    const struct node *at;             /* the point that is being read */
    struct point *links;
    size_t link_count;
};

static void load_for(struct reader *reader, const struct node *devices, size_t index,
                     const struct computed_draft *user);

bool is_computed_device(const struct node *entry)
{
    const struct node *points = node_get(entry, "points");

    if (node_get(entry, "address") || node_get(entry, "profile") || !points ||
        points->kind != NODE_MAP)
        return false;
    for (size_t i = 0; i < points->count; i++)
        if (node_get(points->entries[i].value, "formula") &&
            !node_get(points->entries[i].value, "register") &&
            !node_get(points->entries[i].value, "ref"))
            return true;
    return false;
}

static void refuse_circle(const struct computed_draft *cd, const struct device_config *source)
{
    struct reader *reader = cd->draft.reader;
    const char *path = source->name;

    for (const struct computed_draft *user = cd; user; user = user->user) {
        path = arena_printf(&reader->scratch, "%s uses %s", user->draft.device->name, path);
        if (user->draft.device == source)
            read_fail(reader, cd->at, "these computed devices make a circle: %s; break it", path);
    }
}

static const struct device_config *load_source(const struct computed_draft *cd, size_t index)
{
    struct reader *reader = cd->draft.reader;
    struct device_config *source = &reader->config->devices[index], *device = cd->draft.device;
    unsigned users = 0;

    refuse_circle(cd, source);
    for (const struct computed_draft *user = cd; user; user = user->user)
        users++;
    if (!source->name && users < DEPTH_MAX)
        load_for(reader, cd->devices, index, cd);
    if (!source->name || source->depth >= DEPTH_MAX)
        read_fail(reader, cd->at, "computed devices may rest on each other at most %d deep",
                  DEPTH_MAX);
    device->depth = MAX(device->depth, source->depth + 1);
    return source;
}

static const struct point *find_source_point(const struct computed_draft *cd,
                                             const struct device_config *source, const char *name)
{
    const struct point *point = profile_point(&source->profile, name);
    struct guess guess = {.typed = name};

    if (point && point->readable && point->type != TYPE_STRING && !point->link)
        return point;
    if (point)
        read_fail(cd->draft.reader, cd->at, "%s.%s is not a number that can be read", source->name,
                  name);
    for (size_t i = 0; i < source->profile.point_count; i++)
        guess_offer(&guess, source->profile.points[i].name);
    read_fail(cd->draft.reader, cd->at, "%s has no point \"%s\"%s%s%s", source->name, name,
              guess.best ? "; did you mean \"" : "", guess.best ?: "", guess.best ? "\"?" : "");
}

static size_t add_link(struct computed_draft *cd, const char *name, size_t device_index,
                       const char *point_name)
{
    struct reader *reader = cd->draft.reader;
    const struct device_config *source = load_source(cd, device_index);
    const struct point *point = find_source_point(cd, source, point_name);
    struct link *link = ARENA_NEW(reader->keep, struct link);

    if (cd->link_count == LINKS_MAX)
        read_fail(reader, cd->at, "a computed device may name at most %d points", LINKS_MAX);
    count_points(reader, cd->at, 1);
    *link = (struct link){arena_strdup(reader->keep, source->name),
                          (size_t)(point - source->profile.points)};
    /* Its labels lie in the source's memory, and are needed only while the formulas are read. */
    *ARENA_PUSH(&reader->scratch, cd->links, cd->link_count) =
        (struct point){.name = arena_strdup(reader->keep, name),
                       .type = TYPE_I64,
                       .group = point->group,
                       .decimals = -1,
                       .readable = true,
                       .hidden = true,
                       .interval_us = point->interval_us,
                       .labels = point->labels,
                       .link = link};
    cd->draft.device->fingerprint = cd->draft.device->fingerprint * 31 + source->fingerprint;
    return cd->link_count - 1;
}

/* Names may have dots of their own, so each device is tried. The longest name wins. */
static bool find_device(const struct node *devices, const char *name, size_t *index, size_t *length)
{
    *length = 0;
    for (size_t i = 0; i < devices->count; i++) {
        const char *device = devices->entries[i].key->text;
        size_t size = strlen(device);

        if (size > *length && strncmp(name, device, size) == 0 && name[size] == '.') {
            *index = i;
            *length = size;
        }
    }
    return *length > 0;
}

static bool find_link(const struct scope *scope, struct arena *arena, const char *name,
                      struct symbol *symbol)
{
    struct computed_draft *cd = CONTAINER_OF(scope, struct computed_draft, others);
    size_t link = 0, device = 0, length;

    if (!find_device(cd->devices, name, &device, &length))
        return false;
    if (&cd->draft.reader->config->devices[device] == cd->draft.device)
        return find_own_point(&cd->draft.points, arena, name + length + 1, symbol);
    while (link < cd->link_count && !streq(cd->links[link].name, name))
        link++;
    if (link == cd->link_count)
        link = add_link(cd, name, device, name + length + 1);
    symbol->expr = expr_variable(
        arena, (struct variable){VARIABLE_POINT, cd->draft.profile->point_count + link});
    symbol->labels = cd->links[link].labels;
    return true;
}

static void append_links(struct computed_draft *cd)
{
    struct profile *profile = cd->draft.profile;
    struct point *points =
        arena_alloc(cd->draft.reader->keep, profile->point_count + cd->link_count, sizeof(*points));

    for (size_t i = 0; i < profile->point_count; i++) {
        points[i] = profile->points[i];
        if (points[i].unit_from)
            points[i].unit_from = points + (points[i].unit_from - profile->points);
    }
    for (size_t i = 0; i < cd->link_count; i++) {
        points[profile->point_count] = cd->links[i];
        points[profile->point_count++].labels = NULL;
    }
    profile->points = points;
    index_points(&cd->draft);
}

static void note_uneven_inputs(const struct computed_draft *cd)
{
    const struct point *fast = NULL, *slow = NULL;

    for (const struct point *link = cd->links; link && link < cd->links + cd->link_count; link++) {
        if (link->group != GROUP_LIVE)
            continue;
        fast = !fast || link->interval_us < fast->interval_us ? link : fast;
        slow = !slow || link->interval_us > slow->interval_us ? link : slow;
    }
    if (fast && slow->interval_us > UNEVEN_FACTOR * MAX(fast->interval_us, SEC))
        read_note(cd->draft.reader, cd->draft.entry,
                  "%s: its values will have the time of %s, which is read far less often than %s; "
                  "poll that faster, or move its formulas to a device of their own",
                  cd->draft.device->name, slow->name, fast->name);
}

static void load_formulas(struct computed_draft *cd)
{
    struct draft *draft = &cd->draft;
    struct definitions definitions = {0};

    collect_points(draft, node_get(draft->entry, "points"), &draft->points, true, &definitions);
    for (size_t i = 0; i < definitions.count; i++) {
        const struct node *node = definitions.items[i].node;

        if (!node_get(node, "formula") || node_get(node, "register") || node_get(node, "ref") ||
            node_get(node, "hold"))
            read_fail(draft->reader, definitions.items[i].key,
                      "%s has no address, so its points take a formula, and no register or hold; "
                      "or give it an address",
                      draft->device->name);
    }
    declare_points(draft, &definitions);
    for (size_t i = 0; i < definitions.count; i++) {
        cd->at = node_get(definitions.items[i].node, "formula");
        load_meaning(draft, definitions.items[i].node, definitions.items[i].scope,
                     &draft->profile->points[i]);
    }
    note_uneven_inputs(cd);
    append_links(cd);
    relate_points(draft, &definitions);
}

static void load_for(struct reader *reader, const struct node *devices, size_t index,
                     const struct computed_draft *user)
{
    const struct entry *entry = &devices->entries[index];
    struct device_config *device = &reader->config->devices[index];
    struct arena *outer = reader->keep;
    struct computed_draft cd = {{reader, device, &device->profile, .entry = entry->value},
                                {NULL, find_link},
                                devices,
                                .user = user};

    reader->keep = &reader->config->arena;
    *device = (struct device_config){.name = read_name(reader, entry->key, entry->key->text),
                                     .unit_id = UNIT_NONE,
                                     .interval_us = SEC,
                                     .settings_interval_us = 60 * SEC,
                                     .max_age_us = 3 * SEC,
                                     .fingerprint = node_hash(0, entry->value)};
    for (size_t i = 0; i < entry->value->count; i++)
        if (!streq(entry->value->entries[i].key->text, "points"))
            read_fail(reader, entry->value->entries[i].key,
                      "%s has no address, so it is computed, and takes only points; remove %s, or "
                      "add an address",
                      device->name, entry->value->entries[i].key->text);
    cd.draft.points = (struct scope){&cd.others, find_own_point};
    device->profile.memory = read_begin_part(reader);
    load_formulas(&cd);
    read_end_part(reader, true);
    reader->keep = outer;
}

void load_computed_devices(struct reader *reader, const struct node *devices)
{
    for (size_t i = 0; i < reader->config->device_count; i++)
        if (!reader->config->devices[i].name)
            load_for(reader, devices, i, NULL);
}
