#include "sim/models/thermal.h"

#define AMBIENT_CELSIUS 25.0
/* Far quicker than a real oven, so that a change can be watched. */
#define LAG_S 60.0
#define SETTLE_S 4.0
#define AUTOTUNE_S 20.0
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
        return (uint16_t)value;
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

/* The output at which the load would settle at `celsius`. */
static double holding_output(const struct heater *heater, double celsius)
{
    return 100 * (celsius - AMBIENT_CELSIUS) / (heater->full_power_celsius - AMBIENT_CELSIUS);
}

void heater_init(struct heater *heater, double celsius, double full_power_celsius)
{
    *heater = (struct heater){.celsius = celsius, .full_power_celsius = full_power_celsius};
    heater->output = holding_output(heater, celsius);
}

/* An ideal controller, which knows its load: the PID settings are stored but play no part. */
void heater_control(struct heater *heater, double set_point, double least, double most)
{
    double aim = heater->celsius + (set_point - heater->celsius) * LAG_S / SETTLE_S;

    /* An autotune switches the output fully on and off around the set point. */
    if (heater->tuning_s > 0)
        heater->output = heater->celsius < set_point ? most : least;
    else
        heater->output = clamp(holding_output(heater, aim), least, most);
}

void heater_advance(struct heater *heater, double seconds)
{
    double settles_at =
        AMBIENT_CELSIUS + (heater->full_power_celsius - AMBIENT_CELSIUS) * heater->output / 100;

    /* The long steps after an idle time would make the control loop swing. */
    heater->celsius += (settles_at - heater->celsius) * fmin(seconds, SETTLE_S) / LAG_S;
    heater->tuning_s = fmax(heater->tuning_s - seconds, 0);
}

void heater_autotune(struct heater *heater, bool on)
{
    heater->tuning_s = on ? AUTOTUNE_S : 0;
}

double heater_sense(const struct heater *heater, const struct slave *slave)
{
    return heater->celsius + 0.3 * wander(slave, 13);
}
