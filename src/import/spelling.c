#include "import/spelling.h"

#include <ctype.h>

#include "base/text.h"

static uint32_t plain_code(uint32_t code)
{
    if (code >= 0xFF01 && code <= 0xFF5E)
        code -= 0xFF01 - '!';
    if (code < ' ' || code == 0xA0 || code == 0x2009 || code == 0x202F || code == 0x3000)
        return ' ';
    if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212)
        return '-';
    if (code == 0xD7 || code == 0xF7)
        return code == 0xD7 ? 'x' : '/';
    if (code == 0x2019)
        return '\'';
    return code < 0x80 ? (uint32_t)tolower((int)code) : code;
}

struct word word_plain(const char *cell)
{
    struct word word = {""};
    size_t left = strnlen(cell, sizeof(word.text)), length = 0;

    if (left == sizeof(word.text))
        return (struct word){"?"};
    for (size_t size; left > 0; cell += size, left -= size) {
        uint32_t code;

        if ((size = utf8_decode(cell, left, &code)) == 0)
            return (struct word){"?"};
        if ((code = plain_code(code)) >= 0x80) {
            memcpy(word.text + length, cell, size);
            length += size;
        } else if (length > 0 || code != '\'') { /* a leading one marks a number as text */
            word.text[length++] = (char)code;
        }
    }
    return word;
}

struct word word_fold(const char *cell)
{
    struct word plain = word_plain(cell), folded = {""};
    char *out = folded.text;

    for (const char *at = plain.text; *at; at++)
        if (isalnum((uint8_t)*at) || (uint8_t)*at >= 0x80)
            *out++ = *at;
    return folded;
}

