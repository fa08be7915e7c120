/* Judges a profile's conditions against a device's values, and words the reason for a refusal. */
#pragma once

#include "model/command.h"

struct device;

/* A device's points as they were last read. A script extends it with its arguments. */
struct present {
    struct environment environment; /* first, so that it leads back here */
    const struct device *device;
};

struct present present_of(const struct device *device);

/* False also if it has no value. */
bool present_holds(const struct present *present, const struct expr *condition);

enum judgement { CHECKS_HOLD, CHECK_FAILS, CHECK_UNREAD /* a point in it could not be read */ };

/* Unless they all hold, `why` tells of the first that does not. */
enum judgement checks_judge(struct checks checks, const struct present *present, struct error *why);
