/* Precedence climbing. After the first error each function returns NULL. */
#include <stdio.h>

#include "model/expr_tree.h"

#define NAME_MAX_BYTES 128
#define OPERANDS_MAX 64

enum level {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_COMPARE,
    LEVEL_BIT_OR,
    LEVEL_BIT_AND,
    LEVEL_SHIFT,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_POWER
};

/* A longer spelling comes before its own prefix. */
static const struct {
    const char *text;
    enum op op;
    enum level level;
} infixes[] = {
    {"or", OP_OR, LEVEL_OR},
    {"and", OP_AND, LEVEL_AND},
    {"|", OP_BIT_OR, LEVEL_BIT_OR},
    {"&", OP_BIT_AND, LEVEL_BIT_AND},
    {"<<", OP_SHIFT_LEFT, LEVEL_SHIFT},
    {">>", OP_SHIFT_RIGHT, LEVEL_SHIFT},
    {"==", OP_EQUAL, LEVEL_COMPARE},
    {"!=", OP_UNEQUAL, LEVEL_COMPARE},
    {"<=", OP_AT_MOST, LEVEL_COMPARE},
    {">=", OP_AT_LEAST, LEVEL_COMPARE},
    {"<", OP_LESS, LEVEL_COMPARE},
    {">", OP_GREATER, LEVEL_COMPARE},
    {"+", OP_ADD, LEVEL_SUM},
    {"-", OP_SUBTRACT, LEVEL_SUM},
    {"*", OP_MULTIPLY, LEVEL_PRODUCT},
    {"/", OP_DIVIDE, LEVEL_PRODUCT},
    {"%", OP_REMAINDER, LEVEL_PRODUCT},
    {"^", OP_POWER, LEVEL_POWER},
};

static const struct {
    const char *name;
    enum op op;
    size_t least, most;
} functions[] = {
    {"if", OP_IF, 3, 3},       {"pick", OP_PICK, 2, OPERANDS_MAX},
    {"given", OP_GIVEN, 1, 1}, {"abs", OP_ABS, 1, 1},
    {"floor", OP_FLOOR, 1, 1}, {"round", OP_ROUND, 1, 1},
    {"min", OP_MIN, 2, 2},     {"max", OP_MAX, 2, 2},
    {"xor", OP_BIT_XOR, 2, 2},
};

struct parser {
    struct arena *arena;
    const struct scope *scope;
    struct error *error;
    const char *at;
    unsigned depth;
    const struct labels *labels; /* of the last name read: what a 'label' may be */
};

static const struct expr *parse_from(struct parser *parser, enum level level);

