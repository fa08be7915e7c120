/* Where a row's value lies. "100" alone does not say: it may be hex, may count from 1, and may be
 * in any of four tables. The whole column is surveyed before any of it is believed. */
#include "import/list.h"

#define DIGITS_MAX 7

struct numeral {
    char digits[DIGITS_MAX + 1];
    bool hex;     /* marked so, as in 0x10 */
    bool letters; /* among its digits */
    bool ref;     /* marked so, as in 4x0001 */
};

struct address {
    struct numeral first, last; /* `last` has no digits unless it is a range */
};

/* By a reference's first digit. */
static const int ref_tables[] = {TABLE_COIL, TABLE_DISCRETE, UNSAID, TABLE_INPUT, TABLE_HOLDING};

/* Undoes what a cell's number format does: "40001.0", "40,001" and "40.001". */
static void unformat(char *text)
{
    size_t lead = strspn(text, DIGITS);
    char *mark = text + lead;

    if (lead > 0 && word_listed(".0 .00 ,0 ,00", mark))
        *mark = '\0';
    /* "100,101" is two registers. */
    else if (lead > 0 && lead <= 3 && *mark && strchr(",. '", *mark) && strlen(mark) == 4 &&
             strspn(mark + 1, DIGITS) == 3 &&
             strtol(mark + 1, NULL, 10) != strtol(text, NULL, 10) + 1)
        memmove(mark, mark + 1, 4);
}

static bool parse_numeral(char *text, struct numeral *out)
{
    text += strspn(text, " ");
    for (size_t end = strlen(text); end > 0 && text[end - 1] == ' '; end--)
        text[end - 1] = '\0';
    unformat(text);
    for (const char *const *mark = WORDS("0x", "&h", "16#", "$", "#", "h"); *mark; mark++) {
        if (!out->hex && strncmp(text, *mark, strlen(*mark)) == 0) {
            out->hex = true;
            text += strlen(*mark);
        }
    }
    if (!out->hex && *text && strchr("134", *text) && (text[1] == 'x' || text[1] == ':')) {
        out->ref = true;
        text[1] = text[0];
        text++;
    }

    size_t count = strspn(text, DIGITS "abcdef");
    const char *rest = text + count + strspn(text + count, " ");
    if (count == 0 || count > DIGITS_MAX || (*rest && !word_listed("h hex (hex)", rest)))
        return false;
    memcpy(out->digits, text, count);
    out->hex |= *rest != '\0';
    out->letters = strspn(text, DIGITS) < count;
    return true;
}

static bool parse_address(const char *cell, struct address *out)
{
    struct word word = word_plain(cell);
    char *last = strstr(word.text, "..");

    *out = (struct address){0};
    if (last || (last = strpbrk(word.text, "-~"))) {
        *last++ = '\0';
        if (!parse_numeral(last + strspn(last, "."), &out->last))
            return false;
    }
    return parse_numeral(word.text, &out->first);
}

bool address_like(const char *cell)
{
    struct address address;

    return strpbrk(word_plain(cell).text, DIGITS) && parse_address(cell, &address);
}

static bool could_be_ref(const struct numeral *numeral)
{
    size_t count = strlen(numeral->digits);

    return !numeral->hex && !numeral->letters && strchr("0134", *numeral->digits) &&
           (numeral->ref ? count > 1 : count == 5 || count == 6);
}

/* The first row of each kind, or NULL. */
struct survey {
    const struct sheet_row *any, *zero, *hex, *letters, *padded, *bare, *odd_width;
    const struct sheet_row *ref, *register_ref, *zero_ref, *no_ref;
};

static void mark(const struct sheet_row **first, const struct register_list *list, bool is_one)
{
    if (is_one && !*first)
        *first = list->row;
}

static void survey_row(struct register_list *list, struct survey *seen)
{
    const char *cell = list_cell(list, ROLE_ADDRESS);
    struct spelled_table table;
    struct address address;

    if (!address_like(cell) || !parse_address(cell, &address))
        return;

    const struct numeral *first = &address.first;
    const char *digits = first->digits;
    bool ref = could_be_ref(first), bare = !first->hex && strtol(digits, NULL, 16) > 9;
    /* A spreadsheet takes the zeros off coil 00001. */
    bool coil = !first->hex && spelled_table(list_cell(list, ROLE_TABLE), &table) &&
                table.tables == 1U << TABLE_COIL;

    mark(&seen->any, list, true);
    mark(&seen->zero, list, !digits[strspn(digits, "0")]);
    mark(&seen->hex, list, first->hex);
    mark(&seen->bare, list, bare);
    mark(&seen->letters, list, bare && first->letters);
    mark(&seen->padded, list, bare && *digits == '0');
    mark(&seen->odd_width, list, !first->hex && strlen(digits) != 4);
    mark(&seen->ref, list, ref);
    mark(&seen->register_ref, list, ref && (*digits >= '3' || first->ref));
    mark(&seen->zero_ref, list, ref && !digits[1 + strspn(digits + 1, "0")]);
    mark(&seen->no_ref, list, !ref && !coil);
}

