/* Virtual units: a read is encoded from the point store's values, and a write of a row is a `set`
 * of its point. The map is looked up anew at each step, since a reload may come between. */
#pragma once

#include "serve/modbus/query.h"

/* As query_start(), for a unit that is a map. map_resume() is for the query's timer. */
bool map_start(struct query *query, struct pdu *reply);
void map_resume(void *query);
