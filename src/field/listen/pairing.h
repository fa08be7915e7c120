/* Pairs another master's requests with their replies, from the bytes on its line.
 *
 * As for our own requests, one that goes unanswered is a debt (field/bus/ledger.h). Noise may have
 * been a request to any address, so it is a debt of each, which any reply fits. A listener can send
 * no fence. So debts are written off only when a device has several times answered in its usual
 * time, after a silence that was longer than that.
 *
 * No I/O; the time comes as an argument. */
#pragma once

#include "field/bus/line.h"
#include "wire/splitter.h"

struct pairing_events {
    /* A request has been heard. Returns how long its reply may take to start. */
    usec_t (*asked)(void *owner, const struct frame *request);
    /* Each request but a broadcast ends once, before the next is asked. */
    void (*ended)(void *owner, const struct exchange *exchange);
    /* A reply has come out of turn. `delay_us` is 0 unless its request was heard. */
    void (*came_late)(void *owner, const struct frame *reply, usec_t delay_us);
};

struct pairing {
    const struct bus_config *config;
    struct ledger *ledger;
    const struct pairing_events *events;
    void *owner;
    struct splitter splitter;
    uint64_t frames, noise_bytes;
    bool held_up; /* the user sets this: the bytes have waited, so their times say nothing */

    struct frame request; /* the last */
    bool awaiting;        /* its reply */
    usec_t asked_us, timeout_us;

    uint64_t unread; /* how many requests may have been lost in noise, ever */
    /* Since the last frame. */
    struct pairing_noise {
        size_t size, debts;
        bool looks_like_reply;
    } noise;
    uint8_t seen[512]; /* a Bloom filter of the reads that have been heard */
    struct pairing_address {
        uint64_t unread;   /* of those above, how many have become its debts */
        usec_t usual_us;   /* the longest of its recent delays; 0 until it has been trusted */
        usec_t heard_us;   /* when it last replied; 0 if anything has gone wrong since */
        unsigned proofs;   /* that it owes nothing */
        unsigned unproven; /* replies since the last of them */
    } addresses[256];
};

void pairing_init(struct pairing *pairing, const struct bus_config *config, struct ledger *ledger,
                  const struct pairing_events *events, void *owner);

void pairing_feed(struct pairing *pairing, const uint8_t *bytes, size_t length, usec_t now);

/* The line has been silent until now. Ends what has run out, and returns when to call again. */
usec_t pairing_review(struct pairing *pairing, usec_t now);

/* For a time, the line has not been listened to. */
void pairing_interrupt(struct pairing *pairing);
