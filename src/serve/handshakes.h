/* The TLS handshakes of one server. Their arithmetic runs on a helper thread, one step at a time,
 * so it holds up no poll and no other client. A slow peer costs only its place in the list. */
#pragma once

#include "base/list.h"
#include "base/log_limit.h"
#include "base/loop.h"
#include "base/net.h"
#include "base/tls.h"

#define HANDSHAKE_FAILURES_KEPT 64

struct handshakes {
    struct loop *loop;
    const char *name; /* for messages: "Modbus TLS" */
    /* Takes over the socket and the session. */
    void (*succeeded)(void *owner, int fd, SSL *session, const struct endpoint *peer,
                      usec_t accepted_us);
    void *owner;

    SSL_CTX *context; /* NULL while TLS is off */
    SSL_CTX *next;    /* as read for a change of config, until that is committed */
    struct list pending;
    size_t count;
    struct handshake *running;
    uint64_t failures;
    /* What has been logged, so that a client which keeps trying is told of once. */
    struct handshake_failure {
        struct in6_addr address;
        uint64_t cause;
    } said[HANDSHAKE_FAILURES_KEPT];
    size_t said_count;
    struct log_limit log_limit;
};

/* How many may be under way; then the oldest makes room. It is lower if descriptors are short. */
size_t handshakes_most(void);

void handshakes_init(struct handshakes *all, struct loop *loop, const char *name,
                     void (*succeeded)(void *, int, SSL *, const struct endpoint *, usec_t),
                     void *owner);
void handshakes_release(struct handshakes *all);

/* The two steps of a change of config. `files` is NULL to turn TLS off. The second returns whether
 * other certificates are trusted than before; the handshakes under way are then dropped. */
bool handshakes_read_files(struct handshakes *all, const struct tls_files *files,
                           struct error *error);
bool handshakes_commit(struct handshakes *all);

/* Takes over an accepted socket. TLS must be on. */
void handshakes_begin(struct handshakes *all, int fd, const struct endpoint *peer);

/* Drops one, to free its descriptor. False if there is none. */
bool handshakes_evict(struct handshakes *all);
