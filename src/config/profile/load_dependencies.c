/* What a device's points rest on: the profile's `needs`, and the points that they name. */
#include "config/profile/draft.h"

#define DEPENDENCY_DEPTH_MAX 8
#define DEPENDENCY_COST_MAX 256

/* The points that a condition rests on, however indirectly. */
struct reliance {
    const struct profile *profile;
    bool *relied_on;
};

static void mark_relied_on(void *context, struct variable variable)
{
    struct reliance *reliance = context;
    const struct point *points = reliance->profile->points;

    if (variable.kind != VARIABLE_POINT || reliance->relied_on[variable.index])
        return;
    reliance->relied_on[variable.index] = true;
    point_visit(&points[variable.index], points, mark_relied_on, reliance);
}

/* The profile's `needs` become quality rules of each point that they do not rest on. */
static void load_needs(struct draft *draft)
{
    struct reader *reader = draft->reader;
    struct profile *profile = draft->profile;
    struct checks needs = profile->needs = get_checks(reader, draft->root, "needs", &draft->points);
    struct reliance reliance = {profile,
                                arena_alloc(&reader->scratch, profile->point_count, sizeof(bool))};

    for (size_t i = 0; i < needs.count; i++)
        expr_visit(needs.items[i].holds, mark_relied_on, &reliance);
    for (size_t i = 0; needs.count > 0 && i < profile->point_count; i++) {
        struct point *point = &profile->points[i];

        if (reliance.relied_on[i])
            continue;

        size_t count = needs.count + point->rule_count;
        struct quality_rule *rules = arena_alloc(reader->keep, count, sizeof(*rules));
        for (size_t j = 0; j < count; j++)
            rules[j] = j < needs.count
                           ? (struct quality_rule){quality_invalid, needs.items[j].holds, true}
                           : point->rules[j - needs.count];
        point->rules = rules;
        point->rule_count = count;
    }
}

/* Decoding a point decodes all that it names, and so on: that must end, and soon. */
struct walk {
    const struct profile *profile;
    unsigned depth, cost;
};

static void walk_dependency(void *context, struct variable variable)
{
    struct walk *walk = context;

    if (variable.kind != VARIABLE_POINT || ++walk->cost > DEPENDENCY_COST_MAX)
        return;
    if (++walk->depth > DEPENDENCY_DEPTH_MAX)
        walk->cost = DEPENDENCY_COST_MAX + 1;
    else
        point_visit(&walk->profile->points[variable.index], walk->profile->points, walk_dependency,
                    walk);
    walk->depth--;
}

void check_dependencies(struct draft *draft, const struct definitions *definitions)
{
    const struct profile *profile = draft->profile;

    for (size_t i = 0; i < definitions->count; i++) {
        struct walk walk = {.profile = profile};

        point_visit(&profile->points[i], profile->points, walk_dependency, &walk);
        if (walk.cost > DEPENDENCY_COST_MAX)
            read_fail(draft->reader, definitions->items[i].key,
                      "%s depends on itself, or on points more than %d deep or %d in all; "
                      "simplify its expressions",
                      profile->points[i].name, DEPENDENCY_DEPTH_MAX, DEPENDENCY_COST_MAX);
    }
}

struct inputs {
    struct arena *arena;
    const struct point *points;
    uint16_t *items;
    size_t count;
};

static void add_input(void *context, struct variable variable)
{
    struct inputs *inputs = context;
    const struct point *point = &inputs->points[variable.index];

    for (size_t i = 0; i < inputs->count; i++)
        if (inputs->items[i] == variable.index)
            return;
    if (point_is_computed(point))
        point_visit(point, inputs->points, add_input, inputs);
    else
        *ARENA_PUSH(inputs->arena, inputs->items, inputs->count) = (uint16_t)variable.index;
}

/* Unless it says otherwise, a computed point keeps the pace of its fastest input. */
static void find_inputs(struct draft *draft, const struct definition *definition,
                        struct point *point)
{
    struct inputs inputs = {draft->reader->keep, .points = draft->profile->points};
    enum group group = GROUP_SETTINGS;
    usec_t interval_us = INTERVAL_MAX_US;

    expr_visit(point->formula, add_input, &inputs);
    if (inputs.count == 0)
        read_fail(draft->reader, definition->key,
                  "%s has no address, and its formula names no point; give it a register",
                  point->name);
    for (size_t i = 0; i < inputs.count; i++) {
        group = MIN(group, inputs.points[inputs.items[i]].group);
        interval_us = MIN(interval_us, inputs.points[inputs.items[i]].interval_us);
    }
    if (!node_get(definition->node, "group"))
        point->group = group;
    if (!node_get(definition->node, "group") && !node_get(definition->node, "interval"))
        point->interval_us = interval_us;
    point_visit(point, inputs.points, add_input, &inputs);
    point->inputs = inputs.items;
    point->input_count = inputs.count;
    draft->profile->has_computed = true;
}

void relate_points(struct draft *draft, const struct definitions *definitions)
{
    load_needs(draft);
    check_dependencies(draft, definitions);
    for (size_t i = 0; i < definitions->count; i++)
        if (point_is_computed(&draft->profile->points[i]))
            find_inputs(draft, &definitions->items[i], &draft->profile->points[i]);
}
