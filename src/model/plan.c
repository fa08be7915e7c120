#include "model/plan.h"

/* A readable point while it is being planned. */
struct item {
    const struct point *point;
    uint16_t index;
    struct cycle cycle;
    const struct range *range; /* the declared one that it lies in, or NULL */
};

struct planner {
    struct plan *plan;
    const struct device_config *device;
    const struct profile *profile;
    const bool *cuts;
    struct item *items; /* by point at first, then sorted */
    size_t count;
};

usec_t plan_silence_us(const struct device_config *device, bool after_other)
{
    const struct timing *timing = &device->profile.timing;

    return MAX(line_silence_us(&device->line),
               after_other ? timing->silence_after_other_us : timing->silence_us);
}

usec_t plan_exchange_us(const struct device_config *device, struct span span)
{
    const struct bus_config *bus = device->bus;
    size_t bytes =
        framing_size(&bus->framing, 5) + framing_size(&bus->framing, 2 + span_bytes(span));

    return line_time_us(&device->line, bytes) + device->profile.timing.reply_us;
}

static usec_t block_cost_us(const struct device_config *device, struct span span)
{
    return plan_exchange_us(device, span) +
           MAX(plan_silence_us(device, false), device->profile.timing.rest_us);
}

static int compare_cycles(struct cycle a, struct cycle b)
{
    if (a.group != b.group)
        return a.group < b.group ? -1 : 1;
    return (a.interval_us > b.interval_us) - (a.interval_us < b.interval_us);
}

static int compare_items(const void *left, const void *right)
{
    const struct item *a = left, *b = right;
    struct span x = a->point->span, y = b->point->span;
    int order = compare_cycles(a->cycle, b->cycle);

    if (order == 0)
        order = x.table != y.table ? (int)x.table - (int)y.table : x.start - y.start;
    return order ? order : a->index - b->index;
}

/* Calls `found` for each point that the point `index` depends on, however indirectly. */
struct search {
    const struct profile *profile;
    void (*found)(struct search *search, size_t index);
    struct planner *planner;
    size_t origin;
};

static void follow(void *context, struct variable variable)
{
    struct search *search = context;

    if (variable.kind != VARIABLE_POINT)
        return;
    search->found(search, variable.index);
    point_visit(&search->profile->points[variable.index], search->profile->points, follow, search);
}

static void search_from(struct planner *planner, size_t index,
                        void (*found)(struct search *search, size_t index))
{
    struct search search = {planner->profile, found, planner, index};

    point_visit(&planner->profile->points[index], planner->profile->points, follow, &search);
}

/* A scale is read whenever its dependents are, so it belongs in the fastest of their cycles. */
static void promote(struct search *search, size_t index)
{
    struct item *items = search->planner->items;

    if (compare_cycles(items[search->origin].cycle, items[index].cycle) < 0 &&
        items[search->origin].cycle.interval_us <= items[index].cycle.interval_us)
        items[index].cycle = items[search->origin].cycle;
}

static const struct range *range_of(const struct profile *profile, struct span span)
{
    for (const struct range *range = profile->ranges;
         range && range < profile->ranges + profile->range_count; range++)
        if (range->table == span.table && range->first <= span.start &&
            span_end(span) <= range->last + 1U)
            return range;
    return NULL;
}

static void gather_items(struct planner *planner)
{
    const struct profile *profile = planner->profile;

    for (size_t i = 0; i < profile->point_count; i++) {
        const struct point *point = &profile->points[i];

        planner->items[i] = (struct item){
            point, (uint16_t)i, {point->group, point->interval_us}, range_of(profile, point->span)};
        planner->plan->home[i] = PLAN_NONE;
    }
    for (size_t i = 0; i < profile->point_count; i++)
        if (profile->points[i].readable)
            search_from(planner, i, promote);
    for (size_t i = 0; i < profile->point_count; i++)
        if (point_is_polled(&profile->points[i]) && !planner->device->bus->listen_only)
            planner->items[planner->count++] = planner->items[i];
    qsort(planner->items, planner->count, sizeof(*planner->items), compare_items);
}

static unsigned longest_read(const struct profile *profile, enum table table)
{
    return table_holds_bits(table) ? profile->max_read_bits : profile->max_read;
}

/* The read for points that span `tight`: that, or all of a range that asks to be read whole. */
static struct span widen(const struct planner *planner, const struct range *range,
                         struct span tight)
{
    if (!range || !range->whole || planner->cuts ||
        range->last - range->first + 1U > longest_read(planner->profile, range->table))
        return tight;
    return (struct span){range->table, range->first, (uint16_t)(range->last - range->first + 1)};
}

/* Whether the read that starts with `first` and has got to `end` may take in `next` too. */
static bool may_join(const struct planner *planner, const struct item *first, unsigned end,
                     const struct item *next)
{
    struct span span = next->point->span;

    if (span.table != first->point->span.table || next->range != first->range ||
        (!first->range && span.start > end))
        return false;
    if (planner->cuts && planner->cuts[next->index] && span.start > first->point->span.start)
        return false;
    return span_end(span) - first->point->span.start <= longest_read(planner->profile, span.table);
}

