#include "field/bus/ledger.h"

#define ADDRESSES 256
#define DEBTS_MAX 16 /* different ones, for each address; then the two oldest are joined */

/* After a frame that may be an old one, the next would start within this time, as a rule. Waiting
 * for it saves a fence, and a collision. */
#define NEXT_FRAME_US (50 * MSEC)

/* Fences that are answered but settle nothing count as unanswered after so many. */
#define FENCES_IN_A_ROW 4

/* A pause lasts this many timeouts longer than the last one did, or else just this many: at first,
 * and after a very long one. */
#define PAUSE_TIMEOUTS 2
#define PAUSE_TIMEOUTS_MAX 8
#define PAUSES_TO_WRITE_OFF 3

/* Unanswered requests, one after the other, whose replies all begin alike. */
struct debt {
    struct reply_head head;
    uint16_t transaction;
    uint64_t count;
    usec_t sent_us; /* of the newest */
    uint64_t read;  /* if they are all the same read, its hash; else 0 */
    bool may_write;
};

enum standing {
    STANDING_SILENT,    /* its last request went unanswered, so it may be dead */
    STANDING_ANSWERING, /* a frame has come since */
    STANDING_DOUBTED,   /* and the last reply could not be trusted */
    STANDING_PAUSED,    /* fences have not helped; the next request goes without one */
};

/* An address that has debts. */
struct account {
    struct debt debts[DEBTS_MAX]; /* the oldest first */
    size_t debt_count;
    struct pdu last;  /* the newest request */
    uint64_t repeats; /* how often that has been sent in a row, for the same purpose */

    enum standing standing;
    unsigned fences;
    unsigned pauses;  /* since it was last late or silent */
    usec_t paused_us; /* the length of the last of them */
    usec_t heard_us;  /* when its last frame came; 0 if a request has gone unanswered since */
    usec_t timeout_us, hold_us;
};

static struct account *account_of(const struct ledger *ledger, uint8_t address)
{
    return ledger->accounts ? ledger->accounts[address] : NULL;
}

void ledger_write_off(struct ledger *ledger, uint8_t address)
{
    free(ledger->accounts[address]);
    ledger->accounts[address] = NULL;
}

/* With transaction ids no reply can pass for another. One debt is kept all the same, so that a late
 * reply can be reported. */
static bool has_ids(const struct ledger *ledger)
{
    return framing_has_ids(ledger->framing);
}

static uint64_t owed_from(const struct account *account, size_t first)
{
    uint64_t count = 0;

    for (size_t i = first; i < account->debt_count; i++)
        count += account->debts[i].count;
    return count;
}

static void drop_oldest(struct account *account, size_t count)
{
    account->debt_count -= count;
    memmove(account->debts, account->debts + count, account->debt_count * sizeof(struct debt));
}

/* How many of the newest requests have replies that would do for this one. */
static uint64_t repeats_of(const struct account *account, const struct pdu *request,
                           enum attempt attempt)
{
    return attempt == ATTEMPT_REPEAT && pdu_equal(request, &account->last) ? account->repeats : 0;
}

static void join(struct debt *debt, const struct debt *older)
{
    debt->head = reply_heads_common(older->head, debt->head);
    debt->count += older->count;
    debt->read = debt->read == older->read ? debt->read : 0;
    debt->may_write |= older->may_write;
}

static void append(struct account *account, struct debt debt)
{
    struct debt *debts = account->debts;

    if (account->debt_count > 0 &&
        reply_heads_equal(debts[account->debt_count - 1].head, debt.head))
        join(&debt, &debts[--account->debt_count]);
    /* The joined debt fits whatever either of the two did, so no doubt is lost. */
    if (account->debt_count == DEBTS_MAX) {
        join(&debts[1], &debts[0]);
        drop_oldest(account, 1);
    }
    debts[account->debt_count++] = debt;
}

