/* The names that a profile's expressions may use besides its points. */
#include "config/profile/draft.h"

#define PARAMS_MAX 64
#define LETS_MAX 64
#define CHOICES_MAX 256

static bool find_binding(const struct scope *scope, struct arena *arena, const char *name,
                         struct symbol *symbol)
{
    const struct bindings *bindings = (const struct bindings *)scope;

    for (size_t i = 0; i < bindings->count; i++) {
        struct binding *binding = &bindings->items[i];

        if (!streq(binding->name, name))
            continue;
        if (binding->parsing)
            read_fail(bindings->reader, binding->node, "%s is defined by itself; break the circle",
                      name);
        if (binding->node && !binding->symbol.expr) {
            binding->parsing = true;
            binding->symbol.expr =
                read_expr(bindings->reader, binding->node, name, bindings->inside);
            binding->parsing = false;
        }
        *symbol = binding->symbol;
        if (!binding->node)
            symbol->expr = expr_number(arena, binding->value);
        return true;
    }
    return false;
}

struct bindings *bindings_new(struct reader *reader, const struct scope *outer)
{
    struct bindings *bindings = ARENA_NEW(&reader->scratch, struct bindings);

    *bindings = (struct bindings){.scope = {outer, find_binding}, .reader = reader};
    return bindings;
}

void bindings_add(struct bindings *bindings, const char *name, struct decimal value,
                  const struct labels *labels)
{
    struct reader *reader = bindings->reader;

    *ARENA_PUSH(&reader->scratch, bindings->items, bindings->count) =
        (struct binding){.name = name, .value = value, .symbol.labels = labels};
}

void bindings_add_lets(struct bindings *bindings, const struct node *lets,
                       const struct scope *inside)
{
    struct reader *reader = bindings->reader;
    size_t count = read_map(reader, lets, "let");

    if (count > LETS_MAX)
        read_fail(reader, lets, "let has over %d names; use fewer", LETS_MAX);
    bindings->inside = inside;
    for (size_t i = 0; i < count; i++)
        *ARENA_PUSH(&reader->scratch, bindings->items, bindings->count) =
            (struct binding){.name = lets->entries[i].key->text, .node = lets->entries[i].value};
}

/* Labels for the codes 0, 1, 2 and so on. */
static const struct labels *number_words(struct reader *reader, const char *const *words)
{
    struct labels *labels = ARENA_NEW(&reader->scratch, struct labels);

    for (int64_t i = 0; words[i]; i++)
        *ARENA_PUSH(&reader->scratch, labels->items, labels->count) = (struct label){i, words[i]};
    return labels;
}

/* Binds a parameter to the value that `holder` has under `key`, and gives that value's text. */
static const char *bind_param(struct bindings *bindings, const struct entry *declared,
                              const struct node *holder, const char *key)
{
    struct reader *reader = bindings->reader;
    const char *name = declared->key->text;
    const struct node *value = node_get(holder, key);
    const struct node *choices = node_get(declared->value, "choices");
    const struct node *usual = node_get(declared->value, "default");
    size_t count = read_list(reader, choices, "choices");
    struct decimal number;

    if (count > CHOICES_MAX)
        read_fail(reader, choices, "there are over %d choices; use fewer", CHOICES_MAX);
    if (choices) {
        const char **words = arena_alloc(&reader->scratch, count + 1, sizeof(*words));
        for (size_t i = 0; i < count; i++)
            words[i] = read_scalar(reader, choices->entries[i].value, "a choice");

        /* Choices that are numbers stand for themselves; words for their place in the list. */
        size_t chosen = read_choice(reader, value, name, words);
        size_t numbers = 0;
        while (numbers < count && decimal_parse(words[numbers], &number))
            numbers++;
        if (numbers == count && decimal_parse(words[chosen], &number))
            bindings_add(bindings, name, number, NULL);
        else
            bindings_add(bindings, name, decimal_from_uint(chosen), number_words(reader, words));
        return words[chosen];
    }
    if (usual && (streq(usual->text, "true") || streq(usual->text, "false"))) {
        bool on = get_bool(reader, holder, key, false);
        bindings_add(bindings, name, decimal_from_int(on), NULL);
        return on ? "true" : "false";
    }
    bindings_add(bindings, name, read_constant(reader, value, name, NULL), NULL);
    return value->text;
}

struct bindings *load_params(struct draft *draft)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;
    const struct bus_config *bus = draft->device->bus;
    const struct node *declared = node_get(draft->root, "params");
    const struct node *given = node_get(draft->entry, "params");
    struct bindings *bindings = bindings_new(reader, NULL);
    size_t count = read_map(reader, declared, "params");
    const char *names[PARAMS_MAX + 1] = {0};

    if (count > PARAMS_MAX)
        read_fail(reader, declared, "there are over %d parameters; use fewer", PARAMS_MAX);
    for (size_t i = 0; i < count; i++)
        names[i] = declared->entries[i].key->text;
    for (size_t i = 0; i < read_map(reader, given, "params"); i++)
        if (!node_get(declared, given->entries[i].key->text))
            read_unknown(reader, given->entries[i].key, "parameter", names);

    for (size_t i = 0; i < count; i++) {
        const struct entry *param = &declared->entries[i];
        bool set = node_get(given, names[i]);

        read_keys(reader, param->value, names[i], WORDS("default", "choices", "description"));
        if (!set && !node_get(param->value, "default"))
            read_fail(reader, draft->entry, "the profile needs a value for %s; add params: {%s: …}",
                      names[i], names[i]);

        const char *text = set ? bind_param(bindings, param, given, names[i])
                               : bind_param(bindings, param, param->value, "default");
        *ARENA_PUSH(reader->keep, profile->params, profile->param_count) =
            (struct param){arena_strdup(reader->keep, names[i]), arena_strdup(reader->keep, text)};
    }
    bindings_add(bindings, "baud", decimal_from_uint(draft->device->line.baud), NULL);
    bindings_add(bindings, "protocol", decimal_from_uint(bus->framing.protocol),
                 number_words(reader, protocol_names));
    return bindings;
}
