/* The registers of the two temperature controllers. Temperatures are kept in °C, apart from how
 * the decimal point and the unit show them. */
#pragma once

#include "sim/models/models.h"

/* How a register shows its value. */
enum form {
    FORM_PLAIN,      /* signed, as it is */
    FORM_DEGREES,    /* a temperature */
    FORM_DIFFERENCE, /* between two temperatures: no offset in °F */
    FORM_CLOCK,      /* four BCD digits, the last two at most 59 */
    FORM_SPARE,      /* reads 0, whatever is written */
};

enum use { USE_READ_WRITE, USE_READ_ONLY, USE_WRITE_ONLY, USE_MEASURED };

/* One register, or `count` of them that lie `stride` apart. A table ends with address 0. */
struct dial {
    uint16_t address, count, stride;
    enum use use;
    enum form form;
    int16_t least, most; /* raw */
    double initial;
};

#define ANY_VALUE INT16_MIN, INT16_MAX

struct display {
    unsigned decimals;
    bool fahrenheit;
};

/* NULL if the table has no such register. */
const struct dial *dial_find(const struct dial *dials, unsigned address);
bool dial_allows(const struct dial *dial, uint16_t raw);
enum presence dial_presence(const struct dial *dial);

uint16_t display_to_raw(struct display display, enum form form, double value);
double display_from_raw(struct display display, enum form form, uint16_t raw);
/* Whether `raw` lies between two temperatures as the display shows them. */
bool display_between(struct display display, uint16_t raw, double low, double high);
