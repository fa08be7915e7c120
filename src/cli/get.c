/* `rtugate get`: a device's values, one point's, or raw registers as each type and word order. */
#include "cli/cli.h"
#include "cli/common/columns.h"
#include "cli/common/remote.h"
#include "serve/emit.h"

static void add_group(struct columns *table, struct json_object *group, struct json_object *points)
{
    json_object_object_foreach(member(group, "values"), name, value)
    {
        struct json_object *point = member(points, name);

        columns_cell(table, "%s", name);
        columns_cell(table, "%s", value ? json_object_get_string(value) : "-");
        columns_cell(table, "%s", value ? member_text(point, "unit", "") : "");
        columns_cell(table, "%s", member_text(point, "access", ""));
        columns_cell(
            table, "%s",
            member_text(member(group, "quality"), name, member(point, "assumed") ? "assumed" : ""));
        columns_end_row(table);
    }
}

static int show_values(const struct remote *remote)
{
    struct json_object *reply = remote->reply, *points = member(member(reply, "meta"), "points");
    struct columns table = {.right = 1 << 1};
    bool null = member(reply, "point") && member(reply, "quality");

    if (remote->json) {
        fputs(remote->line, stdout);
    } else if (null) {
        cli_fail(0, "%s has no value: %s", member_text(reply, "point", ""),
                 member_text(reply, "quality", ""));
    } else if (member(reply, "point")) {
        columns_cell(&table, "%s %s", member_text(reply, "value", ""),
                     member_text(reply, "unit", ""));
        columns_end_row(&table);
    } else {
        printf("%s: %s, at %s\n\n", member_text(reply, "name", ""),
               member_text(reply, "status", ""), member_text(reply, "time", "start"));
        add_group(&table, reply, points);
        columns_end_row(&table);
        add_group(&table, member(reply, "settings"), points);
    }
    columns_print(&table, "", stdout);
    return null ? EXIT_FAILURE : EXIT_SUCCESS;
}

static struct literal read_as(enum type type, uint8_t order, const uint16_t *words, char *room)
{
    struct point point = {
        .type = type, .order = order, .decimals = -1, .span.count = type_words[type]};
    struct value value = {0};

    value_decode(&point, words, NULL, &value);
    return look_show(&point, &value, room);
}

/* Each type that fits, from the first register: added to `json`, and perhaps printed. */
static void show_types(struct buf *json, bool prints, const uint16_t *words, size_t count)
{
    struct columns table = {.right = 0x1E};
    char room[DECIMAL_TEXT_MAX];

    columns_row(&table,
                WORDS("type", order_words[0], order_words[1], order_words[2], order_words[3]));
    for (enum type type = 0; type <= TYPE_F64; type++) {
        if (type_words[type] > count)
            continue;
        columns_cell(&table, "%s", type_names[type]);
        emit_open(json, type_names[type], '{');
        for (size_t order = 0; order_words[order]; order++) {
            struct literal literal = read_as(type, (uint8_t)order, words, room);

            columns_cell(&table, "%s", literal.kind == LITERAL_NULL ? "NaN" : literal.text);
            emit_literal(json, order_words[order], literal);
        }
        emit_close(json, '}');
        columns_end_row(&table);
    }
    if (prints)
        columns_print(&table, "", stdout);
    buf_free(&table.text);
}

static void show_words(struct span span, const uint16_t *words)
{
    struct columns table = {.right = 0x3F};

    columns_row(&table, WORDS("address", "", "ref", "hex", "u16", "i16", "text"));
    for (unsigned i = 0; i < span.count; i++) {
        char reference[REFERENCE_TEXT_MAX];
        unsigned high = words[i] >> 8, low = words[i] & 0xFF;

        columns_cell(&table, "%u", span.start + i);
        columns_cell(&table, "0x%04X", span.start + i);
        columns_cell(&table, "%s",
                     reference_format(span.table, (uint16_t)(span.start + i), reference));
        columns_cell(&table, "%04X", words[i]);
        columns_cell(&table, "%u", words[i]);
        columns_cell(&table, "%d", (int16_t)words[i]);
        columns_cell(&table, "%c%c", high >= ' ' && high <= '~' ? high : '.',
                     low >= ' ' && low <= '~' ? low : '.');
        columns_end_row(&table);
    }
    columns_print(&table, "", stdout);
}

static int get_raw(struct remote *remote, const char *device, struct span span)
{
    uint16_t words[MODBUS_MAX_READ_REGISTERS];
    char numbers[3][8];
    AUTO_BUF json = {0};

    snprintf(numbers[0], sizeof(numbers[0]), "%u", (uint8_t)span.table);
    snprintf(numbers[1], sizeof(numbers[1]), "%u", span.start);
    snprintf(numbers[2], sizeof(numbers[2]), "%u", span.count);

    int status = remote_ask(remote, WORDS("read", device, numbers[0], numbers[1], numbers[2]));
    if (status)
        return status;
    emit_open(&json, NULL, '{');
    emit_text(&json, "table", table_names[span.table]);
    emit_raw(&json, "register", "%u", span.start);
    emit_open(&json, "words", '[');
    for (size_t i = 0; i < span.count; i++) {
        words[i] = (uint16_t)json_object_get_int(
            json_object_array_get_idx(member(remote->reply, "words"), i));
        emit_raw(&json, NULL, "%u", words[i]);
    }
    emit_close(&json, ']');
    if (!remote->json) {
        show_words(span, words);
        putchar('\n');
    }
    if (!table_holds_bits(span.table))
        show_types(&json, !remote->json, words, span.count);
    if (remote->json)
        printf("%s}\n", json.data);
    return EXIT_SUCCESS;
}

int get_main(int argc, char **argv)
{
    static const struct option options[] = {REMOTE_OPTIONS,
                                            {"register", required_argument, NULL, 'r'},
                                            {"ref", required_argument, NULL, 'f'},
                                            {"table", required_argument, NULL, 't'},
                                            {"count", required_argument, NULL, 'n'},
                                            {0}};
    AUTO_REMOTE remote = {0};
    struct span span = {0};
    uint16_t count = 1;
    bool raw = false, qualified = false;

    for (int option; (option = cli_option(argc, argv, "c:", options, 1, 1)) >= 0;) {
        raw |= option == 'r' || option == 'f';
        qualified |= !remote_option(&remote, option);
        if (option == 'r')
            span.start = (uint16_t)cli_number("--register", optarg, 0, UINT16_MAX);
        else if (option == 'n')
            count = (uint16_t)cli_number("--count", optarg, 1, MODBUS_MAX_READ_REGISTERS);
        else if (option == 't')
            span.table = (enum table)cli_choice("--table", optarg, table_names);
        else if (option == 'f' && !reference_parse(optarg, &span))
            cli_misuse("--ref takes five or six digits, as in 40001 or 300017");
    }
    if (qualified && !raw)
        cli_misuse("--table and --count go with --register or --ref");
    span.count = count;
    if (raw)
        return get_raw(&remote, argv[optind], span);

    int status = remote_ask(&remote, WORDS("get", argv[optind]));
    return status ? status : show_values(&remote);
}
