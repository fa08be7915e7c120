/* The ids of the last minute's jobs, so that one that is sent twice is carried out once. */
#pragma once

#include "base/util.h"

#define SEEN_IDS_MAX 8192

/* Zeroed, it is empty. Its owner frees `ring`. */
struct seen_ids {
    struct seen_id *ring;
    size_t next;
};

enum id_news { ID_NEW, ID_SEEN, ID_NO_ROOM };

enum id_news seen_ids_note(struct seen_ids *seen, const char *device, const char *id, usec_t now);
