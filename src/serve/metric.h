/* Writing Prometheus's text format. Each name gets "rtugate_" before it. */
#pragma once

#include "base/buf.h"

void metric_family(struct buf *out, const char *name, const char *type, const char *help);

/* One sample. `labels` is NULL, or names and values in turn, ending in NULL. */
void metric_text(struct buf *out, const char *name, const char *const *labels, const char *value);
void metric_number(struct buf *out, const char *name, const char *const *labels, double value);

/* A family of one sample. */
void metric_single(struct buf *out, const char *name, const char *type, const char *help,
                   double value);
