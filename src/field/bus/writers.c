#include "field/bus/writers.h"

#include "base/text.h"

/* A recipe or a command of a few writes is no stream. */
#define RUN_OF_A_STREAM 16

/* Between two writes of a stream lie at most a read before the one and a read after the other. */
#define PAUSE_EXCHANGES 3
#define PAUSE_LEAST_US (10 * MSEC)

static struct writer *writer_for(struct writers *writers, const char *requester)
{
    uint64_t hash = text_hash(0, requester);
    struct writer *oldest = writers->recent;

    for (struct writer *writer = writers->recent; writer < writers->recent + WRITERS_MAX;
         writer++) {
        if (writer->hash == hash)
            return writer;
        if (writer->until_us < oldest->until_us)
            oldest = writer;
    }
    *oldest = (struct writer){.hash = hash};
    return oldest;
}

bool writers_note_request(struct writers *writers, const char *requester, usec_t now)
{
    struct writer *writer = writer_for(writers, requester);

    writer->run = now <= writer->until_us ? MIN(writer->run + 1, RUN_OF_A_STREAM) : 0;
    writer->until_us = MAX(writer->until_us, now);
    return writer->run == RUN_OF_A_STREAM;
}

void writers_note_end(struct writers *writers, const char *requester, usec_t took_us, usec_t now)
{
    writer_for(writers, requester)->until_us = now + MAX(PAUSE_EXCHANGES * took_us, PAUSE_LEAST_US);
}
