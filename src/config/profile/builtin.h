/* The files of conf/profiles, compiled in and named without ".yaml". */
#pragma once

#include "base/embedded.h"

extern const struct embedded builtin_profiles[];
