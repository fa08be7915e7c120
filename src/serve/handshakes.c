#include "serve/handshakes.h"

#include <sys/resource.h>
#include <unistd.h>

#include "base/log.h"
#include "base/text.h"
#include "base/work.h"

#define PATIENCE_S 10
#define HANDSHAKES_MAX 256
#define FILES_FOR_ONE 16 /* of the limit on open files */

struct handshake {
    struct list link;
    struct handshakes *all;
    struct endpoint peer;
    int fd;
    usec_t accepted_us;
    struct watch watch;
    struct timer deadline;
    bool has_spoken, is_due; /* the second: its next step waits for the thread */
    struct work *work;

    /* These belong to the thread while a step runs. */
    SSL *session;
    enum tls_progress progress;
    struct error error;
};

static void start_next_step(struct handshakes *all);

static void discard(void *data)
{
    struct handshake *handshake = data;

    tls_free(handshake->session, false);
    close(handshake->fd);
    free(handshake);
}

static void unlink_handshake(struct handshake *handshake)
{
    watch_stop(&handshake->watch);
    timer_stop(&handshake->deadline);
    list_remove(&handshake->link);
    handshake->all->count--;
}

static void drop(struct handshake *handshake)
{
    unlink_handshake(handshake);
    if (handshake != handshake->all->running) {
        discard(handshake);
        return;
    }
    handshake->all->running = NULL;
    work_abandon(handshake->work, discard);
}

static bool is_news(struct handshakes *all, const struct endpoint *peer, const char *cause)
{
    struct handshake_failure failure = {peer->address, text_hash(0, cause)};

    for (size_t i = 0; i < HANDSHAKE_FAILURES_KEPT; i++)
        if (all->said[i].cause == failure.cause &&
            IN6_ARE_ADDR_EQUAL(&all->said[i].address, &peer->address))
            return false;
    if (!log_limit_allows(&all->log_limit))
        return false;
    all->said[all->said_count++ % HANDSHAKE_FAILURES_KEPT] = failure;
    return true;
}

static void fail(struct handshake *handshake, const char *cause)
{
    struct handshakes *all = handshake->all;
    char peer[NET_TEXT_MAX];

    all->failures++;
    endpoint_format(&handshake->peer, peer);
    if (is_news(all, &handshake->peer, cause))
        log_warning("%s: no handshake with %s: %s", all->name, peer, cause);
    drop(handshake);
}

static void take_step(void *data)
{
    struct handshake *handshake = data;

    handshake->progress = tls_handshake(handshake->session, &handshake->error);
}

static void step_taken(void *data)
{
    struct handshake *handshake = data;
    struct handshakes *all = handshake->all;

    all->running = NULL;
    if (handshake->progress == TLS_FAILED) {
        fail(handshake, handshake->error.text);
    } else if (handshake->progress == TLS_DONE) {
        unlink_handshake(handshake);
        all->succeeded(all->owner, handshake->fd, handshake->session, &handshake->peer,
                       handshake->accepted_us);
        free(handshake);
    } else {
        watch_start(&handshake->watch, handshake->fd,
                    handshake->progress == TLS_WANTS_READ ? EPOLLIN : EPOLLOUT);
    }
    start_next_step(all);
}

/* The one that has waited longest since its last step goes first. */
static void start_next_step(struct handshakes *all)
{
    LIST_FOREACH (handshake, &all->pending, struct handshake, link) {
        if (all->running)
            return;
        if (!handshake->is_due)
            continue;
        all->running = handshake;
        handshake->is_due = false;
        handshake->progress = TLS_FAILED;
        list_move(&all->pending, &handshake->link);

        struct work *work =
            work_start(all->loop, take_step, step_taken, handshake, &handshake->error);
        if (work)
            handshake->work = work;
        return;
    }
}

static void ready(void *owner, uint32_t events UNUSED)
{
    struct handshake *handshake = owner;

    watch_stop(&handshake->watch);
    handshake->has_spoken = handshake->is_due = true;
    start_next_step(handshake->all);
}

static void timed_out(void *owner)
{
    struct handshake *handshake = owner;
    struct handshakes *all = handshake->all;
    struct error cause;

    error_set(&cause, "it has not finished in %d s", PATIENCE_S);
    fail(handshake, cause.text);
    start_next_step(all);
}

bool handshakes_evict(struct handshakes *all)
{
    struct handshake *victim = NULL;

    LIST_FOREACH (handshake, &all->pending, struct handshake, link)
        if (handshake != all->running && (!victim || victim->has_spoken > handshake->has_spoken))
            victim = handshake;
    if (victim)
        fail(victim, "too many others are under way");
    return victim != NULL;
}

size_t handshakes_most(void)
{
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) < 0)
        return HANDSHAKES_MAX;
    return (size_t)MIN(HANDSHAKES_MAX, MAX(files.rlim_cur / FILES_FOR_ONE, 2));
}

void handshakes_begin(struct handshakes *all, int fd, const struct endpoint *peer)
{
    struct handshake *handshake = xalloc(1, sizeof(*handshake));

    if (all->count >= handshakes_most())
        handshakes_evict(all);
    *handshake = (struct handshake){.all = all,
                                    .peer = *peer,
                                    .fd = fd,
                                    .accepted_us = monotonic_us(),
                                    .session = tls_accept(all->context, fd)};
    list_append(&all->pending, &handshake->link);
    all->count++;
    timer_init(&handshake->deadline, loop_clock(all->loop), timed_out, handshake);
    timer_after(&handshake->deadline, PATIENCE_S * SEC);
    watch_init(&handshake->watch, all->loop, ready, handshake);
    watch_start(&handshake->watch, fd, EPOLLIN);
}

void handshakes_init(struct handshakes *all, struct loop *loop, const char *name,
                     void (*succeeded)(void *, int, SSL *, const struct endpoint *, usec_t),
                     void *owner)
{
    *all = (struct handshakes){loop, name, succeeded, .owner = owner};
    list_init(&all->pending);
    log_limit_init(&all->log_limit, loop_clock(loop), "failed handshakes");
}

bool handshakes_read_files(struct handshakes *all, const struct tls_files *files,
                           struct error *error)
{
    tls_context_free(all->next);
    all->next = files ? tls_context_new(TLS_SERVER, files, error) : NULL;
    return all->next || !files;
}

bool handshakes_commit(struct handshakes *all)
{
    bool trust_changed = all->context && (!all->next || tls_context_trust_hash(all->context) !=
                                                            tls_context_trust_hash(all->next));

    if (trust_changed)
        LIST_FOREACH (handshake, &all->pending, struct handshake, link)
            drop(handshake);
    tls_context_free(all->context);
    all->context = all->next;
    all->next = NULL;
    memset(all->said, 0, sizeof(all->said));
    return trust_changed;
}

void handshakes_release(struct handshakes *all)
{
    handshakes_read_files(all, NULL, NULL);
    handshakes_commit(all);
    log_limit_release(&all->log_limit);
}
