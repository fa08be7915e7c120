/* Finds a job's point or command, and takes its value or arguments. */
#pragma once

#include "field/job/script.h"

/* Fills in `point` or `command`, and `arguments`. */
enum job_error arguments_take(struct script *script, const struct job_spec *spec,
                              struct error *error);
