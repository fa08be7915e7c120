/* What another master has been heard to read and write, and the devices that this suggests. */
#pragma once

#include "base/buf.h"
#include "field/bus/line.h"

struct overheard_log;

/* free() frees it. */
struct overheard_log *overheard_log_new(void);

void overheard_log_add(struct overheard_log *log, const struct exchange *exchange);

/* Adds the entries for `devices`. False if no device has answered a read. */
bool overheard_log_draft(struct overheard_log *log, struct buf *out);
