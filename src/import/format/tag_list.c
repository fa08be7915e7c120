#include "import/format/tag_list.h"

#include <inttypes.h>
#include <stdio.h>

#include "import/list/sheet.h"
#include "import/list/spelling.h"

#define HEADINGS                                                                                   \
    "unit_id,device,name,table,wire_address,reference,type,length,bits,order,scale,offset,"        \
    "engineering_unit,access,min,max,group,enum,lookup,invalid,null_when,round_to,shown_as,"       \
    "assumed,description"

/* One line of the map. */
struct tag {
    int unit_id;
    const struct device_config *device;
    struct point point;
    bool may_write; /* the device, by some client */
};

static PRINTF(2, 3) void add_cell(struct buf *line, const char *format, ...)
{
    AUTO_BUF text = {0};

    PASS_FORMAT(buf_vprintf, &text);
    if (line->length)
        buf_putc(line, ',');
    sheet_add_cell(line, buf_text(&text));
}

static void add_text(struct buf *line, const char *text)
{
    add_cell(line, "%s", text ? text : "");
}

static void mark_point(void *context, struct variable variable)
{
    if (variable.kind == VARIABLE_POINT)
        ((bool *)context)[variable.index] = true;
}

/* Adds the names of the points that `exprs` need. */
static void join_needs(struct buf *out, const struct profile *profile,
                       const struct expr *const *exprs, size_t count)
{
    AUTO_FREE bool *needed = xalloc(profile->point_count + 1, sizeof(*needed));

    for (size_t i = 0; i < count; i++)
        expr_visit(exprs[i], mark_point, needed);
    for (size_t i = 0; i < profile->point_count; i++)
        if (needed[i])
            buf_join(out, " and ", profile->points[i].name);
}

static void add_number(struct buf *line, const struct tag *tag, const struct expr *expr,
                       const char *usual)
{
    char text[DECIMAL_TEXT_MAX];
    struct decimal number;
    AUTO_BUF needs = {0};

    if (!expr || expr_constant(expr, &number)) {
        add_text(line, expr ? decimal_format(number, text) : usual);
        return;
    }
    join_needs(&needs, &tag->device->profile, &expr, 1);
    add_cell(line, "depends on %s", buf_text(&needs));
}

static void add_scaling(struct buf *line, const struct tag *tag)
{
    const struct point *point = &tag->point;
    bool number = point->look == LOOK_NUMBER && !point->lookup && !point->formula;

    if (point->formula) {
        const struct expr *exprs[] = {point->formula, point->scale, point->offset};
        AUTO_BUF needs = {0};

        buf_puts(&needs, "the raw value");
        join_needs(&needs, &tag->device->profile, exprs, ARRAY_SIZE(exprs));
        add_cell(line, "formula of %s", buf_text(&needs));
        add_text(line, "");
    } else {
        add_number(line, tag, point->scale, point->lookup ? "lookup" : number ? "1" : "");
        add_number(line, tag, point->offset, number ? "0" : "");
    }
    if (point->unit_from)
        add_cell(line, "depends on %s", point->unit_from->name);
    else
        add_text(line, point->unit);
}

static void add_layout(struct buf *line, const struct point *point)
{
    char reference[REFERENCE_TEXT_MAX];
    struct span span = point->span;

    add_text(line, table_names[span.table]);
    add_cell(line, "%u", span.start);
    add_text(line, reference_format(span.table, span.start, reference));
    add_text(line, type_names[point->type]);
    add_cell(line, "%u", span.count);
    /* A spreadsheet would make a date of 4-7. */
    if (point->one_char)
        add_text(line, "0..7");
    else if (point->bit_count == 0)
        add_text(line, "");
    else if (point->bit_count == 1 && (point->look == LOOK_BOOL || point->look == LOOK_ENUM))
        add_cell(line, "%u", point->first_bit);
    else
        add_cell(line, "%u..%u", point->first_bit, point->first_bit + point->bit_count - 1U);
    add_text(line, table_holds_bits(span.table) ? "" : order_words[point->order]);
}