static bool heading_has(const struct register_list *list, const char *const *parts)
{
    return word_has(word_fold(list->columns[ROLE_ADDRESS].heading).text, parts);
}

static bool heading_says_wire(const struct register_list *list)
{
    return heading_has(list, WORDS("wire", "pdu", "protocol"));
}

/* Makes `row` the one that messages name, and gives its address as written. */
static const char *point_at(struct register_list *list, const struct sheet_row *row)
{
    list->row = row;
    return list_cell(list, ROLE_ADDRESS);
}

static void settle_notation(struct register_list *list, const struct survey *seen)
{
    if (list->options->notation != UNSAID) {
        list->notation = (enum notation)list->options->notation;
        return;
    }

    /* Some vendors call 40001 a protocol address too. */
    bool wire = heading_says_wire(list);
    if (list->exported || list->radix == 16 || !seen->ref ||
        (seen->no_ref && !seen->register_ref) || (wire && (seen->no_ref || !seen->register_ref)))
        return;
    list->notation = NOTATION_REF;
    if (wire || seen->no_ref || seen->zero_ref || !seen->register_ref || list->base == 0)
        list_ask(list, TOPIC_NOTATION,
                 "the first digit of address %s may name its table, or be part of the number; "
                 "give --notation ref or --notation plain",
                 point_at(list, seen->register_ref ? seen->register_ref : seen->ref));
    else
        list_note(list, TOPIC_NOTATION,
                  "addresses such as %s are taken as references, where 40001 is holding register "
                  "0 and 30001 input register 0; if they go on the wire whole, give --notation "
                  "plain",
                  point_at(list, seen->register_ref));
}

static void settle_radix(struct register_list *list, const struct survey *seen)
{
    const struct sheet_row *doubt = seen->letters ? seen->letters
                                    : seen->hex   ? seen->bare
                                                  : seen->padded;

    if (list->radix != UNSAID)
        return;
    list->radix = seen->letters ? 16 : 10;
    if (seen->letters && seen->padded && !seen->odd_width)
        list_note(list, TOPIC_RADIX, "all addresses are taken as hex, since %s is",
                  point_at(list, seen->letters));
    else if (doubt)
        list_ask(list, TOPIC_RADIX,
                 "address %s leaves open whether the list is in decimal or in hex; give "
                 "--radix 10 or --radix 16",
                 point_at(list, doubt));
    else if (seen->bare && !list->exported)
        list_note(list, TOPIC_RADIX, "addresses such as %s are taken as decimal, not --radix 16",
                  point_at(list, seen->bare));
}

static void settle_base(struct register_list *list, const struct survey *seen)
{
    if (list->base != UNSAID)
        return;
    list->base = 0;
    if (heading_says_wire(list))
        return;
    if (seen->zero)
        list_note(list, TOPIC_BASE, "addresses are taken to count from 0, since there is a %s",
                  point_at(list, seen->zero));
    else if (seen->any)
        list_ask(list, TOPIC_BASE,
                 "address %s may count from 0 or from 1; give --base 0 if it goes on the wire as "
                 "it is, or --base 1 if the wire has one less",
                 point_at(list, seen->any));
}

void address_survey(struct register_list *list)
{
    struct survey seen = {0};

    for (size_t i = 0; i < list->row_count; i++) {
        list->row = list->rows[i];
        survey_row(list, &seen);
    }

    bool hex = heading_has(list, WORDS("hex", "base16"));
    bool decimal = heading_has(list, WORDS("dec", "dez", "base10")) &&
                   !heading_has(list, WORDS("hexadec", "hexadez"));

    list->base = list->options->base;
    list->radix = list->options->radix;
    if (list->radix == UNSAID && hex != decimal)
        list->radix = hex ? 16 : 10;
    if (list->base == UNSAID && heading_has(list, WORDS("1based", "onebased", "base1")) &&
        !heading_has(list, WORDS("base10", "base16")))
        list->base = 1;
    if (list->base == UNSAID && heading_has(list, WORDS("0based", "zerobased", "base0")))
        list->base = 0;

    settle_notation(list, &seen);
    if (list->notation == NOTATION_PLAIN) {
        settle_radix(list, &seen);
        settle_base(list, &seen);
    } else if (list->base == UNSAID) {
        if (seen.zero_ref && !list->asked)
            list_ask(list, TOPIC_BASE, "references count from 1; if %s is the first, give --base 0",
                     point_at(list, seen.zero_ref));
        list->base = seen.zero_ref ? 0 : 1;
    }
}

