/* A line that is only listened to. First the input is the bytes on the line, which must give the
 * same frames however they are split. Then it chooses the faults of a master and its slaves, which
 * must give no wrong value. */
#include "../unit/other_master.h"
#include "fuzz.h"
#include "wire/splitter.h"

#define CYCLES_MAX 12

static const uint8_t *dice;
static size_t dice_left;

static unsigned roll(size_t limit)
{
    if (dice_left == 0)
        return 0;
    dice_left--;
    return (unsigned)(*dice++ % limit);
}

struct tally {
    uint64_t hash;
    size_t bytes;
};

static void count(void *owner, const struct heard *heard)
{
    struct tally *tally = owner;

    tally->bytes += heard->size;
    tally->hash = (tally->hash * 31 + heard->size) * 31 + heard->kind;
}

static bool is_reply(void *owner UNUSED, const struct heard *request)
{
    return request->frame.address % 2;
}

static struct tally split(const struct framing *framing, const uint8_t *data, size_t size,
                          size_t piece)
{
    static const struct splitter_events events = {count, is_reply};
    struct tally tally = {0};
    struct splitter splitter = {framing, &events, .owner = &tally};

    for (size_t at = 0; at < size; at += piece)
        splitter_feed(&splitter, data + at, MIN(piece, size - at), 0);
    splitter_flush(&splitter);
    PROMISE(tally.bytes == size);
    return tally;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    dice = data;
    dice_left = size;

    const char *protocol = roll(4) == 3 ? "ascii" : "rtu";
    struct other_line *line = other_line_new(protocol, NULL);
    const struct framing *framing = &line->bus->config->framing;

    PROMISE(split(framing, dice, dice_left, 1).hash == split(framing, dice, dice_left, 4096).hash);
    other_line_carry(line, dice, dice_left);
    other_line_wait(line, 5 * SEC);
    other_line_free(line);

    line = other_line_new(protocol, NULL);
    line->roll = roll;
    line->adapter = roll(ADAPTER_COUNT);
    line->adds_zeros = roll(2);
    line->pause_us = (usec_t)roll(4) * 50 * MSEC;
    line->fault_percent = 10;
    for (int i = 0; i < CYCLES_MAX && dice_left > 0; i++)
        other_line_cycle(line);
    other_line_cycle(line);
    PROMISE(line->wrong_values == 0);
    other_line_free(line);
    return 0;
}
