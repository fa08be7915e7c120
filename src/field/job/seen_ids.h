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

/* What stands for the id of a job of that device; never 0. */
uint64_t seen_ids_hash(const char *device, const char *id);

enum id_news seen_ids_note(struct seen_ids *seen, uint64_t hash, usec_t now);

/* Its job has ended with nothing done, so the id may be used again. */
void seen_ids_forget(struct seen_ids *seen, uint64_t hash);
