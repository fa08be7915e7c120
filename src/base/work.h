/* What must block runs on a thread of its own, which reports through an eventfd.
 *
 * From work_start() until `done` is called, `data` belongs to that thread. It may also read a
 * config that is held for it. It touches nothing else, so there are no locks. */
#pragma once

#include "base/loop.h"

struct work;

/* Calls run(data) on a new thread, then done(data) from the loop; by then the handle is gone.
 * If no thread can be started, it sets `error`, calls `done` at once, and returns NULL. */
struct work *work_start(struct loop *loop, void (*run)(void *data), void (*done)(void *data),
                        void *data, struct error *error);

/* Gives up on it: `discard` is called in place of `done`. */
void work_abandon(struct work *work, void (*discard)(void *data));

/* For shutdown: blocks until `run` has ended and calls `done`. False if `limit_us` passes first. */
bool work_finish(struct work *work, usec_t limit_us);

/* The same for all that have been abandoned. */
bool work_finish_abandoned(usec_t limit_us);
