/* Publishes each record of the point store on its device's topics. What is retained is kept as a
 * mark that it is pending, not as a queued message, so a slow broker costs no memory. */
#pragma once

#include "serve/mqtt/mqtt.h"

void publisher_init(struct mqtt *mqtt);
void publisher_release(struct mqtt *mqtt);

/* The reload is over. */
void publisher_forget_removed(struct mqtt *mqtt);

/* Marks each retained topic of each device as pending. */
void publisher_mark_all(struct mqtt *mqtt);

/* Has the status of each device that has not been tried yet emptied. */
void publisher_clear_untried(struct mqtt *mqtt);

/* Publishes one message of the first device in `pending`. */
void publisher_send_one(struct mqtt *mqtt);