static void add_debt(const struct ledger *ledger, struct account *account,
                     const struct sending *sending)
{
    const struct frame *request = sending->request;
    bool may_write = !pdu_only_reads(&request->pdu);

    if (has_ids(ledger))
        account->debt_count = 0;
    append(account,
           (struct debt){framing_reply_head(ledger->framing, &request->pdu), request->transaction,
                         1, sending->sent_us, may_write ? 0 : pdu_hash(&request->pdu), may_write});
    account->repeats = repeats_of(account, &request->pdu, sending->attempt) + 1;
    account->last = request->pdu;
    account->timeout_us = sending->timeout_us;
}

/* Takes the frame for the reply to the oldest request that it fits, which leaves the most in doubt.
 * The requests before that one will never be answered. Returns as ledger_overheard(). */
static usec_t pay(const struct ledger *ledger, struct account *account, const struct frame *frame)
{
    for (size_t i = 0; i < account->debt_count; i++) {
        struct debt *debt = &account->debts[i];
        usec_t sent_us = debt->sent_us;

        if (reply_head_fits(debt->head, &frame->pdu) &&
            (!has_ids(ledger) || debt->transaction == frame->transaction)) {
            drop_oldest(account, --debt->count == 0 ? i + 1 : i);
            return sent_us;
        }
    }
    return 0;
}

static void begin_pause(struct account *account)
{
    usec_t last_us = account->pauses > 0 ? account->paused_us : 0;

    account->standing = STANDING_PAUSED;
    if (last_us > PAUSE_TIMEOUTS_MAX * account->timeout_us)
        last_us = 0;
    if (account->heard_us)
        account->hold_us = account->heard_us + last_us + PAUSE_TIMEOUTS * account->timeout_us;
}

/* A frame has come in time for a request. True if it ends the last pause before a write-off. Unless
 * it is very long, a pause counts only if its length differs from that of the one before, since a
 * device that works off old requests at a steady pace could fit them all. */
static bool ends_last_pause(struct account *account, const struct sending *sending, usec_t now)
{
    usec_t paused_us = now - account->heard_us;

    if (account->standing != STANDING_PAUSED || !account->heard_us ||
        sending->sent_us < account->hold_us)
        return false;
    if (account->pauses == 0 || paused_us > PAUSE_TIMEOUTS_MAX * account->timeout_us ||
        llabs(paused_us - account->paused_us) > account->timeout_us)
        account->pauses++;
    account->paused_us = paused_us;
    return account->pauses == PAUSES_TO_WRITE_OFF;
}

void ledger_release(struct ledger *ledger)
{
    for (size_t address = 0; ledger->accounts && address < ADDRESSES; address++)
        free(ledger->accounts[address]);
    free(ledger->accounts);
    ledger->accounts = NULL;
}

void ledger_move(struct ledger *to, struct ledger *from)
{
    if (!from->accounts)
        return;
    ledger_release(to);
    to->accounts = from->accounts;
    from->accounts = NULL;
}

bool ledger_has_debts(const struct ledger *ledger, uint8_t address)
{
    return account_of(ledger, address) != NULL;
}

static struct account *open_account(struct ledger *ledger, uint8_t address)
{
    if (!ledger->accounts)
        ledger->accounts = xalloc(ADDRESSES, sizeof(struct account *));
    if (!ledger->accounts[address])
        ledger->accounts[address] = xalloc(1, sizeof(struct account));
    return ledger->accounts[address];
}

void ledger_unheard(struct ledger *ledger, uint8_t address, uint64_t count)
{
    struct account *account = open_account(ledger, address);

    append(account, (struct debt){.count = count, .sent_us = -1, .may_write = true});
    account->repeats = 0;
}

bool ledger_owes_only_the_same(const struct ledger *ledger, const struct frame *read)
{
    const struct account *account = account_of(ledger, read->address);
    struct reply_head head = framing_reply_head(ledger->framing, &read->pdu);
    bool any_fits = false;

    for (size_t i = 0; account && i < account->debt_count; i++) {
        const struct debt *debt = &account->debts[i];
        bool fits = reply_heads_overlap(head, debt->head);

        if (fits ? debt->read != pdu_hash(&read->pdu) : any_fits && debt->may_write)
            return false;
        any_fits |= fits;
    }
    return true;
}

