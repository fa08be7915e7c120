/* The polled registers that have been written, and have yet to show it. Some devices show a setting
 * a moment after they take it, and until then nothing may be built on what they show. Each is
 * watched for under 4 s, since a register that clears itself never shows what was written. */
#pragma once

#include "field/poll/poller.h"

/* `part` is to show the words of `write` from the one at `first` on. It last showed `shown`. */
void unshown_add(struct poller *poller, const struct pdu *write, unsigned first, struct span part,
                 const uint16_t *shown);

/* The registers of `span` have been read as `words`. They were last read as `before`.
 * If that is NULL, whatever differs from the write may be the old value. */
void unshown_compare(struct poller *poller, struct span span, const uint16_t *words,
                     const uint16_t *before);

/* Puts what was written in place of those of `words` that are watched. */
void unshown_overlay(const struct poller *poller, struct span span, uint16_t *words);

/* Whether any register of `span` shows just what it did before. */
bool unshown_is_unchanged(const struct poller *poller, struct span span);

/* Calls `recheck` for each register that is due to be read again; with `last`, it is then no longer
 * watched. Returns when the next is due. */
usec_t unshown_review(struct poller *poller, usec_t now,
                      void (*recheck)(struct poller *poller, struct span span, bool last));

bool unshown_any(const struct poller *poller, usec_t now);
