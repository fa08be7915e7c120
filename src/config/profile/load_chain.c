/* A profile's `chain`: where it begins, and the points of each model. See model/chain.h. */
#include "config/profile/draft.h"
#include "model/chain.h"

#define MARKERS_MAX 8
#define MODELS_MAX 64 /* with each prefix counted */
#define IDS_MAX 16

static const char header_text[] = "header: {register: 0, type: u32, hidden: true, group: settings}";

/* A model, under one of its prefixes, while it is being read. */
struct model_draft {
    struct scope scope; /* first, so that the scope leads back here */
    const struct draft *draft;
    struct chain_model model;
    struct definitions definitions;
    const char **own_names; /* by definition: as the model's expressions name it */
};

struct chain_draft {
    struct draft *draft;
    struct definitions *definitions; /* the profile's */
    const struct node *header;
    struct model_draft *models[MODELS_MAX];
    size_t model_count;
};

static bool find_in_model(const struct scope *scope, struct arena *arena, const char *name,
                          struct symbol *symbol)
{
    const struct model_draft *md = (const struct model_draft *)scope;
    const struct scope *all = &md->draft->points;

    for (size_t i = 0; md->own_names && i < md->definitions.count; i++)
        if (streq(md->own_names[i], name))
            return all->find(all, arena, md->definitions.items[i].name, symbol);
    return false;
}

/* The place among the profile's points of the one with this name, which is added if it is new. */
static uint16_t index_for(struct chain_draft *cd, const struct definition *definition)
{
    struct reader *reader = cd->draft->reader;
    struct definitions *all = cd->definitions;
    size_t i = 0;

    while (i < all->count && !streq(all->items[i].name, definition->name))
        i++;
    if (i == PROFILE_POINTS_MAX)
        read_fail(reader, definition->key, "a device may have at most %d points",
                  PROFILE_POINTS_MAX);
    if (i == all->count)
        *ARENA_PUSH(&reader->scratch, all->items, all->count) = *definition;
    else if (!all->items[i].in_chain)
        read_fail(reader, definition->key,
                  "there is a point \"%s\" outside the chain too; rename one", definition->name);
    return (uint16_t)i;
}

/* Hidden points get the role in their names, so that each model can have its own. */
static void name_points(struct chain_draft *cd, struct model_draft *md, const char *prefix)
{
    struct reader *reader = cd->draft->reader;
    size_t count = md->model.point_count = md->definitions.count;

    md->own_names = arena_alloc(&reader->scratch, count, sizeof(const char *));
    md->model.indices = arena_alloc(reader->keep, count, sizeof(uint16_t));
    for (size_t i = 0; i < count; i++) {
        struct definition *definition = &md->definitions.items[i];
        bool hidden = get_bool(reader, definition->node, "hidden", false);

        if (!node_get(definition->node, "register") || node_get(definition->node, "table"))
            read_fail(
                reader, definition->key,
                "a point of a model needs a register, counted from the model's id, and no table");
        md->own_names[i] = definition->name;
        definition->name =
            arena_printf(&reader->scratch, "%s%s%s%s", prefix, hidden ? md->model.role : "",
                         hidden ? "." : "", definition->name);
        definition->in_chain = true;
        md->model.indices[i] = index_for(cd, definition);
    }
}

/* Its expressions see its own points, then those of the first model, then the parameters. So no
 * choice of models can make a circle. */
static void collect_model(struct chain_draft *cd, const struct node *node, const char *prefix)
{
    struct draft *draft = cd->draft;
    struct reader *reader = draft->reader;
    const struct node *ids = read_required(reader, node, "ids");
    struct model_draft *md = ARENA_NEW(&reader->scratch, struct model_draft);
    struct chain_model *model = &md->model;

    if (cd->model_count == MODELS_MAX || read_list(reader, ids, "ids") > IDS_MAX)
        read_fail(reader, node, "a chain may have at most %d models of %d ids each", MODELS_MAX,
                  IDS_MAX);
    md->scope = (struct scope){cd->model_count ? &cd->models[0]->scope : draft->points.outer->outer,
                               find_in_model};
    md->draft = draft;
    cd->models[cd->model_count++] = md;
    model->role = arena_strdup(reader->keep,
                               read_scalar(reader, read_required(reader, node, "role"), "role"));
    for (size_t i = 0; i < ids->count; i++)
        *ARENA_PUSH(reader->keep, model->ids, model->id_count) =
            (uint16_t)read_int(reader, ids->entries[i].value, "an id", NULL, 1, UINT16_MAX - 1);
    collect_points(draft, cd->header, &md->scope, false, &md->definitions);
    collect_points(draft, read_required(reader, node, "points"), &md->scope, false,
                   &md->definitions);
    name_points(cd, md, prefix);
}

static void collect_models(struct chain_draft *cd, const struct node *list)
{
    struct reader *reader = cd->draft->reader;

    for (size_t i = 0; i < read_list(reader, list, "models"); i++) {
        const struct node *node = list->entries[i].value, *prefixes = node_get(node, "prefixes");

        read_keys(reader, node, "a model", WORDS("role", "ids", "prefixes", "points"));
        collect_model(cd, node, "");
        for (size_t j = 0; j < read_list(reader, prefixes, "prefixes"); j++)
            collect_model(cd, node, read_scalar(reader, prefixes->entries[j].value, "a prefix"));
    }
}

