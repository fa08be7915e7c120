/* Which column holds what. */
#include "base/text.h"
#include "import/list.h"

#define ROLE_NONE ROLE_COUNT

/* Of two columns with one role, the one of higher rank is read. */
enum rank { RANK_NONE, RANK_VAGUE, RANK_USUAL, RANK_CLEAR, RANK_EXACT, RANK_CHOSEN };

struct match {
    enum role role;
    enum rank rank;
};

/* As --column has them, and from ROLE_REFERENCE on as `rtugate map` does. */
static const char *const role_names[ROLE_COUNT + 1] = {
    "address",     "table",    "type",     "length",    "bits",    "order",   "scale",
    "divisor",     "decimals", "offset",   "lookup",    "invalid", "unit_id", "name",
    "description", "unit",     "access",   "enum",      "min",     "max",     "reference",
    "group",       "round_to", "shown_as", "null_when", "assumed", "ignore",
};

static const struct {
    struct match match;
    const char *names;
} headings[] = {
    {{ROLE_ADDRESS, RANK_EXACT}, "wireaddress pduaddress protocoladdress"},
    {{ROLE_ADDRESS, RANK_USUAL},
     "address addr adr register reg registeraddress regaddress regaddr registeraddr startaddress "
     "startregister startingaddress dataaddress registernumber registerno regno plcaddress "
     "addressregister modiconaddress 4xxxx adresse registeradresse registre registro dirección "
     "indirizzo Адрес адрес 地址 寄存器地址 アドレス"},
    {{ROLE_ADDRESS, RANK_VAGUE}, "reference ref 4xxxxreference registeroffset addressoffset hex"},
    {{ROLE_TABLE, RANK_CLEAR}, "table registertype regtype objecttype registertable"},
    {{ROLE_TABLE, RANK_USUAL},
     "fc functioncode functioncodes funccode readfunction readfc funktionscode 功能码"},
    {{ROLE_TYPE, RANK_CLEAR}, "datatype datentyp 数据类型"},
    {{ROLE_TYPE, RANK_USUAL}, "type typ tipo valuetype 类型"},
    {{ROLE_TYPE, RANK_VAGUE}, "format dataformat"},
    {{ROLE_LENGTH, RANK_USUAL},
     "length len size words registers regs bytes quantity qty count wordcount registercount "
     "numberofregisters noofregisters datalength länge anzahl 长度"},
    {{ROLE_BITS, RANK_USUAL}, "bit bits bitno bitnumber bitposition bitoffset bitindex"},
    {{ROLE_ORDER, RANK_USUAL}, "order wordorder byteorder endian endianness"},
    {{ROLE_SCALE, RANK_CLEAR},
     "scale scaling scalefactor scalingfactor multiplier factor mult coefficient faktor "
     "skalierung multiplikator facteur escala 系数 倍率"},
    {{ROLE_SCALE, RANK_USUAL}, "resolution auflösung"},
    {{ROLE_DIVISOR, RANK_USUAL}, "divisor divider divideby gain teiler 增益"},
    {{ROLE_DECIMALS, RANK_USUAL}, "decimals decimalplaces dp nachkommastellen 小数位"},
    {{ROLE_OFFSET, RANK_CLEAR}, "valueoffset bias"},
    {{ROLE_OFFSET, RANK_VAGUE}, "offset"},
    {{ROLE_LOOKUP, RANK_USUAL}, "lookup"},
    {{ROLE_INVALID, RANK_USUAL}, "invalid invalidvalue nan nanvalue"},
    {{ROLE_UNIT_ID, RANK_USUAL}, "unitid slaveid slave slaveaddress"},
    {{ROLE_NAME, RANK_CLEAR},
     "name tag tagname pointname registername parametername signalname variablename 名称"},
    {{ROLE_NAME, RANK_USUAL},
     "parameter signal variable point label item datapoint measurement bezeichnung nom nombre "
     "nome Параметр 参数"},
    {{ROLE_DESCRIPTION, RANK_USUAL}, "description desc beschreibung descripción 描述 说明"},
    {{ROLE_DESCRIPTION, RANK_VAGUE},
     "comment comments note notes remark remarks meaning content contents kommentar 备注"},
    {{ROLE_UNIT, RANK_CLEAR}, "engineeringunit engineeringunits engunit engunits"},
    {{ROLE_UNIT, RANK_USUAL}, "unit units uom einheit unité unidad 单位 単位"},
    {{ROLE_ACCESS, RANK_USUAL},
     "access rw readwrite rorw accesstype accessmode permission attribute zugriff 读写"},
    {{ROLE_ENUM, RANK_USUAL}, "enum enumeration values states options"},
    {{ROLE_MIN, RANK_USUAL}, "min minimum minvalue"},
    {{ROLE_MAX, RANK_USUAL}, "max maximum maxvalue"},
};

static struct match find_name(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(headings); i++)
        if (word_listed(headings[i].names, name))
            return headings[i].match;
    return (struct match){ROLE_NONE, RANK_NONE};
}

