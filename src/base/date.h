/* Calendar dates with no time zone. */
#pragma once

#include "base/util.h"

#define DATE_TEXT_MAX 72
#define DATE_2000 INT64_C(946684800) /* seconds from 1970 to then */

/* Seconds since 1970, as "2012-04-26T19:53:35". False unless the year is from 1970 to 9999. */
bool date_format(int64_t seconds, char text[DATE_TEXT_MAX]);

/* From year, month, day, hour, minute and second, which it does not check. */
int64_t date_seconds(const int parts[6]);