static bool in_name(char c)
{
    return c == '_' || (uint8_t)c >= 0x80 || (c >= '0' && c <= '9') ||
           ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static bool take(struct parser *parser, const char *token)
{
    size_t length = strlen(token);

    parser->at += strspn(parser->at, " \t\r\n");
    if (strncmp(parser->at, token, length) != 0 || (in_name(*token) && in_name(parser->at[length])))
        return false;
    parser->at += length;
    return true;
}

static const struct expr *expected(struct parser *parser, const char *what)
{
    if (*parser->at)
        error_set(parser->error, "expected %s at \"%.20s\"", what, parser->at);
    else
        error_set(parser->error, "expected %s at the end", what);
    return NULL;
}

static const struct expr *combine(struct parser *parser, enum op op, size_t count,
                                  const struct expr **operands)
{
    struct expr node = {.op = op, .size = 1, .operands = operands, .count = count};
    struct decimal value;
    bool constant = true;

    for (size_t i = 0; i < count; i++) {
        if (!operands[i])
            return NULL;
        node.size += operands[i]->size;
        constant &= operands[i]->op == OP_NUMBER;
    }
    if (node.size > EXPR_LENGTH_MAX) {
        error_set(parser->error, "it has over %d terms, counting those of the names in it",
                  EXPR_LENGTH_MAX);
        return NULL;
    }
    if (op == OP_IF && expr_constant(operands[0], &value))
        return operands[decimal_is_zero(value) ? 2 : 1];
    if (constant && !expr_evaluate(&node, NULL, &value))
        return expr_number(parser->arena, value);

    size_t size = sizeof(const struct expr *);
    node.operands = memcpy(arena_alloc(parser->arena, count, size), operands, count * size);
    return memcpy(ARENA_NEW(parser->arena, struct expr), &node, sizeof(node));
}

static const struct expr *pair(struct parser *parser, enum op op, const struct expr *left,
                               const struct expr *right)
{
    return combine(parser, op, 2, (const struct expr *[]){left, right});
}

static const struct expr *parse_call(struct parser *parser, const char *name)
{
    const struct expr *operands[OPERANDS_MAX];
    size_t count = 0;

    do {
        if (!(operands[count++] = parse_from(parser, LEVEL_OR)))
            return NULL;
    } while (count < OPERANDS_MAX && take(parser, ","));
    if (!take(parser, ")"))
        return expected(parser, "\")\"");

    for (size_t i = 0; i < ARRAY_SIZE(functions); i++) {
        if (!streq(name, functions[i].name))
            continue;
        if (count >= functions[i].least && count <= functions[i].most)
            return combine(parser, functions[i].op, count, operands);
        error_set(parser->error, "%s() takes %zu%s arguments", name, functions[i].least,
                  functions[i].most > functions[i].least ? " or more" : "");
        return NULL;
    }
    error_set(
        parser->error,
        "there is no function %s(); there are if, pick, given, abs, floor, round, min, max and xor",
        name);
    return NULL;
}

/* Takes the next `length` bytes if they are a name that is known. */
static const struct expr *take_name(struct parser *parser, int length)
{
    char name[2 * NAME_MAX_BYTES + 2];
    struct symbol symbol = {0};

    snprintf(name, sizeof(name), "%.*s", length, parser->at);
    for (const struct scope *scope = parser->scope; scope; scope = scope->outer) {
        if (scope->find(scope, parser->arena, name, &symbol)) {
            parser->labels = symbol.labels;
            parser->at += length;
            return symbol.expr;
        }
    }
    error_set(parser->error, "the name \"%s\" is not known here", name);
    return NULL;
}

/* The length of DEVICE.POINT at the start of `text`, or 0. A device's name may have hyphens. */
static int dotted_length(const char *text)
{
    int length = 0;

    while (in_name(text[length]) || text[length] == '-')
        length++;
    if (text[length] != '.' || !in_name(text[++length]))
        return 0;
    while (in_name(text[length]))
        length++;
    return length;
}

static const struct expr *parse_name(struct parser *parser)
{
    const char *start = parser->at;
    int dotted = dotted_length(start), length = 0;
    const struct expr *expr = dotted ? take_name(parser, dotted) : NULL;
    char name[NAME_MAX_BYTES + 1];

    while (in_name(start[length]))
        length++;
    if (expr || (dotted && start[length] == '.'))
        return expr;
    snprintf(name, sizeof(name), "%.*s", length, start);
    parser->at += length;
    if (take(parser, "("))
        return parse_call(parser, name);
    if (streq(name, "true") || streq(name, "false"))
        return expr_number(parser->arena, decimal_from_int(*name == 't'));
    parser->at = start;
    return take_name(parser, length);
}

static const struct expr *parse_quoted_name(struct parser *parser)
{
    const struct expr *expr = take_name(parser, (int)strcspn(parser->at, "\""));

    return !expr || take(parser, "\"") ? expr : expected(parser, "a closing quote");
}

static const struct expr *parse_label(struct parser *parser)
{
    const char *end = strchrnul(parser->at, '\'');
    const char *text = arena_strndup(parser->arena, parser->at, (size_t)(end - parser->at));
    const struct label *label = labels_by_text(parser->labels, text);

    parser->at = end;
    if (!take(parser, "'"))
        return expected(parser, "a closing quote");
    if (label)
        return expr_number(parser->arena, decimal_from_int(label->code));
    error_set(parser->error, "'%s' is not a label of the name before it", text);
    return NULL;
}

static const struct expr *parse_operand(struct parser *parser)
{
    const struct expr *inner;
    struct decimal number;

    if (take(parser, "not"))
        return combine(parser, OP_NOT, 1,
                       (const struct expr *[]){parse_from(parser, LEVEL_COMPARE)});
    if (take(parser, "-"))
        return combine(parser, OP_NEGATE, 1,
                       (const struct expr *[]){parse_from(parser, LEVEL_POWER)});
    if (take(parser, "'"))
        return parse_label(parser);
    if (take(parser, "\""))
        return parse_quoted_name(parser);
    if (take(parser, "(")) {
        inner = parse_from(parser, LEVEL_OR);
        return !inner || take(parser, ")") ? inner : expected(parser, "\")\"");
    }

    const char *end = decimal_scan(parser->at, &number);
    if (end) {
        parser->at = end;
        return expr_number(parser->arena, number);
    }
    if (in_name(*parser->at) && (*parser->at < '0' || *parser->at > '9'))
        return parse_name(parser);
    return expected(parser, "a number or a name");
}

/* "a in (b, c)" is "a == b or a == c". */
static const struct expr *parse_membership(struct parser *parser, const struct expr *subject)
{
    const struct expr *any = NULL;

    if (!take(parser, "("))
        return expected(parser, "\"(\"");
    do {
        const struct expr *equal =
            pair(parser, OP_EQUAL, subject, parse_from(parser, LEVEL_BIT_OR));
        any = any ? pair(parser, OP_OR, any, equal) : equal;
    } while (any && take(parser, ","));
    return !any || take(parser, ")") ? any : expected(parser, "\")\"");
}

static const struct expr *parse_from(struct parser *parser, enum level level)
{
    bool compared = false;

    if (++parser->depth > EXPR_DEPTH_MAX) {
        error_set(parser->error, "it is nested more than %d deep", EXPR_DEPTH_MAX);
        return NULL;
    }

    const struct expr *left = parse_operand(parser);
    while (left) {
        size_t i = 0;

        if (level <= LEVEL_COMPARE && take(parser, "in")) {
            left = parse_membership(parser, left);
            continue;
        }
        while (i < ARRAY_SIZE(infixes) &&
               (infixes[i].level < level || !take(parser, infixes[i].text)))
            i++;
        if (i == ARRAY_SIZE(infixes))
            break;
        if (infixes[i].level == LEVEL_COMPARE && compared)
            return expected(parser, "\"and\" between two comparisons");
        compared = infixes[i].level == LEVEL_COMPARE;
        left = pair(parser, infixes[i].op, left,
                    parse_from(parser, MIN(infixes[i].level + 1, LEVEL_POWER)));
    }
    parser->depth--;
    return left;
}

const struct expr *expr_parse(struct arena *arena, const char *text, const struct scope *scope,
                              struct error *error)
{
    struct parser parser = {.arena = arena, .scope = scope, .error = error, .at = text};

    if (strlen(text) > EXPR_LENGTH_MAX) {
        error_set(error, "it is longer than %d characters", EXPR_LENGTH_MAX);
        return NULL;
    }

    const struct expr *expr = parse_from(&parser, LEVEL_OR);
    return !expr || !*parser.at ? expr : expected(&parser, "an operator");
}
