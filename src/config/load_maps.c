/* modbus_tcp.maps: virtual units whose registers hold decoded values. */
#include "config/loader.h"
#include "model/look.h"

#define ROWS_MAX 16384 /* in one map */

struct placed_row {
    struct map_row row;
    const struct node *node;
};

static _Noreturn void no_such_point(struct reader *reader, const struct node *at,
                                    const struct device_config *device)
{
    const struct config *config = reader->config;
    size_t count = device ? device->profile.point_count : config->device_count;
    const char **names = arena_alloc(&reader->scratch, count + 3, sizeof(*names));
    struct node typed = *at;

    for (size_t i = 0; i < count; i++)
        names[i] = device ? device->profile.points[i].name : config->devices[i].name;
    if (device) {
        names[count] = "online";
        names[count + 1] = "age";
        typed.text += strlen(device->name) + 1;
    } else if (strchr(at->text, '.')) {
        typed.text = arena_strndup(&reader->scratch, at->text, strcspn(at->text, "."));
    } else {
        read_fail(reader, at, "point must name its device too, as in oven.pv");
    }
    read_unknown(reader, &typed, device ? "point" : "device", names);
}

/* Names may have dots of their own, so each device is tried. */
static const struct point *find_point(struct reader *reader, const struct node *at,
                                      struct map_row *row)
{
    const char *text = read_scalar(reader, at, "point");
    const struct device_config *closest = NULL;

    for (row->device = 0; row->device < reader->config->device_count; row->device++) {
        const struct device_config *device = &reader->config->devices[row->device];
        size_t length = strlen(device->name);

        if (strncmp(text, device->name, length) != 0 || text[length] != '.')
            continue;

        const char *name = text + length + 1;
        const struct point *point = profile_point(&device->profile, name);
        if (point) {
            row->point = (size_t)(point - device->profile.points);
            return point;
        }
        if (streq(name, "online") || streq(name, "age")) {
            row->kind = streq(name, "online") ? ROW_ONLINE : ROW_AGE;
            return NULL;
        }
        closest = device;
    }
    no_such_point(reader, at, closest);
}

static uint64_t usual_fallback(const struct point *layout)
{
    if (layout->type == TYPE_STRING)
        return 0;
    if (layout->type == TYPE_F16)
        return 0x7E00; /* NaN */
    if (type_is_float(layout->type))
        return layout->type == TYPE_F32 ? 0x7FC00000 : UINT64_C(0x7FF8000000000000); /* NaN */
    return type_is_signed(layout->type) ? UINT64_C(1) << (point_bits(layout) - 1) : UINT64_MAX;
}

static void load_place(struct reader *reader, const struct node *node, struct point *layout)
{
    struct draft draft = {.reader = reader};

    layout->span = read_address(reader, node, NULL);
    if (layout->span.table != TABLE_HOLDING)
        read_fail(reader, node,
                  "a map has holding registers, which function 04 reads too; use 4xxxx");
    load_layout(&draft, node, NULL, layout);
    load_meaning(&draft, node, NULL, layout);
    /* A client's write of 300 would be taken for 44. */
    if (layout->bit_count)
        read_fail(reader, node, "a row takes whole registers; use u16 or i16");
    if (span_end(layout->span) > 0x10000)
        read_fail(reader, node, "this row runs past address 65535; move it");
}

/* Such as the model number that a master looks for in the meter that the map stands in for. */
static void load_constant(struct reader *reader, const struct node *node, struct map_row *row)
{
    const struct node *given = node_get(node, "value");
    struct value value;
    struct error error;

    if (node_get(node, "point") || node_get(node, "fallback"))
        read_fail(reader, given, "a row with a value has no point and no fallback; remove one");
    row->kind = ROW_CONSTANT;
    row->layout.name = "a fixed value";
    load_place(reader, node, &row->layout);

    uint16_t *words = arena_alloc(reader->keep, row->layout.span.count, sizeof(*words));
    if (!look_take(&row->layout, literal_from_text(read_scalar(reader, given, "value")), &value,
                   &error) ||
        !value_encode(&row->layout, &value, NULL, NULL, words, &error))
        read_fail(reader, given, "%s", error.text);
    row->constant = words;
}