/* Gives the wire address, or a negative number; and the table, if the numeral names one. */
static long resolve(const struct register_list *list, const struct numeral *numeral, int *table)
{
    bool hex = numeral->hex || list->radix == 16;
    const char *digits = numeral->digits;

    if (list->notation == NOTATION_PLAIN)
        return numeral->ref || (numeral->letters && !hex)
                   ? -1
                   : strtol(digits, NULL, hex ? 16 : 10) - list->base;
    if (could_be_ref(numeral))
        *table = ref_tables[*digits++ - '0'];
    else if (!numeral->hex && !numeral->letters && strlen(digits) < 5)
        *table = TABLE_COIL;
    else
        return -1;
    return strtol(digits, NULL, 10) - list->base;
}

static bool read_table(struct register_list *list, int by_ref, struct draft_point *point)
{
    const struct column *column = &list->columns[ROLE_TABLE];
    const char *cell = list_cell(list, ROLE_TABLE);
    int given = list->options->table;
    struct spelled_table said = {.tables = given == UNSAID ? 0xF : 1U << given};

    if (*cell && !spelled_table(cell, &said))
        return list_bad_cell(list, ROLE_TABLE, "which is no table and no function code");
    if (by_ref == UNSAID && strlen(cell) == 1 && !column->chosen &&
        word_has(word_fold(column->heading).text, WORDS("type", "table")))
        list_ask(list, TOPIC_TABLE,
                 "%s is \"%s\", where 3 and 4 may be function codes or stand for 3x and 4x; give "
                 "--column 'table=%s' if they are function codes, or else add the x",
                 column->heading, cell, column->heading);
    if (by_ref != UNSAID && !(said.tables &= 1U << by_ref))
        return list_ask(list, TOPIC_NOTATION,
                        "as a reference, %s is in the %s table, and not in \"%.60s\"; correct it, "
                        "or if addresses go on the wire whole, give --notation plain",
                        list_cell(list, ROLE_ADDRESS), table_names[by_ref],
                        *cell ? cell : table_names[given]);
    if (given != UNSAID && said.tables & 1U << given)
        said.tables = 1U << given;
    /* A value that both 03 and 04 read is the same in either. */
    if (__builtin_popcount(said.tables) > 1 &&
        said.tables != (1U << TABLE_HOLDING | 1U << TABLE_INPUT))
        list_ask(list, TOPIC_TABLE,
                 "nothing says which table address %s is in; give --table holding (function 03), "
                 "input (04), coil (01) or discrete (02)",
                 list_cell(list, ROLE_ADDRESS));
    point->span.table = (enum table)__builtin_ctz(said.tables);
    point->write_only = said.write_only;
    return true;
}

/* An export has each address twice, and whoever edits it may change only one. A vendor's second
 * column may be all that tells 30001 from 40001, unless it is the same number in decimal. */
static bool check_reference(struct register_list *list, struct span span)
{
    const char *heading = list->columns[ROLE_REFERENCE].heading;
    char text[REFERENCE_TEXT_MAX];
    unsigned reference, wanted;
    struct span said;

    if (!number_whole(list_cell(list, ROLE_REFERENCE), &reference))
        return true;
    if (list->exported) {
        number_whole(reference_format(span.table, span.start, text), &wanted);
        return reference == wanted ||
               list_bad_cell(list, ROLE_REFERENCE, "which is not this row's table and address");
    }
    if (!reference_parse(arena_printf(&list->arena, "%u", reference), &said) ||
        said.table == span.table || abs((int)reference - span.start) <= 1 ||
        list->notation == NOTATION_REF)
        return true;
    return list_ask(list, TOPIC_TABLE,
                    "as a reference, %u is in the %s table, and not in %s; give --column "
                    "'address=%s' or --column 'ignore=%s'",
                    reference, table_names[said.table], table_names[span.table], heading, heading);
}

bool address_read(struct register_list *list, struct draft_point *point)
{
    struct address address;
    int table = UNSAID, last_table;

    if (!parse_address(list_cell(list, ROLE_ADDRESS), &address))
        return list_bad_cell(list, ROLE_ADDRESS, "which is no address");
    address.first.hex |= address.last.hex;
    address.last.hex = address.first.hex;

    long start = resolve(list, &address.first, &table);
    if (start < 0 || start > UINT16_MAX)
        return list_bad_cell(list, ROLE_ADDRESS, "which gives no wire address from 0 to 65535");
    if (*address.last.digits) {
        long words = resolve(list, &address.last, &last_table) - start + 1;

        if (words < 1 || words > POINT_WORDS_MAX)
            return list_bad_cell(list, ROLE_ADDRESS, "which is not the range of one value");
        point->range_words = (unsigned)words;
    }
    point->span.start = (uint16_t)start;
    if (!read_table(list, table, point) || !check_reference(list, point->span))
        return false;

    /* The loader would take a decimal 40001 for a slip. */
    bool hex = address.first.hex || list->radix == 16 || start > 30000;
    draft_add(point, hex ? "register: 0x%04lX" : "register: %ld", start);
    if (point->span.table != TABLE_HOLDING)
        draft_add(point, "table: %s", table_names[point->span.table]);
    return true;
}