static void add_labels(struct buf *line, const struct labels *labels, bool as_bits)
{
    AUTO_BUF text = {0};

    for (size_t i = 0; labels && i < labels->count; i++) {
        buf_puts(&text, i ? "; " : "");
        if (as_bits)
            buf_printf(&text, "0x%04" PRIX64 "=", (uint64_t)labels->items[i].code);
        else
            buf_printf(&text, "%" PRId64 "=", labels->items[i].code);
        for (const char *at = labels->items[i].text; *at; at++)
            buf_printf(&text, "%s%c", strchr(";|\\", *at) ? "\\" : "", *at);
    }
    add_text(line, buf_text(&text));
}

static void print_tag(const struct tag *tag)
{
    const struct point *point = &tag->point;
    AUTO_BUF line = {0};
    AUTO_BUF qualities = {0};

    add_cell(&line, "%d", tag->unit_id);
    add_text(&line, tag->device->name);
    add_text(&line, point->name);
    add_layout(&line, point);
    add_scaling(&line, tag);
    add_text(&line, tag->may_write ? point_access(point) : point->readable ? "r" : "none");
    add_number(&line, tag, point->min, "");
    add_number(&line, tag, point->max, "");
    add_text(&line, group_names[point->group]);
    add_labels(&line, point->labels, false);
    add_labels(&line, point->lookup, false);
    add_labels(&line, point->invalid, true);
    for (size_t i = 0; i < point->rule_count; i++)
        buf_join(&qualities, "; ", point->rules[i].quality);
    add_text(&line, buf_text(&qualities));
    if (point->decimals >= 0)
        add_cell(&line, "%d", point->decimals);
    else
        add_text(&line, "");
    add_text(&line, point->utf8                ? "utf-8"
                    : point->look >= LOOK_DATE ? look_names[point->look]
                                               : "");
    add_text(&line, point->assumed);
    add_text(&line, point->description);
    puts(buf_text(&line));
}

/* A row of a virtual unit has its own layout, and the meaning of the point that it shows. */
static void print_row(struct tag tag, const struct map_row *row)
{
    struct point *point = &tag.point;
    struct label fallback = {(int64_t)row->fallback, "no_value"};
    struct labels invalid = {1, &fallback};

    *point = row->layout;
    point->readable = true;
    point->writable = false;
    if (point->type != TYPE_STRING && row->kind != ROW_ONLINE && !row->fails_read) {
        fallback.code = (int64_t)(row->fallback & mask_of(point_bits(point)));
        point->invalid = &invalid;
    }
    if (row->kind == ROW_POINT) {
        const struct point *source = &tag.device->profile.points[row->point];

        point->description = source->description;
        point->assumed = source->assumed;
        point->unit = source->unit;
        point->unit_from = source->unit_from;
        point->group = source->group;
        point->readable = source->readable;
        point->writable = source->writable;
        point->min = source->min;
        point->max = source->max;
        point->labels = source->labels;
        if (source->look >= LOOK_DATE)
            point->look = source->look;
    } else if (row->kind == ROW_AGE) {
        point->description = "The age of the device's data";
        point->unit = "s";
    } else {
        point->description = "1 while the device answers";
    }
    print_tag(&tag);
}

static struct tag tag_of(const struct config *config, size_t device, int unit_id)
{
    const struct access_list *writers = &config->tcp->allow_write;

    return (struct tag){
        .unit_id = unit_id,
        .device = &config->devices[device],
        .may_write = config->devices[device].writable && (writers->everyone || writers->count > 0),
    };
}

static void print_unit(const struct config *config, int unit_id)
{
    const struct map *map = config->tcp->maps[unit_id];

    for (size_t i = 0; map && i < map->row_count; i++)
        if (map->rows[i].kind != ROW_CONSTANT)
            print_row(tag_of(config, map->rows[i].device, unit_id), &map->rows[i]);
    for (size_t i = 0; i < config->device_count; i++) {
        const struct device_config *device = &config->devices[i];
        struct tag tag = tag_of(config, i, unit_id);

        for (size_t j = 0; device->unit_id == unit_id && j < device->profile.point_count; j++) {
            tag.point = device->profile.points[j];
            /* A client's own write must go to the register that is listed. */
            tag.point.writable &= span_equal(tag.point.span, tag.point.write_span);
            if (tag.point.span.count > 0)
                print_tag(&tag);
        }
    }
}

void tag_list_print(const struct config *config)
{
    puts(HEADINGS);
    for (int unit_id = 0; unit_id <= UINT8_MAX; unit_id++)
        print_unit(config, unit_id);
}
