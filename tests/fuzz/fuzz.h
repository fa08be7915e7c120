/* What the fuzz targets share. A broken promise is an abort(), which libFuzzer reports. */
#pragma once

#include "base/util.h"

#define PROMISE(condition) ((condition) ? (void)0 : abort())

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
