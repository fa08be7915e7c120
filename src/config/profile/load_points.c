/* A device's points: the profile's, repeated and filtered, with the config's own laid over them. */
#include <inttypes.h>

#include "config/profile/draft.h"

static const char *const point_keys[] = {
    "register",
    "table",
    "ref",
    "type",
    "length",
    "order",
    "bit",
    "bits",
    "scale",
    "offset",
    "formula",
    "lookup",
    "decimals",
    "round",
    "unit",
    "unit_from",
    "enum",
    "format",
    "invalid",
    "quality",
    "access",
    "eeprom",
    "min",
    "max",
    "group",
    "interval",
    "deadband",
    "assumed",
    "description",
    "when",
    "for",
    "total",
    "hidden",
    "encoding",
    "chars_per_register",
    "write_register",
    "write_function",
    "hold",
    NULL,
};

/* Replaces each "{counter}" in `text`. */
static const char *fill_in(struct reader *reader, const char *text, const char *counter, int64_t n)
{
    const char *pattern = arena_printf(&reader->scratch, "{%s}", counter);

    for (const char *at; (at = strstr(text, pattern)) && strlen(text) <= NAME_BYTES_MAX;)
        text = arena_printf(&reader->scratch, "%.*s%" PRId64 "%s", (int)(at - text), text, n,
                            at + strlen(pattern));
    return text;
}

void count_points(struct reader *reader, const struct node *at, size_t count)
{
    reader->points += count;
    if (reader->points > CONFIG_POINTS_MAX)
        read_fail(reader, at, "a gateway may have at most %d points, map rows included",
                  CONFIG_POINTS_MAX);
}

static void add_definition(struct reader *reader, struct definitions *definitions,
                           struct definition definition)
{
    if (!get_condition(reader, definition.node, "when", definition.scope, true))
        return;
    if (definitions->count == PROFILE_POINTS_MAX)
        read_fail(reader, definition.key, "a device may have at most %d points",
                  PROFILE_POINTS_MAX);
    count_points(reader, definition.key, 1);
    *ARENA_PUSH(&reader->scratch, definitions->items, definitions->count) = definition;
}

void collect_points(struct draft *draft, const struct node *map, const struct scope *scope,
                    bool own, struct definitions *definitions)
{
    struct reader *reader = draft->reader;

    for (size_t i = 0; i < read_map(reader, map, "points"); i++) {
        const struct entry *entry = &map->entries[i];
        struct definition definition = {entry->key->text, entry->key, entry->value, scope,
                                        .own = own};
        const struct node *loop = node_get(entry->value, "for");
        int64_t ends[2];

        read_keys(reader, entry->value, definition.name, point_keys);
        if (!own && node_get(entry->value, "hold"))
            read_fail(reader, node_entry(entry->value, "hold")->key,
                      "a profile alone never writes; move hold to this point in the config");
        if (!loop) {
            add_definition(reader, definitions, definition);
            continue;
        }
        if (read_map(reader, loop, "for") != 1)
            read_fail(reader, loop, "for takes one counter, as in {n: 1-6}");

        const char *counter = loop->entries[0].key->text;
        read_interval(reader, loop->entries[0].value, counter, PROFILE_POINTS_MAX, ends);
        for (int64_t n = ends[0]; n <= ends[1]; n++) {
            struct bindings *bindings = bindings_new(reader, scope);

            bindings_add(bindings, counter, decimal_from_int(n), NULL);
            definition.scope = &bindings->scope;
            definition.name = fill_in(reader, entry->key->text, counter, n);
            add_definition(reader, definitions, definition);
        }
    }
}

static int compare_definitions(const void *left, const void *right)
{
    const struct definition *a = *(struct definition *const *)left,
                            *b = *(struct definition *const *)right;
    int order = strcmp(a->name, b->name);

    return order ? order : (a > b) - (a < b);
}

const struct node *change_keys(struct reader *reader, const struct node *base,
                               const struct node *changes)
{
    struct node *both = ARENA_NEW(&reader->scratch, struct node);

    *both = *changes;
    both->kind = NODE_MAP;
    both->count = 0;
    for (size_t i = 0; i < changes->count; i++)
        *ARENA_PUSH(&reader->scratch, both->entries, both->count) = changes->entries[i];
    for (size_t i = 0; i < base->count; i++)
        *ARENA_PUSH(&reader->scratch, both->entries, both->count) = base->entries[i];
    return both;
}

/* With an address of its own it replaces the profile's point; without, it changes some keys. */
static void override(struct reader *reader, struct definition *base, const struct definition *own)
{
    if (!node_get(own->node, "register") && !node_get(own->node, "ref")) {
        base->node = change_keys(reader, base->node, own->node);
        base->changes = own->node;
    } else if (base->in_chain) {
        read_fail(reader, own->key,
                  "the address of %s is found on the device; give your point another name",
                  own->name);
    } else {
        *base = *own;
    }
}

static void apply_overrides(struct reader *reader, struct definitions *definitions)
{
    struct definition **sorted =
        arena_alloc(&reader->scratch, definitions->count, sizeof(struct definition *));
    size_t kept = 0;

    for (size_t i = 0; i < definitions->count; i++)
        sorted[i] = &definitions->items[i];
    qsort(sorted, definitions->count, sizeof(struct definition *), compare_definitions);
    for (size_t i = 1; i < definitions->count; i++) {
        if (!streq(sorted[i - 1]->name, sorted[i]->name))
            continue;
        if (sorted[i - 1]->own == sorted[i]->own)
            read_fail(reader, sorted[i]->key,
                      "there are two points \"%s\"; with for, put the counter in the name: {n}",
                      sorted[i]->name);
        override(reader, sorted[i - 1], sorted[i]);
        sorted[i]->node = NULL;
    }
    for (size_t i = 0; i < definitions->count; i++)
        if (definitions->items[i].node)
            definitions->items[kept++] = definitions->items[i];
    definitions->count = kept;
}