void ledger_unanswered(struct ledger *ledger, const struct sending *sending)
{
    struct account *account = open_account(ledger, sending->request->address);

    add_debt(ledger, account, sending);
    if (sending->attempt == ATTEMPT_FENCE) {
        account->fences++;
        begin_pause(account);
    } else {
        account->standing = STANDING_SILENT;
        account->heard_us = 0;
        account->pauses = 0;
    }
}

bool ledger_answered(struct ledger *ledger, const struct sending *sending,
                     const struct frame *reply, usec_t now)
{
    struct account *account = account_of(ledger, reply->address);

    if (!account)
        return true;
    if (ends_last_pause(account, sending, now) || !pay(ledger, account, reply)) {
        ledger_write_off(ledger, reply->address);
        return true;
    }

    /* If the frame was an old one, the reply to this request is still to come. */
    add_debt(ledger, account, sending);

    /* That an earlier write was refused does not say that this one was. */
    bool trusted = owed_from(account, 0) < account->repeats &&
                   (!pdu_exception(&reply->pdu) || pdu_only_reads(&sending->request->pdu));
    bool fence = sending->attempt == ATTEMPT_FENCE;
    account->standing = trusted || fence ? STANDING_ANSWERING : STANDING_DOUBTED;
    account->heard_us = now;
    account->hold_us = now + NEXT_FRAME_US;
    if (fence && ++account->fences % FENCES_IN_A_ROW == 0)
        begin_pause(account);
    return trusted;
}

usec_t ledger_overheard(struct ledger *ledger, const struct frame *frame, usec_t now)
{
    struct account *account = account_of(ledger, frame->address);

    if (!account)
        return 0;

    usec_t sent_us = pay(ledger, account, frame);
    /* It is working off old requests, and is given time for the next. */
    if (sent_us)
        account->hold_us = now + account->timeout_us;
    account->standing = STANDING_ANSWERING;
    account->heard_us = now;
    account->pauses = 0;
    if (account->debt_count == 0)
        ledger_write_off(ledger, frame->address);
    return sent_us;
}

bool ledger_would_doubt(const struct ledger *ledger, const struct frame *request,
                        enum attempt attempt)
{
    const struct account *account = account_of(ledger, request->address);

    if (!account || has_ids(ledger))
        return false;

    struct reply_head head = framing_reply_head(ledger->framing, &request->pdu);
    for (size_t i = 0; i < account->debt_count; i++)
        if (reply_heads_overlap(head, account->debts[i].head))
            return owed_from(account, i) > repeats_of(account, &request->pdu, attempt);
    return false;
}

bool ledger_wants_fence(const struct ledger *ledger, const struct frame *request,
                        enum attempt attempt)
{
    const struct account *account = account_of(ledger, request->address);

    if (!account)
        return false;
    switch (account->standing) {
    case STANDING_SILENT:
        /* A read can be made again if its reply is doubted; a write cannot. */
        return !pdu_only_reads(&request->pdu) && ledger_would_doubt(ledger, request, attempt);
    case STANDING_ANSWERING:
        return ledger_would_doubt(ledger, request, attempt);
    case STANDING_DOUBTED:
        /* Perhaps for an exception, which fits each debt of the same function. */
        return true;
    case STANDING_PAUSED:
        break;
    }
    return false;
}

void ledger_pause(struct ledger *ledger, uint8_t address)
{
    begin_pause(ledger->accounts[address]);
}

unsigned ledger_fences(const struct ledger *ledger, uint8_t address)
{
    const struct account *account = account_of(ledger, address);

    return account ? account->fences : 0;
}

usec_t ledger_hold_us(const struct ledger *ledger, uint8_t address)
{
    const struct account *account = account_of(ledger, address);

    return account ? account->hold_us : 0;
}
