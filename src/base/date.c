#include "base/date.h"

#include <time.h>

#define YEAR_10000 INT64_C(253402300800)

_Static_assert(sizeof(time_t) == 8, "time_t must not end in 2038");

bool date_format(int64_t seconds, char text[DATE_TEXT_MAX])
{
    bool valid = seconds >= 0 && seconds < YEAR_10000;
    time_t time = valid ? seconds : 0;
    struct tm parts;

    strftime(text, DATE_TEXT_MAX, "%Y-%m-%dT%H:%M:%S", gmtime_r(&time, &parts));
    return valid;
}

int64_t date_seconds(const int parts[6])
{
    return timegm(&(struct tm){.tm_year = parts[0] - 1900,
                               .tm_mon = parts[1] - 1,
                               .tm_mday = parts[2],
                               .tm_hour = parts[3],
                               .tm_min = parts[4],
                               .tm_sec = parts[5]});
}
