/* Whether a point is read and written, and where and how it is written. */
#include "config/profile/draft.h"

enum write_function get_write_function(struct reader *reader, const struct node *map, bool for_coil,
                                       enum write_function fallback)
{
    const struct node *node = node_get(map, "write_function");
    /* Manuals give the code in decimal or in hex. The first three are the function for one. */
    const char *const *registers = WORDS("6", "06", "0x06", "16", "10", "0x10");
    const char *const *coils = WORDS("5", "05", "0x05", "15", "0F", "0x0F");

    if (!node)
        return fallback;
    return read_choice(reader, node, "write_function", for_coil ? coils : registers) < 3
               ? WRITE_SINGLE
               : WRITE_MULTIPLE;
}

static void load_write_span(struct reader *reader, const struct node *node,
                            const struct scope *scope, struct point *point)
{
    const struct node *at = node_get(node, "write_register");
    struct span *span = &point->write_span;

    *span = point->span;
    if (!at && (span->table == TABLE_INPUT || span->table == TABLE_DISCRETE))
        read_fail(reader, node_get(node, "access"),
                  "Modbus cannot write the %s table; use access: r, or give a write_register",
                  table_names[span->table]);
    if (!at)
        return;
    span->table = table_holds_bits(span->table) ? TABLE_COIL : TABLE_HOLDING;
    span->start = (uint16_t)read_int(reader, at, "write_register", scope, 0, 0x10000 - span->count);
    if (point->bit_count && !span_equal(*span, point->span))
        read_fail(reader, at,
                  "a bit is written with its neighbours, and those at write_register are not "
                  "known; write the whole register, or use a command");
}

static void load_write_function(struct draft *draft, const struct node *node, struct point *point)
{
    struct reader *reader = draft->reader;
    const struct profile *profile = draft->profile;
    const struct node *own = node_get(node, "write_function");
    bool coil = point->write_span.table == TABLE_COIL;
    unsigned most = profile->max_write;

    point->write_function =
        get_write_function(reader, node, coil, coil ? WRITE_SINGLE : profile->write_function);
    if (point->write_function == WRITE_SINGLE)
        most = 1;
    else if (own && draft->device->bus->framing.protocol == PROTOCOL_SHIMADEN)
        read_fail(reader, own, "the Shimaden protocol writes one register at a time; remove this");
    else if (own)
        most = MAX(most, point->span.count);
    if (point->span.count > most)
        read_fail(reader, own ? own : node_get(node, "access"),
                  "%s takes %u registers, and the device writes %u at a time; use access: r",
                  point->name, point->span.count, most);
}

void load_access(struct draft *draft, const struct node *node, const struct scope *scope,
                 struct point *point)
{
    struct reader *reader = draft->reader;
    const struct node *at = node_get(node, "access");
    size_t access = get_choice(reader, node, "access", WORDS("r", "rw", "w"), 0);

    point->readable = access != 2;
    point->writable = access != 0;
    point->hidden = get_bool(reader, node, "hidden", false);
    point->eeprom = get_bool(reader, node, "eeprom", false);
    if (!at && (node_get(node, "write_register") || node_get(node, "write_function")))
        read_fail(reader, node, "%s says how it is written; add access: rw", point->name);
    if (!point->writable)
        return;
    if (node_get(node, "formula"))
        read_fail(reader, at,
                  "a formula cannot be run backwards; use scale and offset, or access: r");
    if (point->hidden || point->utf8)
        read_fail(reader, at, "a %s cannot be written; use access: r",
                  point->hidden ? "hidden point" : "string in UTF-8");
    if (point->bit_count && !point->readable)
        read_fail(reader, at, "a bit is written with its neighbours as read; use access: rw");
    load_write_span(reader, node, scope, point);
    load_write_function(draft, node, point);
    draft->profile->writes_elsewhere |= !span_equal(point->span, point->write_span);
}