static struct span read_ref(struct reader *reader, const struct node *node)
{
    struct span span;

    if (!reference_parse(read_scalar(reader, node, "ref"), &span))
        read_fail(reader, node,
                  "ref is \"%.80s\"; use five or six digits, from 00001 (coils), 10001 (discrete "
                  "inputs), 30001 (input registers) or 40001 (holding registers)",
                  node->text);
    return span;
}

struct span read_address(struct reader *reader, const struct node *node, const struct scope *scope)
{
    const struct node *ref = node_get(node, "ref");
    const struct node *address = node_get(node, "register");
    enum table table = (enum table)get_choice(reader, node, "table", table_names, TABLE_HOLDING);

    if (!ref == !address)
        read_fail(reader, node, "this needs either register or ref; give one");
    if (ref) {
        struct span span = read_ref(reader, ref);
        if (node_get(node, "table") && table != span.table)
            read_fail(reader, ref, "ref %s is in another table; remove table", ref->text);
        return span;
    }

    int64_t start = read_int(reader, address, "register", scope, 0, INT32_MAX);
    if (start > UINT16_MAX)
        read_fail(reader, address, "register %" PRId64 " is past 65535; was ref meant?", start);
    if (start > 30000 && start < 50000 && !address->text[strspn(address->text, "0123456789")] &&
        !embedded_find(builtin_profiles, address->file))
        read_note(reader, address,
                  "register %s is taken as the wire address 0x%04X; if the manual counts from "
                  "%c0001, write \"ref: %s\"",
                  address->text, (unsigned)start, start > 40000 ? '4' : '3', address->text);
    return (struct span){table, (uint16_t)start, 0};
}

void declare_point(struct draft *draft, const struct definition *definition, struct point *point)
{
    struct reader *reader = draft->reader;
    const struct node *node = definition->node;

    point->name = read_name(reader, definition->key, definition->name);
    if (node_get(node, "formula") && !node_get(node, "register") && !node_get(node, "ref")) {
        load_computed(draft, node, point);
    } else {
        point->span = read_address(reader, node, definition->scope);
        load_layout(draft, node, definition->scope, point);
    }
    if (span_end(point->span) > 0x10000)
        read_fail(reader, definition->key, "%s runs past address 65535; check its type",
                  point->name);
    load_access(draft, node, definition->scope, point);
    if (point->readable && point->span.count > draft->profile->max_read)
        read_fail(reader, definition->key,
                  "%s takes %u registers, and a value is never split; raise max_read", point->name,
                  point->span.count);

    point->group = (enum group)get_choice(reader, node, "group", group_names, GROUP_LIVE);
    point->interval_us =
        get_duration(reader, node, "interval", 0, INTERVAL_MAX_US,
                     point->group == GROUP_LIVE ? draft->device->interval_us
                                                : draft->device->settings_interval_us);
    point->total = get_bool(reader, node, "total", false);
    point->assumed = get_text(reader, node, "assumed", NULL);
    if (point->assumed && streq(point->assumed, "false"))
        point->assumed = NULL;
    else if (point->assumed && streq(point->assumed, "true"))
        point->assumed = "no source confirms it";

    const struct node *deadband = node_get(node, "deadband");
    if (deadband) {
        struct decimal band = read_constant(reader, deadband, "deadband", definition->scope);
        if (band.negative || point->look != LOOK_NUMBER)
            read_fail(reader, deadband, "deadband is for numbers, and must not be below 0");
        point->deadband = expr_number(reader->keep, band);
    }
}

static int compare_points(const void *left, const void *right)
{
    return strcmp((*(const struct point *const *)left)->name,
                  (*(const struct point *const *)right)->name);
}

void index_points(struct draft *draft)
{
    struct profile *profile = draft->profile;

    profile->points_by_name =
        arena_alloc(draft->reader->keep, profile->point_count, sizeof(struct point *));
    for (size_t i = 0; i < profile->point_count; i++)
        profile->points_by_name[i] = &profile->points[i];
    qsort(profile->points_by_name, profile->point_count, sizeof(struct point *), compare_points);
}

void declare_points(struct draft *draft, struct definitions *definitions)
{
    struct profile *profile = draft->profile;

    apply_overrides(draft->reader, definitions);
    profile->points = arena_alloc(draft->reader->keep, definitions->count, sizeof(struct point));
    for (size_t i = 0; i < definitions->count; i++)
        declare_point(draft, &definitions->items[i], &profile->points[i]);
    profile->point_count = definitions->count;
    index_points(draft);
}

void load_points(struct draft *draft, struct definitions *definitions)
{
    collect_points(draft, node_get(draft->entry, "points"), &draft->points, true, definitions);
    declare_points(draft, definitions);
    for (size_t i = 0; i < definitions->count; i++)
        if (!definitions->items[i].in_chain)
            load_meaning(draft, definitions->items[i].node, definitions->items[i].scope,
                         &draft->profile->points[i]);
    relate_points(draft, definitions);
}
