/* How a row's value lies in its registers: type, length, bits and order. */
#include "import/list.h"

static unsigned per_word_by_name(const char *text)
{
    struct word word = word_fold(text);

    if (word_has(word.text, WORDS("byte", "char")))
        return 2;
    return word_has(word.text, WORDS("word", "reg")) ? 1 : 0;
}

/* A length counts registers or bytes. If the heading does not say, a type of known size does. */
void layout_survey(struct register_list *list)
{
    const char *heading = list->columns[ROLE_LENGTH].heading;

    list->length_per_word = list->exported ? 1 : heading ? per_word_by_name(heading) : 0;
    for (size_t i = 0; i < list->row_count && list->length_per_word != 1; i++) {
        struct spelled_type type;
        unsigned length;

        list->row = list->rows[i];
        if (!spelled_type(list_cell(list, ROLE_TYPE), &type) || type.type >= TYPE_BOOL ||
            !number_whole(list_cell(list, ROLE_LENGTH), &length) || type.words == 0)
            continue;
        if (length == type.words && !per_word_by_name(heading))
            list->length_per_word = 1;
        else if (length == 2 * type.words)
            list->length_per_word = 2;
    }
}

/* The registers that the length or the range of addresses gives, or 0. */
static bool read_length(struct register_list *list, const struct draft_point *point,
                        unsigned *words)
{
    struct word word = word_plain(list_cell(list, ROLE_LENGTH));
    char *unit = word.text + strspn(word.text, "0123456789.,");
    unsigned per_word = per_word_by_name(unit), length;

    *words = point->range_words;
    if (!*word.text)
        return true;
    if (per_word)
        *unit = '\0';
    else
        per_word = list->length_per_word;
    if (!number_whole(word.text, &length) || length == 0)
        return list_bad_cell(list, ROLE_LENGTH, "which is no length");
    if (per_word == 2 && length == 1 && point->type < TYPE_BOOL)
        return list_bad_cell(list, ROLE_LENGTH, "which is half a register; give its bits instead");
    if (!list->exported)
        list_note(list, TOPIC_LENGTH, "%.60s is taken to count %s",
                  list->columns[ROLE_LENGTH].heading, per_word == 2 ? "bytes" : "registers");
    *words = per_word == 2 ? (length + 1) / 2 : length;
    return !point->range_words || point->range_words == *words ||
           list_bad_cell(list, ROLE_LENGTH, "which is not the length of its range of addresses");
}

static bool read_type(struct register_list *list, struct draft_point *point)
{
    const char *cell = list_cell(list, ROLE_TYPE);
    struct spelled_type said = {TYPE_U16, 1};
    unsigned words;

    if (*cell ? !spelled_type(cell, &said) : list->columns[ROLE_TYPE].heading && !point->has_bits)
        return list_bad_cell(list, ROLE_TYPE,
                             "which is no type; write one such as u16, i16, u32, i32 or f32");
    point->type = said.type;
    if (!read_length(list, point, &words))
        return false;
    if (!*cell && !point->has_bits)
        list_note(list, TOPIC_WIDTH, "no column has types, so all are taken as u16, without sign");
    else if (!words && !said.words && said.type != TYPE_STRING)
        list_note(list, TOPIC_WIDTH, "a type with no size, such as \"%s\", is taken as 16 bits",
                  cell);
    if (!words && !said.words && said.type == TYPE_STRING)
        return list_bad_cell(list, ROLE_TYPE, "with no length; add one");
    if (!words)
        words = MAX(said.words, 1);
    if (words > (said.type == TYPE_STRING ? POINT_WORDS_MAX : 4) ||
        (said.words && words != said.words && said.type != TYPE_STRING))
        return list_bad_row(list, "a %s cannot take %u registers; correct the type or the length",
                            *cell ? cell : "row with no type", words);
    if (!said.words && said.type <= TYPE_I16)
        point->type = (enum type)(said.type + 2 * (words - 1));

    point->span.count = (uint16_t)words;
    if (point->type != TYPE_U16)
        draft_add(point, "type: %s", type_names[point->type]);
    if (point->type == TYPE_STRING || (point->type == TYPE_BCD && words > 1))
        draft_add(point, "length: %u", words);
    return true;
}