/* "Modbus Address (hex)" without the words that only qualify it. */
static struct word bare_heading(const char *heading)
{
    struct word plain = word_plain(heading), bare = {""};
    char *rest = plain.text, *out = bare.text;

    rest[strcspn(rest, "([")] = '\0';
    for (char *part; (part = strsep(&rest, " _-.,/"));)
        if (!word_listed("modbus in hex hexadecimal dec decimal dez 0 1 zero one based base", part))
            out = stpcpy(out, part);
    return word_fold(bare.text);
}

/* The role that "ROLE=HEADING" names, or UNSAID. */
static int option_role(const char *option)
{
    for (int role = 0; role <= ROLE_NONE; role++) {
        size_t length = strlen(role_names[role]);

        if ((role < ROLE_REFERENCE || role == ROLE_NONE) &&
            strncmp(option, role_names[role], length) == 0 && option[length] == '=')
            return role;
    }
    return UNSAID;
}

static bool option_names(const char *option, const char *heading)
{
    return *heading && streq(word_plain(strchr(option, '=') + 1).text, word_plain(heading).text);
}

static struct match match_heading(const char *heading, const struct convert_options *options)
{
    for (size_t i = 0; i < options->column_count; i++)
        if (option_names(options->columns[i], heading))
            return (struct match){(enum role)option_role(options->columns[i]), RANK_CHOSEN};

    struct word whole = word_fold(heading);
    struct match match = find_name(whole.text);
    if (match.role == ROLE_NONE)
        match = find_name(bare_heading(heading).text);
    /* Beside the same addresses in decimal, the column that says it is in hex leaves no doubt. */
    if (match.role == ROLE_ADDRESS && match.rank == RANK_USUAL && strstr(whole.text, "hex"))
        match.rank = RANK_CLEAR;
    if (match.role == ROLE_SCALE && strstr(whole.text, "divi"))
        match.role = ROLE_DIVISOR;
    else if (match.role == ROLE_DIVISOR && strstr(whole.text, "multipl"))
        match.role = ROLE_SCALE;
    return match;
}

bool heading_check_options(struct register_list *list)
{
    for (size_t i = 0; i < list->options->column_count; i++) {
        const char *option = list->options->columns[i];
        struct guess guess = {.typed = arena_strndup(&list->arena, option, strcspn(option, "="))};
        AUTO_BUF roles = {0};

        if (option_role(option) != UNSAID)
            continue;
        for (size_t role = 0; role < ROLE_REFERENCE; role++) {
            guess_offer(&guess, role_names[role]);
            buf_printf(&roles, "%s, ", role_names[role]);
        }
        if (guess.best)
            return list_ask(list, TOPIC_ANY, "--column %s: was %s=HEADING meant?", option,
                            guess.best);
        return list_ask(list, TOPIC_ANY, "--column takes ROLE=HEADING, where ROLE is %sor ignore",
                        buf_text(&roles));
    }
    return true;
}

size_t heading_score(const struct sheet_row *row, const struct convert_options *options)
{
    unsigned roles = 0;

    for (size_t i = 0; i < row->count; i++)
        if (address_like(row->cells[i]))
            return 0;
    for (size_t i = 0; i < row->count; i++)
        roles |= 1U << match_heading(row->cells[i], options).role;
    roles &= ~(1U << ROLE_NONE);

    size_t count = (size_t)__builtin_popcount(roles);
    return count > 1 && roles & (1U << ROLE_ADDRESS | 1U << ROLE_OFFSET) ? count : 0;
}

/* "Type" and "Function" head columns of several kinds; their first cell tells which. */
static struct match match_column(const struct register_list *list, size_t index)
{
    const char *heading = list->headings->cells[index], *cell = "";
    struct match match = match_heading(heading, list->options);
    struct spelled_table table;

    if (list->exported && match.rank != RANK_CHOSEN)
        for (unsigned role = ROLE_REFERENCE; role < ROLE_COUNT; role++)
            if (streq(word_fold(heading).text, word_fold(role_names[role]).text))
                return (struct match){(enum role)role, RANK_EXACT};
    if (match.rank == RANK_CHOSEN ||
        !word_listed("type typ function mode", word_fold(heading).text))
        return match;
    for (size_t i = 0; i < list->row_count && spelled_blank(cell); i++)
        cell = list->rows[i]->count > 1 ? sheet_cell(list->rows[i], index) : "";
    if (spelled_access(cell))
        return (struct match){ROLE_ACCESS, RANK_VAGUE};
    if (spelled_table(cell, &table) && (match.role != ROLE_TYPE || !address_like(cell)) &&
        !streq(word_fold(heading).text, "mode"))
        return (struct match){ROLE_TABLE, RANK_VAGUE};
    return match;
}