/* Shortest path from the back: best[i] is the cheapest way to read items i and up. */
static void add_blocks(struct planner *planner, const struct item *items, size_t count)
{
    struct plan *plan = planner->plan;
    AUTO_FREE struct {
        usec_t cost_us;
        size_t next;
        struct span span;
    } *best = xalloc(count + 1, sizeof(*best));

    for (size_t i = count; i-- > 0;) {
        struct span tight = items[i].point->span;

        best[i].cost_us = USEC_NEVER;
        for (size_t j = i;
             j < count && (j == i || may_join(planner, &items[i], span_end(tight), &items[j]));
             j++) {
            tight.count =
                (uint16_t)(MAX(span_end(tight), span_end(items[j].point->span)) - tight.start);

            struct span span = widen(planner, items[i].range, tight);
            usec_t cost_us = block_cost_us(planner->device, span) + best[j + 1].cost_us;
            if (cost_us <= best[i].cost_us) {
                best[i].cost_us = cost_us;
                best[i].next = j + 1;
                best[i].span = span;
            }
        }
    }
    for (size_t i = 0; i < count; i = best[i].next) {
        for (size_t j = i; j < best[i].next; j++)
            plan->home[items[j].index] = (uint16_t)plan->block_count;
        plan->blocks[plan->block_count++] =
            (struct block){.span = best[i].span, .cycle = (uint16_t)plan->cycle_count};
    }
}

/* A point inside a block that is read at least as often comes for free. */
static bool ride_along(const struct planner *planner, const struct item *item)
{
    struct plan *plan = planner->plan;
    bool cut = planner->cuts && planner->cuts[item->index];

    for (size_t i = 0; i < plan->block_count; i++) {
        if (span_contains(plan->blocks[i].span, item->point->span) &&
            (!cut || plan->blocks[i].span.start == item->point->span.start) &&
            plan->cycles[plan->blocks[i].cycle].interval_us <= item->cycle.interval_us) {
            plan->home[item->index] = (uint16_t)i;
            return true;
        }
    }
    return false;
}

static void add_cycles(struct planner *planner)
{
    struct plan *plan = planner->plan;

    for (size_t start = 0, end = 0; start < planner->count; start = end) {
        struct item *items = planner->items + start;
        struct cycle cycle = items->cycle;
        size_t left = 0;

        for (; end < planner->count && compare_cycles(planner->items[end].cycle, cycle) == 0; end++)
            if (!ride_along(planner, &planner->items[end]))
                items[left++] = planner->items[end];
        if (left > 0) {
            add_blocks(planner, items, left);
            plan->cycles[plan->cycle_count++] = cycle;
        }
    }
}

static void append(uint16_t **items, uint16_t *count, size_t item)
{
    if ((*count & (*count - 1)) == 0)
        *items = xresize(*items, (size_t)2 * *count, sizeof(**items));
    (*items)[(*count)++] = (uint16_t)item;
}

/* What lies inside a block is taken from that block, and is of one moment with the rest of it. */
static void link_source(struct search *search, size_t index)
{
    struct plan *plan = search->planner->plan;
    struct block *block = &plan->blocks[plan->home[search->origin]];

    if (plan->home[index] == PLAN_NONE ||
        span_contains(block->span, search->profile->points[index].span))
        return;
    plan->feeds[index] = plan->blocks[plan->home[index]].is_source = true;
    for (size_t i = 0; i < block->source_count; i++)
        if (block->sources[i] == plan->home[index])
            return;
    append(&block->sources, &block->source_count, plan->home[index]);
}

struct steadiness {
    const struct point *points;
    bool *steady;
};

static void mark_steady(void *context, struct variable variable)
{
    struct steadiness *marks = context;

    marks->steady[variable.index] = true;
    point_visit(&marks->points[variable.index], marks->points, mark_steady, marks);
}

/* A computed point's scale, unit and settings are sources of the reads of its other inputs. */
static void link_computed(struct planner *planner, const struct point *point)
{
    const struct point *points = planner->profile->points;
    AUTO_FREE bool *steady = xalloc(planner->profile->point_count, sizeof(*steady));
    struct steadiness marks = {points, steady};
    struct point without_formula = *point;

    without_formula.formula = NULL;
    without_formula.rule_count = 0;
    point_visit(&without_formula, points, mark_steady, &marks);
    for (size_t i = 0; i < point->input_count; i++)
        steady[point->inputs[i]] |= points[point->inputs[i]].group == GROUP_SETTINGS;
    for (size_t i = 0; i < point->input_count; i++) {
        struct search search = {
            .profile = planner->profile, .planner = planner, .origin = point->inputs[i]};

        if (steady[search.origin] || planner->plan->home[search.origin] == PLAN_NONE)
            continue;
        for (size_t j = 0; j < point->input_count; j++)
            if (steady[point->inputs[j]])
                link_source(&search, point->inputs[j]);
    }
}

