/* Judges a profile's conditions against a device's values, and words the reason for a refusal. */
#pragma once

#include "points/store.h"

/* Gives expressions a record's values. A script extends it with its arguments. */
struct evaluator {
    struct environment environment; /* first, so that it leads back here */
    const struct record *record;
};

struct evaluator evaluator_of(const struct record *record);

/* False also if it has no value. */
bool evaluator_holds(const struct evaluator *evaluator, const struct expr *condition);

enum judgement { CHECKS_HOLD, CHECK_FAILS, CHECK_UNREAD /* a point in it could not be read */ };

/* Unless they all hold, `why` tells of the first that does not. */
enum judgement checks_judge(struct checks checks, const struct evaluator *evaluator,
                            struct error *why);