static void assign_roles(struct register_list *list, enum rank ranks[ROLE_COUNT])
{
    const char *rivals[ROLE_COUNT] = {0};

    for (size_t i = 0; i < list->headings->count; i++) {
        const char *heading = list->headings->cells[i];
        struct match match = match_column(list, i);

        if (match.role == ROLE_NONE || match.rank < ranks[match.role])
            continue;
        rivals[match.role] = match.rank == ranks[match.role] ? heading : NULL;
        if (!rivals[match.role])
            list->columns[match.role] = (struct column){heading, i, match.rank == RANK_CHOSEN};
        ranks[match.role] = match.rank;
    }
    for (size_t i = 0; i < list->headings->count && !list->exported; i++)
        if (i != list->columns[ROLE_ADDRESS].index && match_column(list, i).role == ROLE_ADDRESS &&
            !strstr(word_fold(list->headings->cells[i]).text, "hex"))
            list->columns[ROLE_REFERENCE] = (struct column){list->headings->cells[i], i, false};
    for (size_t role = 0; role < ROLE_NAME; role++)
        if (rivals[role])
            list_ask(list, TOPIC_ANY,
                     "both \"%s\" and \"%s\" may be the %s; choose with --column '%s=%s'",
                     list->columns[role].heading, rivals[role], role_names[role], role_names[role],
                     rivals[role]);
}

/* "Offset" is an address to some vendors. Beside one, it is added to the value only where it
 * follows the scale. */
static void settle_offset(struct register_list *list, enum rank rank)
{
    struct column *offset = &list->columns[ROLE_OFFSET], *address = &list->columns[ROLE_ADDRESS];
    const struct column *scale = &list->columns[ROLE_SCALE];

    if (!scale->heading)
        scale = &list->columns[ROLE_DIVISOR];
    if (rank != RANK_VAGUE || list->exported)
        return;
    if (!address->heading) {
        *address = *offset;
        *offset = (struct column){0};
    } else if (!scale->heading || offset->index < scale->index ||
               offset->index == address->index + 1 || offset->index + 1 == address->index) {
        list_ask(list, TOPIC_ANY,
                 "\"%s\" may be added to the value, or be an address; give --column 'offset=%s' "
                 "or --column 'ignore=%s'",
                 offset->heading, offset->heading, offset->heading);
    }
}

/* A Format beside a Type may be "FIX2" or "###.#". */
static bool may_change_values(const struct register_list *list, const char *heading)
{
    struct word word = word_fold(heading);

    return word_listed("sign signed signedness", word.text) ||
           (!list_has_scales(list) &&
            word_has(word.text, WORDS("scal", "factor", "multipl", "divi", "gain", "resol",
                                      "precision", "exponent", "formula", "format", "conver")));
}

static void tell_unread(struct register_list *list)
{
    const struct column *columns = list->columns;
    AUTO_BUF unread = {0};

    for (size_t i = 0; i < list->headings->count; i++) {
        const char *heading = list->headings->cells[i];
        bool known = !*heading || match_heading(heading, list->options).rank == RANK_CHOSEN ||
                     (list->exported && streq(word_fold(heading).text, "device"));

        for (size_t role = 0; role < ROLE_COUNT; role++)
            known |= columns[role].heading && columns[role].index == i;
        if (known)
            continue;
        buf_printf(&unread, "%s\"%.60s\"", unread.length ? ", " : "", heading);
        if (may_change_values(list, heading))
            list_ask(list, TOPIC_ANY,
                     "\"%s\" may change the values; give --column 'scale=%s' if it multiplies "
                     "them, or else divisor=, decimals= or ignore=",
                     heading, heading);
    }
    if (unread.length)
        list_note(list, TOPIC_ANY, "columns not read: %s; --column ROLE=HEADING reads one",
                  buf_text(&unread));
}

bool heading_read(struct register_list *list)
{
    const struct convert_options *options = list->options;
    const struct sheet_row *row = list->row = list->headings;
    enum rank ranks[ROLE_COUNT] = {0};

    for (size_t i = 0; i < options->column_count; i++) {
        bool found = false;

        for (size_t j = 0; j < row->count; j++)
            found |= option_names(options->columns[i], row->cells[j]);
        if (!found)
            list_ask(list, TOPIC_ANY, "--column %s names no heading here", options->columns[i]);
    }
    for (size_t i = 0; i < row->count; i++)
        list->exported |= streq(word_fold(row->cells[i]).text, "nullwhen");
    assign_roles(list, ranks);
    settle_offset(list, ranks[ROLE_OFFSET]);
    /* Beside a scale, decimals are only how many to show. */
    if ((ranks[ROLE_SCALE] || ranks[ROLE_DIVISOR]) && ranks[ROLE_DECIMALS] != RANK_CHOSEN)
        list->columns[ROLE_DECIMALS] = (struct column){0};
    if (!list->columns[ROLE_ADDRESS].heading)
        list_ask(list, TOPIC_ANY, "no column has addresses; give --column address=HEADING");
    tell_unread(list);
    return !list->asked;
}