bool word_listed(const char *list, const char *word)
{
    size_t length = strlen(word);

    for (const char *at = list; length > 0 && (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
            return !strchr(word, ' ');
    return false;
}

bool word_has(const char *word, const char *const *parts)
{
    while (*parts && !strstr(word, *parts))
        parts++;
    return *parts != NULL;
}

bool spelled_blank(const char *cell)
{
    return !*cell || word_listed("- -- --- / \\ n/a n.a. null", word_plain(cell).text);
}

/* Takes `part` out of `word`, and says whether it was there. */
static bool cut(char *word, const char *part)
{
    char *at = strstr(word, part);

    if (at)
        memmove(at, at + strlen(part), strlen(at + strlen(part)) + 1);
    return at != NULL;
}

/* A kind and a number of bits in either order: "UINT32", "INT16U", "32-bit signed integer". */
static bool sized_type(const char *kind, unsigned long bits, struct spelled_type *out)
{
    unsigned words = (unsigned)(bits / 16);

    if (bits % 16 != 0 || bits < 16 || bits > 64)
        return false;
    if (word_listed("u ui uint intu unsigned unsignedint intunsigned word dword ulong ushort enum "
                    "map field mask acc hex unsignedlong unsignedshort",
                    kind))
        *out = (struct spelled_type){(enum type)(TYPE_U16 + 2 * (words - 1)), words};
    else if (word_listed("i s si int sint ints signed signedint intsigned long short signedlong "
                         "signedshort",
                         kind))
        *out = (struct spelled_type){(enum type)(TYPE_I16 + 2 * (words - 1)), words};
    else if (word_listed("f fp float real", kind) && words % 2 == 0)
        *out = (struct spelled_type){words == 2 ? TYPE_F32 : TYPE_F64, words};
    else if (streq(kind, "bcd"))
        *out = (struct spelled_type){TYPE_BCD, words};
    else
        return false;
    return true;
}

bool spelled_type(const char *cell, struct spelled_type *out)
{
    static const struct {
        struct spelled_type meaning;
        const char *names;
    } types[] = {
        {{TYPE_U16, 0}, "uint unsigned unsignedint enum bitmap bitfield bitmask"},
        {{TYPE_I16, 0}, "int signed signedint"},
        {{TYPE_U16, 1}, "word ushort unsignedshort unsignedword uword"},
        {{TYPE_I16, 1}, "short signedshort signedword sword"},
        {{TYPE_U32, 2}, "dword udint ulong unsignedlong doubleword udword"},
        {{TYPE_I32, 2}, "dint long signedlong slong longint"},
        {{TYPE_U64, 4}, "qword lword ulint unsignedlonglong"},
        {{TYPE_I64, 4}, "lint longlong"},
        {{TYPE_F32, 2}, "float real single ieeefloat floatieee"},
        {{TYPE_F64, 4}, "double lreal doublefloat"},
        {{TYPE_BOOL, 1}, "bool boolean bit digital"},
        {{TYPE_BCD, 0}, "bcd"},
        {{TYPE_STRING, 0}, "string str ascii char text asciistring"},
    };
    struct word word = word_fold(cell);
    char *kind = word.text, *end;

    cut(kind, "ieee754");
    cut(kind, "ingpoint");
    cut(kind, "precision");
    cut(kind, "eger");
    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        if (word_listed(types[i].names, kind)) {
            *out = types[i].meaning;
            return true;
        }
    }

    char *digits = kind + strcspn(kind, "0123456789");
    unsigned long size = strtoul(digits, &end, 10);
    memmove(digits, streq(end, "t") ? "" : end, streq(end, "t") ? 1 : strlen(end) + 1);
    if (word_listed("string str ascii char", kind) && size > 0 && size <= UINT16_MAX) {
        *out = (struct spelled_type){TYPE_STRING, (unsigned)(size + 1) / 2};
        return true;
    }
    if (!cut(kind, "bits"))
        cut(kind, "bit");
    return sized_type(kind, size, out);
}

bool spelled_order(const char *cell, unsigned *orders)
{
    static const char *const names[] = {
        "abcd ab abcdef abcdefgh big bigendian be msbfirst msw mswfirst highwordfirst highfirst "
        "highlow hilo hl mswlsw",
        "cdab efcdab ghefcdab lsw lswfirst lowwordfirst wordswap wordswapped lswmsw little "
        "littleendian le lowfirst lowhigh lohi lh",
        "badc ba badcfe badcfehg byteswap byteswapped",
        "dcba fedcba hgfedcba little littleendian le lowfirst lowhigh lohi lh",
    };

    *orders = 0;
    for (unsigned i = 0; i < ARRAY_SIZE(names); i++)
        *orders |= (unsigned)word_listed(names[i], word_fold(cell).text) << i;
    return *orders != 0;
}

/* "03/06/16", "FC4", "0x03, 0x10", "03H". Function 16 is also written 10, in hex. */
static bool function_codes(const char *cell, struct spelled_table *out)
{
    static const char *const reads[] = {"3 17 23", "4", "1", "2"};
    static const char *const writes[] = {"6 10 16 22", "", "5 f 15", ""};
    struct word word = word_plain(cell);
    unsigned read = 0, written = 0;
    char *rest = word.text;

    for (char *code; (code = strsep(&rest, " ,;/&+|()"));) {
        bool known = false;

        cut(code, "fc");
        cut(code, "0x");
        cut(code, "h");
        code += strspn(code, "0");
        for (unsigned table = 0; table < ARRAY_SIZE(reads); table++) {
            read |= (unsigned)word_listed(reads[table], code) << table;
            written |= (unsigned)word_listed(writes[table], code) << table;
            known |= word_listed(reads[table], code) || word_listed(writes[table], code);
        }
        if (*code && !known && !word_listed("or and", code))
            return false;
    }
    *out = (struct spelled_table){read ? read : written, !read};
    return out->tables != 0;
}

bool spelled_table(const char *cell, struct spelled_table *out)
{
    static const char *const names[] = {
        [TABLE_HOLDING] = "holding holdingregister holdingregisters holdingreg hr 4x 4xxxx",
        [TABLE_INPUT] = "input inputregister inputregisters inputreg ir 3x 3xxxx",
        [TABLE_COIL] = "coil coils coilstatus discreteoutput 0x 0xxxx",
        [TABLE_DISCRETE] = "discrete discreteinput discreteinputs inputstatus di 1x 1xxxx",
    };

    for (unsigned table = 0; table < ARRAY_SIZE(names); table++) {
        if (word_listed(names[table], word_fold(cell).text)) {
            *out = (struct spelled_table){.tables = 1U << table};
            return true;
        }
    }
    return function_codes(cell, out);
}

unsigned spelled_title(const char *cell)
{
    const char *const *const parts[] = {
        [TABLE_HOLDING] = WORDS("holding", "4xxxx", "fc03", "code03", "function03"),
        [TABLE_INPUT] = WORDS("inputreg", "3xxxx", "fc04", "code04", "function04"),
        [TABLE_COIL] = WORDS("coils", "0xxxx", "fc01", "code01", "function01"),
        [TABLE_DISCRETE] =
            WORDS("discreteinput", "inputstatus", "1xxxx", "fc02", "code02", "function02"),
    };
    struct spelled_table whole;
    unsigned tables = 0;

    for (unsigned table = 0; table < ARRAY_SIZE(parts); table++)
        tables |= (unsigned)word_has(word_fold(cell).text, parts[table]) << table;
    return spelled_table(cell, &whole) ? whole.tables : tables;
}

const char *spelled_access(const char *cell)
{
    struct word word = word_fold(cell);

    if (word_listed("r ro rd read readonly lesen 只读", word.text))
        return "r";
    if (word_listed("rw wr readwrite writeread readandwrite rdwr lesenschreiben 读写", word.text))
        return "rw";
    return word_listed("w wo write writeonly schreiben 只写", word.text) ? "w" : NULL;
}
