#include "field/job/seen_ids.h"

#include "base/text.h"

#define MEMORY_US (60 * SEC)

struct seen_id {
    uint64_t hash;
    usec_t until_us;
};

uint64_t seen_ids_hash(const char *device, const char *id)
{
    return text_hash(text_hash(0, device), id) | 1;
}

static struct seen_id *entry_at(const struct seen_ids *seen, size_t age)
{
    return &seen->ring[(seen->next + SEEN_IDS_MAX - age) % SEEN_IDS_MAX];
}

enum id_news seen_ids_note(struct seen_ids *seen, uint64_t hash, usec_t now)
{
    if (!seen->ring)
        seen->ring = xalloc(SEEN_IDS_MAX, sizeof(*seen->ring));
    for (size_t age = 1; age <= SEEN_IDS_MAX; age++) {
        const struct seen_id *entry = entry_at(seen, age);

        if (entry->until_us <= now) {
            seen->ring[seen->next] = (struct seen_id){hash, now + MEMORY_US};
            seen->next = (seen->next + 1) % SEEN_IDS_MAX;
            return ID_NEW;
        }
        if (entry->hash == hash)
            return ID_SEEN;
    }
    return ID_NO_ROOM;
}

void seen_ids_forget(struct seen_ids *seen, uint64_t hash)
{
    for (size_t age = 1; age <= SEEN_IDS_MAX; age++) {
        if (entry_at(seen, age)->hash == hash) {
            entry_at(seen, age)->hash = 0;
            return;
        }
    }
}
