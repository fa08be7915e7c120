#include "field/seen_ids.h"

#include "base/text.h"

#define MEMORY_US (60 * SEC)

struct seen_id {
    uint64_t hash;
    usec_t until_us;
};

enum id_news seen_ids_note(struct seen_ids *seen, const char *device, const char *id, usec_t now)
{
    uint64_t hash = text_hash(text_hash(0, device), id);

    if (!seen->ring)
        seen->ring = xalloc(SEEN_IDS_MAX, sizeof(*seen->ring));
    for (size_t age = 1; age <= SEEN_IDS_MAX; age++) {
        const struct seen_id *entry = &seen->ring[(seen->next + SEEN_IDS_MAX - age) % SEEN_IDS_MAX];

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
