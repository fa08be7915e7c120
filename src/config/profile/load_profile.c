/* Finds a device's profile and reads all of it but its points and commands. */
#include <inttypes.h>
#include <stdio.h>

#include "base/text.h"
#include "config/profile/draft.h"
#include "model/plan.h"

#define RANGES_MAX 1024
#define MARKS_MAX 16
#define FILES_MAX 1024
#define SILENCE_MAX_US (10 * SEC)
#define USUAL_REPLY_US (5 * MSEC)

/* A list of texts that are only for people to read. */
static void check_texts(struct reader *reader, const struct node *root, const char *key)
{
    const struct node *list = node_get(root, key);

    for (size_t i = 0; i < read_list(reader, list, key); i++)
        read_scalar(reader, list->entries[i].value, key);
}

static struct profile_file find_document(struct reader *reader, const struct node *entry)
{
    const struct node *at = node_get(entry, "profile");
    const char *name = read_scalar(reader, at, "profile"), *dot = strrchr(name, '.');
    const struct embedded *builtin = embedded_find(builtin_profiles, name);

    if (!builtin && !(dot && (strcasecmp(dot, ".yaml") == 0 || strcasecmp(dot, ".yml") == 0))) {
        struct guess guess = {.typed = name};

        for (builtin = builtin_profiles; builtin->name; builtin++)
            guess_offer(&guess, builtin->name);
        if (guess.best)
            read_unknown(reader, at, "profile", WORDS(guess.best));
        read_fail(reader, at,
                  "unknown profile \"%.80s\"; use a path ending in .yaml, or a built-in one, which "
                  "\"rtugate profiles WORD\" finds",
                  name);
    }

    const char *path = builtin ? builtin->name : get_path(reader, entry, "profile");
    for (size_t i = 0; i < reader->file_count; i++)
        if (streq(reader->files[i].path, path))
            return reader->files[i];
    if (reader->file_count == FILES_MAX)
        read_fail(reader, at, "a gateway may have at most %d profiles", FILES_MAX);

    path = arena_strdup(&reader->scratch, path);

    const struct node *root = read_document(reader, at, path, builtin ? builtin->text : NULL,
                                            builtin ? strlen(builtin->text) : 0);
    read_keys(reader, root, "a profile",
              WORDS("description", "kind", "sources", "notes", "params", "let", "line", "cautions",
                    "timing", "max_read", "max_write", "write_function", "write_hint", "swap_bytes",
                    "identify", "ranges", "needs", "chain", "points", "commands"));
    check_texts(reader, root, "sources");
    check_texts(reader, root, "notes");
    if (node_get(root, "kind"))
        read_scalar(reader, node_get(root, "kind"), "kind");
    return *ARENA_PUSH(&reader->scratch, reader->files, reader->file_count) =
               (struct profile_file){path, root, node_hash(0, root)};
}

bool find_own_point(const struct scope *scope, struct arena *arena, const char *name,
                    struct symbol *symbol)
{
    const struct profile *profile = CONTAINER_OF(scope, const struct draft, points)->profile;
    const struct point *point = profile_point(profile, name);

    if (!point || !point->readable || point->type == TYPE_STRING)
        return false;
    symbol->expr =
        expr_variable(arena, (struct variable){VARIABLE_POINT, (size_t)(point - profile->points)});
    symbol->labels = point->labels;
    return true;
}

/* Which of the device's entry and its profile has the say on `key`. */
static const struct node *holder(const struct draft *draft, const char *key)
{
    return node_get(draft->entry, key) ? draft->entry : draft->root;
}