void plan_make(struct plan *plan, const struct device_config *device, const bool *cuts)
{
    size_t count = device->profile.point_count;
    AUTO_FREE struct item *items = xalloc(count, sizeof(*items));
    struct planner planner = {plan, device, &device->profile, cuts, items, 0};

    *plan = (struct plan){.blocks = xalloc(count, sizeof(*plan->blocks)),
                          .cycles = xalloc(count, sizeof(*plan->cycles)),
                          .home = xalloc(count, sizeof(*plan->home)),
                          .feeds = xalloc(count, sizeof(*plan->feeds))};
    gather_items(&planner);
    add_cycles(&planner);
    plan->blocks = xresize(plan->blocks, plan->block_count, sizeof(*plan->blocks));
    plan->cycles = xresize(plan->cycles, plan->cycle_count, sizeof(*plan->cycles));

    for (size_t i = 0; i < count; i++) {
        if (point_is_computed(&device->profile.points[i]))
            link_computed(&planner, &device->profile.points[i]);
        if (plan->home[i] == PLAN_NONE)
            continue;

        struct block *block = &plan->blocks[plan->home[i]];
        append(&block->points, &block->point_count, i);
        search_from(&planner, i, link_source);
    }
}

void plan_free(struct plan *plan)
{
    for (size_t i = 0; i < plan->block_count; i++) {
        free(plan->blocks[i].points);
        free(plan->blocks[i].sources);
    }
    free(plan->blocks);
    free(plan->cycles);
    free(plan->home);
    free(plan->feeds);
}

static void *copy_into(struct arena *arena, const void *items, size_t count, size_t size)
{
    return count ? memcpy(arena_alloc(arena, count, size), items, count * size) : NULL;
}

const struct plan *plan_keep(struct arena *arena, const struct device_config *device)
{
    struct plan made, *kept = ARENA_NEW(arena, struct plan);
    size_t count = device->profile.point_count;

    plan_make(&made, device, NULL);
    *kept = made;
    kept->blocks = copy_into(arena, made.blocks, made.block_count, sizeof(*made.blocks));
    kept->cycles = copy_into(arena, made.cycles, made.cycle_count, sizeof(*made.cycles));
    kept->home = copy_into(arena, made.home, count, sizeof(*made.home));
    kept->feeds = copy_into(arena, made.feeds, count, sizeof(*made.feeds));
    for (size_t i = 0; i < made.block_count; i++) {
        struct block *block = &kept->blocks[i];

        block->points = copy_into(arena, block->points, block->point_count, sizeof(uint16_t));
        block->sources = copy_into(arena, block->sources, block->source_count, sizeof(uint16_t));
    }
    plan_free(&made);
    return kept;
}

int plan_find_cut(const struct block *block, const struct profile *profile, const bool *cuts)
{
    int middle = block->span.start + block->span.count / 2, chosen = -1;
    unsigned lowest = UINT16_MAX;

    for (size_t i = 0; i < block->point_count; i++)
        lowest = MIN(lowest, profile->points[block->points[i]].span.start);
    for (size_t i = 0; i < block->point_count; i++) {
        int start = profile->points[block->points[i]].span.start;

        if (start > (int)lowest && !(cuts && cuts[block->points[i]]) &&
            (chosen < 0 || abs(start - middle) < abs(chosen - middle)))
            chosen = start;
    }
    return chosen;
}

double plan_load(const struct plan *plan, const struct device_config *device, bool shared)
{
    AUTO_FREE uint8_t *reads = xalloc(plan->block_count, sizeof(*reads));
    double load = 0;

    for (size_t cycle = 0; cycle < plan->cycle_count; cycle++) {
        usec_t round_us = plan_silence_us(device, shared) - plan_silence_us(device, false);

        memset(reads, 0, plan->block_count * sizeof(*reads));
        for (size_t i = 0; i < plan->block_count; i++) {
            const struct block *block = &plan->blocks[i];

            if (block->cycle != cycle)
                continue;
            reads[i] = MAX(reads[i], 1);
            for (size_t j = 0; j < block->source_count; j++) {
                size_t source = block->sources[j];

                reads[source] =
                    plan->cycles[plan->blocks[source].cycle].interval_us > PLAN_TRUST_US ? 2 : 1;
            }
        }
        for (size_t i = 0; i < plan->block_count; i++)
            round_us += reads[i] * block_cost_us(device, plan->blocks[i].span);
        if (plan->cycles[cycle].interval_us > 0)
            load += (double)round_us / (double)plan->cycles[cycle].interval_us;
    }
    return load / device->bus->in_flight;
}

const char *plan_overload_cure(const struct bus_config *bus)
{
    if (!bus->host)
        return "lengthen the intervals, or raise the baud rate";
    return bus->line.no_wire && !bus->udp
               ? "lengthen the intervals, or raise in_flight if the peer allows it"
               : "lengthen the intervals, or poll fewer points";
}
