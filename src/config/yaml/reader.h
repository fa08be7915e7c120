/* Private to the loader: takes typed values out of a document, and words the errors.
 *
 * The first error ends the load with a longjmp() to config_parse(). That is safe because all that
 * the loader allocates lies in arenas: hold no other resource across a call that can fail.
 *
 * The getters take a map and a key, and give `fallback` if the key is absent. */
#pragma once

#include <setjmp.h>

#include "base/document.h"
#include "model/config.h"

#define NAME_BYTES_MAX 128
#define LOAD_BYTES_MAX ((size_t)512 << 20)

struct reader {
    struct config *config;
    struct arena *keep;   /* the config's, or that of the part being read */
    struct arena scratch; /* freed when the load ends */
    struct error *error;
    jmp_buf escape;
    size_t points;     /* so far, in all devices */
    size_t parts_size; /* in bytes, of the parts that have ended */
    struct profile_file {
        const char *path;
        const struct node *root;
        uint64_t hash;
    } * files;
    size_t *loaded; /* the first device of each different profile */
    size_t file_count, loaded_count;
};

_Noreturn void read_fail(struct reader *reader, const struct node *at, const char *format, ...)
    PRINTF(3, 4);
void read_note(struct reader *reader, const struct node *at, const char *format, ...) PRINTF(3, 4);

/* What is kept between these two lies in an arena of its own, which can outlive the config. Unless
 * it is `needed`, the second frees it again. */
struct shared_arena *read_begin_part(struct reader *reader);
void read_end_part(struct reader *reader, bool needed);

/* Fails with "unknown WHAT", and the nearest of `known` or else all of them. */
_Noreturn void read_unknown(struct reader *reader, const struct node *at, const char *what,
                            const char *const *known);

/* Parses the file, or `text` if that is not NULL. `at` is what named it, or NULL. */
const struct node *read_document(struct reader *reader, const struct node *at, const char *path,
                                 const char *text, size_t length);

/* These check the shape of a node, which may be NULL or empty, and count its entries. */
size_t read_map(struct reader *reader, const struct node *node, const char *what);
size_t read_list(struct reader *reader, const struct node *node, const char *what);

/* A map with no keys but `known`. */
void read_keys(struct reader *reader, const struct node *map, const char *what,
               const char *const *known);
const struct node *read_required(struct reader *reader, const struct node *map, const char *key);

/* Text from the document, which does not outlive the load. */
const char *read_scalar(struct reader *reader, const struct node *node, const char *what);
/* A name that can be one level of an MQTT topic, copied into the config. */
const char *read_name(struct reader *reader, const struct node *at, const char *text);
const struct expr *read_expr(struct reader *reader, const struct node *node, const char *what,
                             const struct scope *scope);
struct decimal read_constant(struct reader *reader, const struct node *node, const char *what,
                             const struct scope *scope);
int64_t read_int(struct reader *reader, const struct node *node, const char *what,
                 const struct scope *scope, int64_t least, int64_t most);
usec_t read_duration(struct reader *reader, const struct node *node, const char *what,
                     usec_t least_us, usec_t most_us);
size_t read_choice(struct reader *reader, const struct node *node, const char *what,
                   const char *const *choices);
/* "3-7", "7-3", "3..7" or [3, 7], lowest first. */
void read_interval(struct reader *reader, const struct node *node, const char *what, int64_t most,
                   int64_t ends[2]);

const char *get_text(struct reader *reader, const struct node *map, const char *key,
                     const char *fallback);
/* Relative to the file that it is written in. */
const char *get_path(struct reader *reader, const struct node *map, const char *key);
bool get_bool(struct reader *reader, const struct node *map, const char *key, bool fallback);
int64_t get_int(struct reader *reader, const struct node *map, const char *key,
                const struct scope *scope, int64_t least, int64_t most, int64_t fallback);
usec_t get_duration(struct reader *reader, const struct node *map, const char *key, usec_t least_us,
                    usec_t most_us, usec_t fallback);
size_t get_choice(struct reader *reader, const struct node *map, const char *key,
                  const char *const *choices, size_t fallback);
const struct expr *get_expr(struct reader *reader, const struct node *map, const char *key,
                            const struct scope *scope);
/* A constant expression, as true or false. */
bool get_condition(struct reader *reader, const struct node *map, const char *key,
                   const struct scope *scope, bool fallback);

/* Whether `text` is a number with a unit of time, such as "300ms". */
bool parse_duration(const char *text, usec_t *out);
