/* Keeps the computed devices up to date. When a device has ended a round, each link to its points
 * takes their value and age, and the formulas are worked out anew. That is done from the loop, with
 * each device after all that it rests on, so that no result mixes an old step with a new one. */
#pragma once

#include "field/plant.h"

/* Once the plant has its devices. NULL if none is computed. links_free() takes NULL too. */
struct links *links_new(struct plant *plant);
void links_free(struct links *links);
