#include "base/date.h"

#include <stdio.h>

#define DAY_SECONDS INT64_C(86400)
#define YEAR_10000 INT64_C(253402300800)

static int leap_days_before(int year)
{
    return (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
}

/* From 1970 to the first of the month. */
static int days_before(int year, int month)
{
    static const int in_year[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};

    return 365 * (year - 1970) + leap_days_before(year + (month > 2)) - leap_days_before(1970) +
           in_year[MAX(MIN(month, 12), 1) - 1];
}

bool date_format(int64_t seconds, char text[DATE_TEXT_MAX])
{
    bool valid = seconds >= 0 && seconds < YEAR_10000;
    int days = valid ? (int)(seconds / DAY_SECONDS) : 0,
        time = valid ? (int)(seconds % DAY_SECONDS) : 0;
    int year = 1970 + days / 365, month = 12;

    while (days_before(year, 1) > days)
        year--;
    while (days_before(year, month) > days)
        month--;
    snprintf(text, DATE_TEXT_MAX, "%d-%02d-%02dT%02d:%02d:%02d", year, month,
             days - days_before(year, month) + 1, time / 3600, time / 60 % 60, time % 60);
    return valid;
}

int64_t date_seconds(const int parts[6])
{
    int64_t days = days_before(parts[0], parts[1]) + parts[2] - 1;

    return ((days * 24 + parts[3]) * 60 + parts[4]) * 60 + parts[5];
}
