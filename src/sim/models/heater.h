/* The heated load behind each of the two temperature controllers. */
#pragma once

#include "sim/models/models.h"

struct heater {
    double celsius;
    double full_power_celsius; /* where it would settle at 100 % */
    double output;             /* percent */
    double tuning_s;           /* left of an autotune */
};

/* Settled at `celsius`. */
void heater_init(struct heater *heater, double celsius, double full_power_celsius);

/* Sets the output that leads to `set_point`, within limits in percent. */
void heater_control(struct heater *heater, double set_point, double least, double most);
void heater_advance(struct heater *heater, double seconds);
void heater_autotune(struct heater *heater, bool on);

/* What the sensor reads. */
double heater_sense(const struct heater *heater, const struct slave *slave);
