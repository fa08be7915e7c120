/* One simulated device: what all Modbus slaves share, around a model that knows one kind of
 * device. No I/O; the time comes as an argument. */
#pragma once

#include "model/config.h"
#include "sim/cells.h"
#include "sim/codec.h"
#include "sim/lag.h"

#define BIT(n) (1U << (n))

struct slave;

enum presence { PRESENCE_NONE, PRESENCE_WRITE_ONLY, PRESENCE_READABLE };

/* With whom the line's last exchange was. */
enum previous { PREVIOUS_SELF, PREVIOUS_OTHER, PREVIOUS_BROADCAST };

/* The models are written from the makers' manuals and never look at a profile's points: a
 * simulator that did would agree with every mistake in them. */
struct model {
    const char *name;
    size_t state_size;
    unsigned protocols; /* BIT() of each serial protocol; all models speak Modbus TCP */
    uint32_t functions; /* BIT() of each function code */
    uint16_t max_read, max_write;
    uint8_t max_request; /* a longer PDU gets no answer; 0 for no limit */
    bool hears_broadcast;
    bool needs_silence; /* it ignores a request that breaks the silence */
    usec_t reply_us;
    usec_t tick_us; /* the longest step that advance() takes accurately */

    void (*start)(struct slave *slave);
    enum presence (*get)(const struct slave *slave, enum table table, unsigned address,
                         uint16_t *value);
    /* As from the front panel, unchecked. False for what the device measures or works out. */
    bool (*set)(struct slave *slave, enum table table, unsigned address, uint16_t value);
    /* From the line. A coil's word is 0xFF00 or 0. */
    enum verdict (*write)(struct slave *slave, struct span span, const uint16_t *words);

    /* Each of these may be NULL. */
    void (*stop)(struct slave *slave);
    void (*advance)(struct slave *slave, double seconds);
    enum verdict (*judge_read)(const struct slave *slave, struct span span);
    /* Sets what no register holds, such as a switch. False if it has none of that name. */
    bool (*panel)(struct slave *slave, const char *name, uint16_t value);
    usec_t (*processing_us)(const struct pdu *request); /* added to `reply_us` */
    usec_t (*silence_us)(const struct slave *slave, enum previous previous);
};

struct slave {
    const struct device_config *config;
    const struct model *model;
    void *state; /* the model's; zeroed at first */

    /* These start as the model and the config say, and the model may change them. */
    uint8_t address;
    uint16_t max_read;
    usec_t reply_us;
    bool cut_off;    /* set to another protocol, baud rate or format than its line has */
    bool swap_bytes; /* of each register, on the line */

    usec_t now_us; /* how far the model has been advanced */
    double age_s;  /* the same, since power-up */

    uint16_t read_limit; /* 0, or a shorter longest read */
    struct cells pinned, removed;
    struct lags lags;
};

void slave_init(struct slave *slave, const struct device_config *config, usec_t now_us);
void slave_free(struct slave *slave);

/* Lets the process behind the registers run on. Call it before any of the following. */
void slave_advance(struct slave *slave, usec_t now_us);

/* Carries the request out. False if the device does not answer such a request at all. */
bool slave_serve(struct slave *slave, const struct pdu *request, struct answer *answer);

/* Both are false if the model has no such address. A poke of a register that the model works out
 * pins it until slave_release(). */
bool slave_peek(const struct slave *slave, enum table table, unsigned address, uint16_t *value);
bool slave_poke(struct slave *slave, enum table table, unsigned address, uint16_t value);

/* The word that a read of this one address would put on the line. False if it has none. */
bool slave_read_word(const struct slave *slave, enum table table, unsigned address, uint16_t *word);

/* Until `until_us`, reads from the line show what the span holds now. A peek is not affected. */
void slave_lag(struct slave *slave, struct span span, usec_t until_us);

/* Forgets pins, removed addresses and the shorter read. */
void slave_release(struct slave *slave);

/* From the end of the request to the start of the reply. */
usec_t slave_reply_us(const struct slave *slave, const struct pdu *request);
usec_t slave_silence_us(const struct slave *slave, enum previous previous);

bool request_writes(const struct pdu *request);