/* "3", "Bit 3", "0-7", "b15..b8", "7:4". */
static bool read_bits(struct register_list *list, struct draft_point *point)
{
    struct word word = word_plain(list_cell(list, ROLE_BITS));
    char *second = strstr(word.text, "..");
    unsigned ends[2];

    if (second || (second = strpbrk(word.text, "-~:")))
        *second++ = '\0';
    if (second)
        second += strspn(second, ". bits");
    for (size_t end = strlen(word.text); end > 0 && word.text[end - 1] == ' '; end--)
        word.text[end - 1] = '\0';
    if (!number_whole(word.text + strspn(word.text, "bits "), &ends[0]) ||
        (second && !number_whole(second, &ends[1])))
        return list_bad_cell(list, ROLE_BITS,
                             "which is no bit such as 3, and no range such as 0..7");
    /* Some tag lists fill the column with 0 where it does not apply. */
    if (!second && ends[0] == 0 && point->type != TYPE_BOOL && !list->exported &&
        *list_cell(list, ROLE_UNIT))
        return list_bad_cell(list, ROLE_BITS, "but one bit has no unit; clear one of the two");
    if (second)
        draft_add(point, "bits: %u-%u", ends[0], ends[1]);
    else
        draft_add(point, "bit: %u", ends[0]);
    if (!list->exported)
        list_note(list, TOPIC_BITS, "bits are taken to count from 0, the least significant");
    return true;
}

static bool read_order(struct register_list *list, struct draft_point *point)
{
    const char *cell = list_cell(list, ROLE_ORDER);
    bool wide = point->span.count > 1 && point->type != TYPE_STRING;
    int given = list->options->order;
    unsigned orders = wide ? 0xF : 1;

    if (*cell && !spelled_order(cell, &orders))
        return list_bad_cell(list, ROLE_ORDER, "which is none of abcd, cdab, badc and dcba");
    /* The order of words is about numbers. Only an export means it for a string. */
    if (point->type == TYPE_STRING && !list->exported && orders & 1U << ORDER_SWAP_WORDS)
        orders = 1;
    if (given != UNSAID && orders & 1U << given)
        orders = 1U << given;
    else if (given != UNSAID && wide)
        list_note(list, TOPIC_ORDER,
                  "\"%s\" goes before --order %s; if it should not, give "
                  "--column 'ignore=%s'",
                  cell, order_words[given], list->columns[ROLE_ORDER].heading);
    if (__builtin_popcount(orders) > 1 && *cell)
        list_ask(list, TOPIC_ORDER,
                 "\"%s\" may swap only the words, or the bytes too; give --order cdab or "
                 "--order dcba",
                 cell);
    else if (__builtin_popcount(orders) > 1)
        list_ask(list, TOPIC_ORDER,
                 "the %s at %s takes %u registers, and nothing says in which order; give --order "
                 "abcd (high word first), cdab (low word first), badc or dcba",
                 type_names[point->type], list_cell(list, ROLE_ADDRESS), point->span.count);
    else if (orders != 1)
        draft_add(point, "order: %s", order_words[__builtin_ctz(orders)]);
    return true;
}

bool layout_read(struct register_list *list, struct draft_point *point)
{
    const char *cell = list_cell(list, ROLE_TYPE);
    const char *dot = strchr(list_cell(list, ROLE_ADDRESS), '.');
    struct spelled_type said;
    unsigned length;

    if (!table_holds_bits(point->span.table)) {
        point->has_bits = *list_cell(list, ROLE_BITS) != '\0';
        if (!point->has_bits && streq(word_fold(cell).text, "bit"))
            return list_bad_cell(list, ROLE_TYPE, "but nothing says which bit of the register");
        if (!point->has_bits && spelled_type(cell, &said) && said.type == TYPE_BOOL && dot &&
            word_listed(".0 .00", dot))
            return list_bad_cell(list, ROLE_ADDRESS, "which may name a bit; give bits a column");
        return read_type(list, point) && (!point->has_bits || read_bits(list, point)) &&
               read_order(list, point);
    }
    if (*cell && (!spelled_type(cell, &said) || said.type != TYPE_BOOL))
        return list_bad_cell(list, ROLE_TYPE, "but a coil or a discrete input is one bit");
    if (*list_cell(list, ROLE_BITS) && !streq(list_cell(list, ROLE_BITS), "0"))
        return list_bad_cell(list, ROLE_BITS,
                             "but each coil or discrete input has its own address");
    if (point->range_words > 1 ||
        (number_whole(list_cell(list, ROLE_LENGTH), &length) && length > 1))
        return list_bad_row(list, "this is several bits; give each a row");
    point->type = TYPE_BOOL;
    point->span.count = 1;
    return true;
}
