/* For `rtugate scan`: which built-in profiles fit a device, by their `identify` reads. */
#pragma once

#include "cli/scan/prober.h"

#define FITS_MAX 8

struct fits {
    const char *names[FITS_MAX]; /* they last as long as the program */
    size_t count;
};

/* The device must have given the prober's last reply. */
struct fits recognise(struct prober *prober, uint8_t address);