/* Makes the point null unless its model's header is as it was found. */
static void rest_on_header(struct reader *reader, struct point *point, size_t header)
{
    struct quality_rule *rules = arena_alloc(reader->keep, point->rule_count + 1, sizeof(*rules));

    rules[0] = (struct quality_rule){
        quality_invalid, expr_variable(reader->keep, (struct variable){VARIABLE_POINT, header}),
        true};
    for (size_t i = 0; i < point->rule_count; i++)
        rules[i + 1] = point->rules[i];
    point->rules = rules;
    point->rule_count++;
}

static void load_model_point(struct chain_draft *cd, struct model_draft *md, size_t index)
{
    struct reader *reader = cd->draft->reader;
    struct definition definition = md->definitions.items[index];
    const struct definition *first = &cd->definitions->items[md->model.indices[index]];
    const struct point *alike = &cd->draft->profile->points[md->model.indices[index]];
    struct point *point = &md->model.points[index];

    if (node_get(first->changes, "scale"))
        read_fail(reader, node_get(first->changes, "scale"),
                  "the scale of %s comes from the device; to turn or multiply it, give a formula "
                  "such as \"raw * -1\"",
                  first->name);
    if (first->changes)
        definition.node = change_keys(reader, definition.node, first->changes);
    declare_point(cd->draft, &definition, point);
    load_meaning(cd->draft, definition.node, definition.scope, point);
    if (point->writable)
        read_fail(reader, node_get(definition.node, "access"),
                  "%s lies in a model that may move, and cannot be written", point->name);
    if (point->look != alike->look || point->group != alike->group ||
        point->total != alike->total || !same_text(point->unit, alike->unit) ||
        node_hash(0, node_get(definition.node, "enum")) !=
            node_hash(0, node_get(first->node, "enum")))
        read_fail(reader, definition.key,
                  "%s must have the same unit, group, total and labels in each model", point->name);
    if (index > 0)
        rest_on_header(reader, point, md->model.indices[0]);
}

/* What the profile has of a point while no model gives it. */
static struct point unplaced(const struct point *point)
{
    struct point blank = *point;

    blank.span = (struct span){0};
    blank.unfound = true;
    blank.scale = blank.offset = blank.formula = NULL;
    blank.rule_count = 0;
    return blank;
}

static void load_model(struct chain_draft *cd, struct model_draft *md)
{
    struct chain_model *model = &md->model;
    struct point *points = cd->draft->profile->points;

    model->points = arena_alloc(cd->draft->reader->keep, model->point_count, sizeof(struct point));
    for (size_t i = 0; i < model->point_count; i++)
        load_model_point(cd, md, i);
    for (size_t i = 0; i < model->point_count; i++)
        points[model->indices[i]] = model->points[i];
    check_dependencies(cd->draft, cd->definitions);
}

static void load_markers(struct reader *reader, const struct node *node, struct chain *chain)
{
    const struct node *marker = read_required(reader, node, "marker"),
                      *at = read_required(reader, node, "at");
    const char *text = arena_strdup(reader->keep, read_scalar(reader, marker, "marker"));
    size_t words = (strlen(text) + 1) / 2, count = read_list(reader, at, "at");

    if (words == 0 || words > POINT_WORDS_MAX || count == 0 || count > MARKERS_MAX)
        read_fail(reader, node,
                  "a chain needs a marker of up to %d characters, at 1 to %d addresses",
                  2 * POINT_WORDS_MAX, MARKERS_MAX);
    for (size_t i = 0; i < count; i++) {
        int64_t start = read_int(reader, at->entries[i].value, "at", NULL, 0,
                                 0x10000 - CHAIN_HEADER_WORDS - (int64_t)words);

        *ARENA_PUSH(reader->keep, chain->markers, chain->marker_count) = (struct mark){
            {.span = {TABLE_HOLDING, (uint16_t)start, (uint16_t)words}, .type = TYPE_STRING}, text};
    }
}

void load_chain(struct draft *draft, struct definitions *definitions)
{
    struct reader *reader = draft->reader;
    const struct node *node = node_get(draft->root, "chain");
    struct chain *chain = ARENA_NEW(reader->keep, struct chain);
    struct chain_draft cd = {
        draft, definitions,
        .header = read_document(reader, node, node->file, header_text, strlen(header_text))};

    read_keys(reader, node, "chain", WORDS("marker", "at", "models"));
    if (node_get(draft->root, "needs") || draft->swap_bytes)
        read_fail(reader, node, "needs and swap_bytes do not go with a chain; remove them");
    load_markers(reader, node, chain);
    collect_models(&cd, read_required(reader, node, "models"));
    load_points(draft, definitions);
    for (size_t i = 0; i < cd.model_count; i++) {
        load_model(&cd, cd.models[i]);
        *ARENA_PUSH(reader->keep, chain->models, chain->model_count) = cd.models[i]->model;
    }
    /* From the back, so that each point is as its first model has it. */
    for (size_t i = chain->model_count; i-- > 0;)
        for (size_t j = 0; j < chain->models[i].point_count; j++)
            draft->profile->points[chain->models[i].indices[j]] =
                unplaced(&chain->models[i].points[j]);
    draft->profile->chain = chain;
}
