/* The running gateway: a plant, and its interfaces, kept in step with its config. */
#pragma once

#include "field/plant.h"
#include "serve/interface.h"

struct gateway {
    struct loop *loop;
    struct plant *plant;
    const char *config_path;
    const struct interface *const *interfaces; /* ends in NULL */

    struct store *store;
    void **selves; /* by interface */
    usec_t started_us;
    uint64_t reloads;
};

/* The caller has filled in the first four members. */
void gateway_start(struct gateway *gateway);
void gateway_stop(struct gateway *gateway);

enum preparation { PREPARED, CANNOT_READ, CANNOT_LISTEN };

/* Before the plant changes. If it fails, all is as it was. */
enum preparation gateway_prepare(struct gateway *gateway, const struct config *config,
                                 struct error *error);

/* Once the plant has the config. */
void gateway_reload(struct gateway *gateway);

/* Adds what each interface has to say. */
void gateway_report(const struct gateway *gateway, enum report_kind kind, struct buf *out);

/* "5/5 devices online, broker connected" */
void gateway_summary(const struct gateway *gateway, struct buf *out);