/* A time, or times by baud rate: that of the highest rate not above the device's. */
static usec_t get_timing(struct draft *draft, const char *key, usec_t most_us, usec_t fallback)
{
    struct reader *reader = draft->reader;
    const struct node *node = node_get(node_get(draft->entry, "timing"), key);
    int64_t baud = draft->device->line.baud, nearest = INT64_MAX;

    node = node ? node : node_get(node_get(draft->root, "timing"), key);
    if (node && node->kind != NODE_MAP)
        return read_duration(reader, node, key, 0, most_us);
    for (size_t i = 0; node && i < node->count; i++) {
        int64_t rate = read_int(reader, node->entries[i].key, "a baud rate", NULL, 1, INT32_MAX);
        int64_t distance = rate <= baud ? baud - rate : rate + INT32_MAX;
        usec_t time = read_duration(reader, node->entries[i].value, key, 0, most_us);

        if (distance < nearest) {
            nearest = distance;
            fallback = time;
        }
    }
    return fallback;
}

static void load_limits(struct draft *draft)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;
    struct timing *timing = &profile->timing;
    const char *const *keys =
        WORDS("reply", "timeout", "silence", "silence_after_other", "rest", "after_broadcast");
    bool shimaden = draft->device->bus->framing.protocol == PROTOCOL_SHIMADEN;

    read_keys(reader, node_get(draft->root, "timing"), "timing", keys);
    read_keys(reader, node_get(draft->entry, "timing"), "timing", keys);
    timing->reply_us = get_timing(draft, "reply", TIMEOUT_MAX_US, USUAL_REPLY_US);
    timing->timeout_us = get_timing(draft, "timeout", TIMEOUT_MAX_US, 0);
    timing->silence_us = get_timing(draft, "silence", SILENCE_MAX_US, 0);
    timing->silence_after_other_us =
        get_timing(draft, "silence_after_other", SILENCE_MAX_US, timing->silence_us);
    timing->rest_us = get_timing(draft, "rest", SILENCE_MAX_US, 0);
    timing->after_broadcast_us =
        get_timing(draft, "after_broadcast", SILENCE_MAX_US, USUAL_TURNAROUND_US);

    profile->max_read =
        (uint16_t)get_int(reader, holder(draft, "max_read"), "max_read", &draft->points, 1,
                          MODBUS_MAX_READ_REGISTERS, MODBUS_MAX_READ_REGISTERS);
    profile->max_write =
        (uint16_t)get_int(reader, holder(draft, "max_write"), "max_write", &draft->points, 1,
                          MODBUS_MAX_WRITE_REGISTERS, MODBUS_MAX_WRITE_REGISTERS);

    profile->write_function =
        get_write_function(reader, holder(draft, "write_function"), false, WRITE_EITHER);
    if (shimaden) {
        profile->max_read = MIN(profile->max_read, 10);
        profile->write_function = WRITE_SINGLE;
    }
    if (profile->write_function == WRITE_SINGLE)
        profile->max_write = 1;
    profile->max_read_bits = (uint16_t)(16 * profile->max_read);
}

static void load_ranges(struct draft *draft, const struct node *list)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;

    if (read_list(reader, list, "ranges") > RANGES_MAX)
        read_fail(reader, list, "there are over %d ranges; use fewer", RANGES_MAX);
    for (size_t i = 0; list && i < list->count; i++) {
        const struct node *node = list->entries[i].value;
        struct range range = {0};

        read_keys(reader, node, "a range", WORDS("from", "to", "table", "whole", "when"));
        if (!get_condition(reader, node, "when", &draft->points, true))
            continue;
        range.table = (enum table)get_choice(reader, node, "table", table_names, TABLE_HOLDING);
        range.first = (uint16_t)read_int(reader, read_required(reader, node, "from"), "from",
                                         &draft->points, 0, UINT16_MAX);
        range.last = (uint16_t)read_int(reader, read_required(reader, node, "to"), "to",
                                        &draft->points, range.first, UINT16_MAX);
        range.whole = get_bool(reader, node, "whole", false);
        *ARENA_PUSH(reader->keep, profile->ranges, profile->range_count) = range;
    }
}

