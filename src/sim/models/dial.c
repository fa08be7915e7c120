#include "sim/models/dial.h"

#define DECIMALS_MAX 3U

const struct dial *dial_find(const struct dial *dials, unsigned address)
{
    for (const struct dial *dial = dials; dial->address != 0; dial++) {
        unsigned offset = address - dial->address;
        if (offset % dial->stride == 0 && offset / dial->stride < dial->count)
            return dial;
    }
    return NULL;
}

bool dial_allows(const struct dial *dial, uint16_t raw)
{
    if (dial->form == FORM_CLOCK)
        return raw >> 12 <= 9 && (raw >> 8 & 15) <= 9 && (raw >> 4 & 15) <= 5 && (raw & 15) <= 9;
    return (int16_t)raw >= dial->least && (int16_t)raw <= dial->most;
}

enum presence dial_presence(const struct dial *dial)
{
    if (!dial)
        return PRESENCE_NONE;
    return dial->use == USE_WRITE_ONLY ? PRESENCE_WRITE_ONLY : PRESENCE_READABLE;
}

static double counts_per_kelvin(struct display display)
{
    return pow(10, MIN(display.decimals, DECIMALS_MAX)) * (display.fahrenheit ? 1.8 : 1);
}

/* The temperature that shows as 0. */
static double zero_celsius(struct display display, enum form form)
{
    return display.fahrenheit && form == FORM_DEGREES ? -32 / 1.8 : 0;
}

uint16_t display_to_raw(struct display display, enum form form, double value)
{
    switch (form) {
    case FORM_DEGREES:
    case FORM_DIFFERENCE:
        return to_i16((value - zero_celsius(display, form)) * counts_per_kelvin(display));
    case FORM_CLOCK:
        return (uint16_t)lround(value);
    case FORM_SPARE:
        return 0;
    case FORM_PLAIN:
        break;
    }
    return to_i16(value);
}

double display_from_raw(struct display display, enum form form, uint16_t raw)
{
    if (form == FORM_DEGREES || form == FORM_DIFFERENCE)
        return (int16_t)raw / counts_per_kelvin(display) + zero_celsius(display, form);
    return form == FORM_CLOCK ? raw : (int16_t)raw;
}

bool display_between(struct display display, uint16_t raw, double low, double high)
{
    return (int16_t)raw >= (int16_t)display_to_raw(display, FORM_DEGREES, low) &&
           (int16_t)raw <= (int16_t)display_to_raw(display, FORM_DEGREES, high);
}
