/* Private to the loader: a device's profile while it is read, and the files that read it. */
#pragma once

#include "config/profile/builtin.h"
#include "config/yaml/reader.h"

#define INTERVAL_MAX_US (86400 * SEC)
#define TIMEOUT_MAX_US (60 * SEC)
#define USUAL_TIMEOUT_US (500 * MSEC)
/* Modbus over Serial Line V1.02, 2.4.1: after a broadcast, typically 100 to 200 ms. */
#define USUAL_TURNAROUND_US (100 * MSEC)

/* Names for constants (parameters, a `for` counter) and for the expressions under `let`. */
struct bindings {
    struct scope scope;
    struct reader *reader;
    const struct scope *inside; /* where the expressions under `let` look up their own names */
    struct binding {
        const char *name;
        struct symbol symbol;
        struct decimal value;
        const struct node *node; /* or else this, which is parsed when it is first used */
        bool parsing;
    } * items;
    size_t count;
};

/* A device's profile while it is being read. */
struct draft {
    struct reader *reader;
    struct device_config *device;
    struct profile *profile;
    const struct node *entry; /* the device's, in the config */
    const struct node *root;  /* the profile's; NULL if it has none */
    struct scope points;      /* the innermost scope: points, then `let`, then parameters */
    bool swap_bytes;
};

/* Where a point is written down. */
struct definition {
    const char *name;
    const struct node *key, *node;
    const struct scope *scope;
    bool own;                   /* from the config, not from the profile */
    bool in_chain;              /* it stands for the points of this name in the models of a chain */
    const struct node *changes; /* the keys that the config lays over the profile's; or NULL */
};

struct definitions {
    struct definition *items;
    size_t count;
};

/* A command while it is being read. */
struct command_draft {
    struct scope arguments; /* first, so that the scope leads back here */
    struct draft *draft;
    struct command *command;
    const struct scope *scope; /* `let`, then the arguments, then the profile's names */
    bool has_target;
};

/* load_names.c */
struct bindings *bindings_new(struct reader *reader, const struct scope *outer);
void bindings_add(struct bindings *bindings, const char *name, struct decimal value,
                  const struct labels *labels);
void bindings_add_lets(struct bindings *bindings, const struct node *lets,
                       const struct scope *inside);
struct bindings *load_params(struct draft *draft);

/* load_point.c. A point is read in two goes, since its expressions may name later points. */
void load_layout(struct draft *draft, const struct node *node, const struct scope *scope,
                 struct point *point);
void load_meaning(struct draft *draft, const struct node *node, const struct scope *scope,
                  struct point *point);
void load_computed(struct draft *draft, const struct node *node, struct point *point);
void load_look(struct draft *draft, const struct node *node, struct point *point);
/* A raw value as the point's type reads it, or with `as_bits` as its registers hold it. */
int64_t read_code(struct reader *reader, const struct node *key, const struct point *point,
                  bool as_bits);

/* load_points.c */
void collect_points(struct draft *draft, const struct node *map, const struct scope *scope,
                    bool own, struct definitions *definitions);
/* A map with the keys of both, in which those of `changes` come first. */
const struct node *change_keys(struct reader *reader, const struct node *base,
                               const struct node *changes);
void declare_point(struct draft *draft, const struct definition *definition, struct point *point);
/* Adds the config's own points to `definitions`, and makes the profile's points from them all. */
void load_points(struct draft *draft, struct definitions *definitions);
/* Two of its steps: the points without their expressions, and `points_by_name`. */
void declare_points(struct draft *draft, struct definitions *definitions);
void index_points(struct draft *draft);
void count_points(struct reader *reader, const struct node *at, size_t count);
/* From `register` and `table`, or `ref`; the count is left 0. */
struct span read_address(struct reader *reader, const struct node *node, const struct scope *scope);

/* load_dependencies.c. The last step for the points, once their expressions have been read. */
void relate_points(struct draft *draft, const struct definitions *definitions);
/* A part of that. */
void check_dependencies(struct draft *draft, const struct definitions *definitions);

/* load_routines.c. They need the points and the commands. */
void load_holds(struct draft *draft, const struct definitions *definitions);
void load_schedule(struct draft *draft);

/* load_chain.c. In place of load_points(), for a profile with a `chain`. */
void load_chain(struct draft *draft, struct definitions *definitions);

/* load_access.c */
void load_access(struct draft *draft, const struct node *node, const struct scope *scope,
                 struct point *point);
/* `write_function` under `map`: 6 or 16, or for a coil 5 or 15. */
enum write_function get_write_function(struct reader *reader, const struct node *map, bool for_coil,
                                       enum write_function fallback);

/* load_step.c */
/* A map of conditions to messages; empty if `key` is absent. */
struct checks get_checks(struct reader *reader, const struct node *map, const char *key,
                         const struct scope *scope);
/* A time, or an expression in seconds. */
const struct expr *read_seconds(struct reader *reader, const struct node *node, const char *what,
                                const struct scope *scope);
/* An expression, or a value as a caller would give it for `point`. */
const struct expr *read_value(struct reader *reader, const struct node *node,
                              const struct point *point, const struct scope *scope);
struct step *add_step(struct command_draft *cd, const struct node *at, enum step_kind kind,
                      enum phase phase);
void load_step(struct command_draft *cd, const struct node *node, enum phase phase);

/* load_command.c */
void load_commands(struct draft *draft);

/* load_profile.c. The `find` of a draft's `points`. */
bool find_own_point(const struct scope *scope, struct arena *arena, const char *name,
                    struct symbol *symbol);
/* Returns a hash of the profile's text. */
uint64_t load_profile(struct reader *reader, const struct node *entry,
                      struct device_config *device);