static void load_marks(struct draft *draft)
{
    struct reader *reader = draft->reader;
    const struct node *list = node_get(draft->root, "identify");

    if (read_list(reader, list, "identify") > MARKS_MAX)
        read_fail(reader, list, "identify has over %d reads; use fewer", MARKS_MAX);
    for (size_t i = 0; list && i < list->count; i++) {
        const struct node *node = list->entries[i].value;
        struct mark *mark =
            ARENA_PUSH(reader->keep, draft->profile->marks, draft->profile->mark_count);

        read_keys(reader, node, "a read",
                  WORDS("register", "table", "type", "length", "min", "max", "text"));
        mark->point.name = "identify";
        mark->point.span = read_address(reader, node, &draft->points);
        load_layout(draft, node, &draft->points, &mark->point);
        load_meaning(draft, node, &draft->points, &mark->point);
        mark->text = get_text(reader, node, "text", NULL);
        if (!mark->text != (mark->point.type != TYPE_STRING))
            read_fail(reader, node, "a string needs text, and nothing else takes it");
    }
}

/* Warns unless `list`, which may be a map of lists by protocol, is absent or has `actual`. */
static void check_listed(struct draft *draft, const struct node *list, const char *what,
                         const char *actual)
{
    struct reader *reader = draft->reader;
    const char *all = "";

    if (list && list->kind == NODE_MAP)
        list = node_get(list, protocol_names[draft->device->bus->framing.protocol]);
    for (size_t i = 0; list && i < read_list(reader, list, what); i++) {
        const char *item = read_scalar(reader, list->entries[i].value, what);

        if (strcasecmp(item, actual) == 0)
            return;
        if (strlen(all) < 200)
            all = arena_printf(&reader->scratch, "%s%s%s", all, i ? ", " : "", item);
    }
    if (*all)
        read_note(reader, draft->entry,
                  "%s: the %s of %s is %s, which is not among those of %s: %s", draft->device->name,
                  what, draft->device->bus->name, actual, draft->profile->name, all);
}

static void check_line(struct draft *draft)
{
    struct reader *reader = draft->reader;
    const struct device_config *device = draft->device;
    const struct line_settings *settings = &device->line;
    const struct node *line = node_get(draft->root, "line"),
                      *addresses = node_get(line, "addresses");
    int64_t ends[2] = {1, UINT8_MAX}, alike = 0;
    char baud[16], format[32];

    read_keys(reader, line, "line",
              WORDS("protocols", "bauds", "formats", "addresses", "broadcast", "max_devices"));
    draft->profile->hears_broadcast = get_bool(reader, line, "broadcast", true);
    if (settings->no_wire)
        return;
    snprintf(baud, sizeof(baud), "%u", settings->baud);
    snprintf(format, sizeof(format), "%u%c%u", settings->data_bits, settings->parity,
             settings->stop_bits);
    check_listed(draft, node_get(line, "protocols"), "protocol",
                 protocol_names[device->bus->framing.protocol]);
    check_listed(draft, node_get(line, "bauds"), "baud rate", baud);
    check_listed(draft, node_get(line, "formats"), "format", format);

    if (addresses)
        read_interval(reader, addresses, "addresses", UINT8_MAX, ends);
    if (device->address < ends[0] || device->address > ends[1])
        read_note(reader, node_get(draft->entry, "address"),
                  "%s: %s has addresses %" PRId64 " to %" PRId64 " only", device->name,
                  draft->profile->name, ends[0], ends[1]);

    int64_t most = get_int(reader, line, "max_devices", &draft->points, 1, UINT8_MAX, 0);
    for (const struct device_config *other = reader->config->devices; most && other <= device;
         other++)
        alike += other->bus == device->bus && other->profile.name &&
                 streq(other->profile.name, draft->profile->name);
    if (most && alike == most + 1)
        read_note(reader, draft->entry, "%s: at these settings a line takes %" PRId64 " of %s",
                  device->name, most, draft->profile->name);
}

