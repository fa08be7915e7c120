/* Publishes each record of the point store on its device's topics. What is retained is kept as a
 * mark that it is pending, not as a queued message, so a slow broker costs no memory. */
#pragma once

#include "serve/mqtt/client.h"

struct publisher {
    struct subscriber subscriber; /* first, so that it leads back here */
    struct mqtt_client *client;
    struct list pending;       /* the devices that have something to publish */
    struct list removed;       /* those that a reload has taken down, in case they return */
    void (*wake)(void *owner); /* asks for publisher_send_one() to be called */
    void *owner;
};

void publisher_init(struct publisher *publisher, struct mqtt_client *client,
                    void (*wake_owner)(void *), void *owner);
void publisher_release(struct publisher *publisher);

/* The reload is over. */
void publisher_forget_removed(struct publisher *publisher);

/* Marks each retained topic of each device as pending. */
void publisher_mark_all(struct publisher *publisher);

/* Has the status of each device that has not been tried yet emptied. */
void publisher_clear_untried(struct publisher *publisher);

/* Publishes one message of the first device in `pending`. */
void publisher_send_one(struct publisher *publisher);
