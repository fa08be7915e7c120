#include "sim/models/heater.h"

#define AMBIENT_CELSIUS 25.0
/* Far quicker than a real oven, so that a change can be watched. */
#define LAG_S 60.0
#define SETTLE_S 4.0
#define AUTOTUNE_S 20.0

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
