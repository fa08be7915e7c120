/* An interface is one way for the outside to reach the plant: Modbus TCP, MQTT, HTTP or the control
 * socket. Each has a folder of its own, and shows only this table. cli/run.c lists them. */
#pragma once

#include "base/buf.h"
#include "model/config.h"

struct gateway;

/* The part of a change of config that can fail. It comes before the plant changes, and all
 * interfaces take one step before any takes the next. */
enum prepare_step {
    PREPARE_READ,   /* read the files that it names, and change nothing */
    PREPARE_LISTEN, /* listen where it says; if another fails, this comes again with the old one */
    PREPARE_COMMIT, /* put what was read into force; this cannot fail */
};

enum report_kind {
    REPORT_STATUS,  /* members of the status object, as JSON */
    REPORT_METRICS, /* in Prometheus's format */
    REPORT_SUMMARY, /* a few words that begin with ", " */
    REPORT_KIND_COUNT,
};

struct interface {
    size_t size; /* of `self`, which is zeroed at first */
    /* Called once, whether or not the config turns it on. */
    void (*start)(void *self, struct gateway *gateway);
    /* May be NULL. */
    bool (*prepare)(void *self, enum prepare_step step, const struct config *config,
                    struct error *error);
    /* The plant has a new config, or its first. May be NULL. */
    void (*reload)(void *self);
    void (*stop)(void *self);
    /* Each may be NULL. They are called after `stop` too, while later interfaces are stopping. */
    void (*report[REPORT_KIND_COUNT])(const void *self, struct buf *out);
};
