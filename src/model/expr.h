/* The arithmetic of profiles: a tiny language of exact decimals with no loops and no side effects,
 * parsed once. docs/profiles.md gives the grammar. */
#pragma once

#include "base/arena.h"
#include "model/decimal.h"

#define EXPR_LENGTH_MAX 1000
#define EXPR_DEPTH_MAX 32

struct expr;

/* The names that an enum, or a parameter's choices, give to numbers. */
struct labels {
    size_t count;
    struct label {
        int64_t code;
        const char *text;
    } * items;
};

const struct label *labels_by_code(const struct labels *labels, int64_t code);
const struct label *labels_by_text(const struct labels *labels, const char *text);

/* A name whose value is known only when the expression is evaluated. */
struct variable {
    enum { VARIABLE_RAW, VARIABLE_POINT, VARIABLE_ARGUMENT } kind;
    size_t index;
};

/* What a name stands for. */
struct symbol {
    const struct expr *expr;
    const struct labels *labels; /* may be NULL; lets the name be compared with a 'label' */
};

/* Names are looked up in a chain of scopes, from the inside out. */
struct scope {
    const struct scope *outer;
    bool (*find)(const struct scope *scope, struct arena *arena, const char *name,
                 struct symbol *symbol);
};

/* Gives variables their values. Like expr_evaluate(), `get` returns NULL and a number, or the
 * quality that says why there is none. */
struct environment {
    const char *(*get)(const struct environment *environment, struct variable variable,
                       struct decimal *out);
};

extern const char quality_invalid[];

/* NULL, with `error` set, if the text is no expression. What is constant is worked out here. */
const struct expr *expr_parse(struct arena *arena, const char *text, const struct scope *scope,
                              struct error *error);
const struct expr *expr_number(struct arena *arena, struct decimal number);
const struct expr *expr_variable(struct arena *arena, struct variable variable);

/* Whether it has no variables, and then its value. */
bool expr_constant(const struct expr *expr, struct decimal *out);

const char *expr_evaluate(const struct expr *expr, const struct environment *environment,
                          struct decimal *out);

/* Calls `visit` for each use of a variable. `expr` may be NULL. */
void expr_visit(const struct expr *expr, void (*visit)(void *context, struct variable variable),
                void *context);
