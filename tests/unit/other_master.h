/* Another master and its slaves, as a listening gateway hears them: on a simulated clock, with
 * noise, lost and late replies, and an adapter that hands bytes over as it likes. The unit tests
 * and a fuzzer share it, and each brings its own dice. */
#pragma once

#include "field/internal.h"

#define OTHER_SLAVES 3 /* with the addresses 1 to 3 */
#define OTHER_BACKLOG 8

enum adapter { ADAPTER_AT_ONCE, ADAPTER_BYTE_BY_BYTE, ADAPTER_EVERY_16_MS, ADAPTER_COUNT };

struct other_line {
    struct carrier carrier;
    struct clock clock;
    struct plant *plant;
    struct bus *bus;
    unsigned (*roll)(size_t limit); /* from 0 to below that */
    unsigned fault_percent;
    enum adapter adapter;
    bool adds_zeros;      /* behind each frame, as a line with no bias does */
    bool stalls_in_a_row; /* a slave may stall anew before it has caught up */
    usec_t pause_us;      /* between the master's cycles */

    uint8_t held[4 * FRAME_MAX];
    size_t held_length;
    struct other_slave {
        struct frame replies[OTHER_BACKLOG];
        size_t reply_count;
        usec_t ready_us;
    } slaves[OTHER_SLAVES + 1];
    uint64_t reads, faults, wrong_values;
};

/* `protocol` is "rtu" or "ascii". With `devices`, the gateway has those in place of the usual. */
struct other_line *other_line_new(const char *protocol, const char *devices);
void other_line_free(struct other_line *line);

void other_line_wait(struct other_line *line, usec_t span_us);

/* Puts bytes on the line; or a frame with no fault. */
void other_line_carry(struct other_line *line, const uint8_t *bytes, size_t length);
void other_line_say(struct other_line *line, const struct frame *frame);

/* The master makes its requests once. All values and cached registers are checked after each. */
void other_line_cycle(struct other_line *line);

/* Whether each point of the usual devices has a fresh value. */
bool other_line_is_known(const struct other_line *line);