static void load_row(struct reader *reader, const struct node *node, struct map_row *row)
{
    struct point *layout = &row->layout;

    read_keys(reader, node, "a row",
              WORDS("register", "ref", "point", "type", "length", "chars_per_register", "order",
                    "scale", "offset", "fallback", "value"));
    if (node_get(node, "value")) {
        load_constant(reader, node, row);
        return;
    }

    const struct point *point = find_point(reader, read_required(reader, node, "point"), row);
    const struct node *fallback = node_get(node, "fallback");
    const struct device_config *device = &reader->config->devices[row->device];

    layout->name = get_text(reader, node, "point", NULL);
    load_place(reader, node, layout);
    if ((layout->type == TYPE_STRING) != (point && point->type == TYPE_STRING))
        read_fail(reader, node,
                  "a string goes only into a string; give this row the point's kind of type");
    if (layout->type == TYPE_BOOL && row->kind != ROW_ONLINE &&
        !(point && point->look == LOOK_BOOL))
        read_fail(reader, node, "%s is no bool; use a type for numbers", layout->name);
    row->fails_read = fallback && streq(fallback->text, "error");
    if (fallback && !row->fails_read && layout->type == TYPE_STRING)
        read_fail(reader, fallback, "a string with no value is empty; remove fallback");
    if (point && !node_get(node, "type") && !layout->scale &&
        (point->scale || point->formula || point->type > TYPE_U16) && point->look == LOOK_NUMBER &&
        !point->bit_count)
        read_note(reader, node,
                  "%s goes into a u16, which holds no fraction and no sign; give the row a type",
                  layout->name);
    if (point && point->look == LOOK_BOOL && !type_is_float(layout->type) && !fallback)
        read_note(reader, node,
                  "with no value, %s will not be 0, which a client may take for true; give the row "
                  "a fallback",
                  layout->name);
    if (point && device->max_age_us <= device->interval_us &&
        point->interval_us <= device->interval_us)
        read_note(reader, node,
                  "%s will have no value between polls; raise the max_age of %s above its interval",
                  layout->name, device->name);
    row->has_fallback = fallback && !row->fails_read;
    row->fallback = row->has_fallback ? (uint64_t)read_code(reader, fallback, layout, true)
                                      : usual_fallback(layout);
}

static int by_address(const void *left, const void *right)
{
    const struct placed_row *a = left, *b = right;
    int order = a->row.layout.span.start - b->row.layout.span.start;

    return order ? order : (int)a->node->line - (int)b->node->line;
}

static const struct map *load_map(struct reader *reader, const struct node *list)
{
    struct map *map = ARENA_NEW(reader->keep, struct map);

    map->row_count = read_list(reader, list, "a map");
    count_points(reader, list, map->row_count);
    if (map->row_count == 0 || map->row_count > ROWS_MAX)
        read_fail(reader, list, "a map must have from 1 to %d rows", ROWS_MAX);

    struct placed_row *rows = arena_alloc(&reader->scratch, map->row_count, sizeof(*rows));
    for (size_t i = 0; i < map->row_count; i++) {
        rows[i].node = list->entries[i].value;
        load_row(reader, rows[i].node, &rows[i].row);
    }
    qsort(rows, map->row_count, sizeof(*rows), by_address);

    map->rows = arena_alloc(reader->keep, map->row_count, sizeof(*map->rows));
    for (size_t i = 0; i < map->row_count; i++) {
        const struct point *before = i > 0 ? &map->rows[i - 1].layout : NULL;

        map->rows[i] = rows[i].row;
        if (before && span_overlaps(before->span, map->rows[i].layout.span))
            read_fail(reader, rows[i].node,
                      "this row overlaps %s, which takes %u to %u; move it to %u", before->name,
                      before->span.start, span_end(before->span) - 1, span_end(before->span));
    }
    return map;
}

void load_maps(struct reader *reader, const struct node *maps, struct tcp_config *tcp)
{
    const struct config *config = reader->config;

    for (size_t i = 0; i < read_map(reader, maps, "maps"); i++) {
        const struct entry *entry = &maps->entries[i];
        int64_t unit = read_int(reader, entry->key, "a map's unit id", NULL, 0, UINT8_MAX);

        if (tcp->maps[unit])
            read_fail(reader, entry->key, "there are two maps for unit %d; join them", (int)unit);
        for (size_t j = 0; j < config->device_count; j++)
            if (config->devices[j].unit_id == unit)
                read_fail(reader, entry->key, "%s already has unit id %d; choose another",
                          config->devices[j].name, (int)unit);
        tcp->maps[unit] = load_map(reader, entry->value);
    }
}