static void check_cautions(struct draft *draft)
{
    struct reader *reader = draft->reader;
    const struct node *list = node_get(draft->root, "cautions");

    for (size_t i = 0; i < read_list(reader, list, "cautions"); i++) {
        const struct node *node = list->entries[i].value;

        read_keys(reader, node, "a caution", WORDS("when", "message"));
        const char *message =
            read_scalar(reader, read_required(reader, node, "message"), "message");
        if (get_condition(reader, node, "when", &draft->points, true))
            read_note(reader, draft->entry, "%s: %s", draft->device->name, message);
    }
}

/* Devices that differ only in where they are share their points, commands and plan. */
static void load_contents(struct draft *draft, uint64_t file_hash)
{
    struct reader *reader = draft->reader;
    const struct bus_config *bus = draft->device->bus;
    struct definitions definitions = {0};
    /* The time of a byte stands for the format, as far as the plan cares. */
    uint64_t line_hash =
        (uint64_t)line_time_us(&draft->device->line, 1000) << 32 | draft->device->line.baud;
    uint64_t hash =
        text_hash(file_hash + line_hash + bus->listen_only, protocol_names[bus->framing.protocol]);

    for (size_t i = 0; i < draft->entry->count; i++) {
        const struct entry *entry = &draft->entry->entries[i];
        const char *key = entry->key->text;

        if (!streq(key, "address") && !streq(key, "unit_id") && !streq(key, "bus"))
            hash = node_hash(node_hash(hash, entry->key), entry->value);
    }
    for (size_t i = 0; i < reader->loaded_count; i++) {
        const struct profile *loaded = &reader->config->devices[reader->loaded[i]].profile;

        if (loaded->hash == hash) {
            *draft->profile = *loaded;
            count_points(reader, draft->entry, draft->profile->point_count);
            return;
        }
    }
    draft->profile->hash = hash;
    load_ranges(draft, node_get(draft->entry, "ranges"));
    load_ranges(draft, node_get(draft->root, "ranges"));
    load_marks(draft);
    collect_points(draft, node_get(draft->root, "points"), &draft->points, false, &definitions);
    if (node_get(draft->root, "chain") && bus->listen_only)
        read_fail(reader, node_get(draft->entry, "profile"),
                  "this profile must ask the device for its addresses, and %s only listens; give "
                  "the points with their addresses",
                  bus->name);
    if (node_get(draft->root, "chain"))
        load_chain(draft, &definitions);
    else
        load_points(draft, &definitions);
    load_commands(draft);
    load_holds(draft, &definitions);
    load_schedule(draft);
    draft->profile->plan = plan_keep(reader->keep, draft->device);
    *ARENA_PUSH(&reader->scratch, reader->loaded, reader->loaded_count) =
        (size_t)(draft->device - reader->config->devices);
}

uint64_t load_profile(struct reader *reader, const struct node *entry, struct device_config *device)
{
    struct profile *profile = &device->profile;
    struct draft draft = {.reader = reader, .device = device, .profile = profile, .entry = entry};
    struct shared_arena *memory = profile->memory = read_begin_part(reader);

    profile->name = get_text(reader, entry, "profile", NULL);

    struct profile_file file =
        profile->name ? find_document(reader, entry) : (struct profile_file){0};
    draft.root = file.root;

    struct bindings *lets = bindings_new(reader, &load_params(&draft)->scope);
    draft.points = (struct scope){&lets->scope, find_own_point};
    bindings_add_lets(lets, node_get(draft.root, "let"), &draft.points);

    profile->description = get_text(reader, draft.root, "description", NULL);
    profile->write_hint = get_text(reader, draft.root, "write_hint", NULL);
    draft.swap_bytes = get_condition(reader, draft.root, "swap_bytes", &draft.points, false);
    load_limits(&draft);
    check_line(&draft);
    check_cautions(&draft);
    load_contents(&draft, file.hash);
    read_end_part(reader, profile->memory == memory);
    return file.hash;
}
