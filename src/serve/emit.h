/* Writing JSON. By hand, because numbers must keep exactly the digits that they have. Each
 * function adds the comma that is due before a member or an item. */
#pragma once

#include "base/buf.h"
#include "model/look.h"

/* `key` is NULL for an item of an array, or for the whole document. */
void emit_open(struct buf *out, const char *key, char bracket);
void emit_close(struct buf *out, char bracket);

/* Adds nothing if `text` is NULL. Bad UTF-8 becomes U+FFFD. */
void emit_text(struct buf *out, const char *key, const char *text);
void emit_bool(struct buf *out, const char *key, bool value);
void emit_count(struct buf *out, const char *key, uint64_t count);
void emit_literal(struct buf *out, const char *key, struct literal literal);

/* Adds what is JSON already, such as a number. */
void emit_raw(struct buf *out, const char *key, const char *format, ...) PRINTF(3, 4);

/* As "2026-01-05T08:30:00.120Z". Adds nothing for 0. */
void emit_time(struct buf *out, const char *key, usec_t wall_us);
