/* The read that shows whether a device is there. It must be one that the device answers, or a
 * healthy device would stay offline. */
#pragma once

#include "field/poll/poller.h"

/* As `probe` in struct poll_ops. */
struct span probe_choose(struct poller *poller, unsigned failed);

/* The device has given the data of `span`. */
void probe_learn(struct poller *poller, struct span span);
