#include "field/listen/pairing.h"

/* USB adapters hand bytes over 16 ms apart, so one measured delay may be short by that much. */
#define ADAPTER_DELAY_US (16 * MSEC)
#define DELAY_MARGIN_US (5 * MSEC)
#define DELAY_MEMORY 32 /* replies */

#define PROOFS_TO_WRITE_OFF 3
/* Now and then this process is held up, and that looks like a silence. So proofs must be close. */
#define UNPROVEN_MAX 200
#define UNREAD_MAX 16 /* debts that one address takes on at a time */

#define READ_PDU 5
#define READ_HEAD 3 /* of its reply in RTU: the address, the function and the byte count */

static size_t size_of(const struct pairing *pairing, size_t pdu_length)
{
    return framing_size(&pairing->config->framing, pdu_length);
}

static usec_t time_of(const struct pairing *pairing, size_t size)
{
    return line_time_us(&pairing->config->line, size);
}

static size_t filter_bit(const struct pairing *pairing, const struct frame *request)
{
    uint64_t hash =
        (pdu_hash(&request->pdu) << 8 ^ request->address) * UINT64_C(0x9E3779B97F4A7C15);

    return (size_t)(hash >> 40) % (8 * sizeof(pairing->seen));
}

static void note_seen(struct pairing *pairing, const struct frame *request)
{
    size_t bit = filter_bit(pairing, request);
    struct span span;

    if (pdu_reply_span(&request->pdu, &span))
        pairing->seen[bit / 8] |= (uint8_t)(1U << bit % 8);
}

static bool may_have_seen(const struct pairing *pairing, const struct frame *request)
{
    size_t bit = filter_bit(pairing, request);

    return pairing->seen[bit / 8] >> bit % 8 & 1;
}

static void distrust(struct pairing_address *address)
{
    address->heard_us = 0;
    address->proofs = 0;
}

/* Noise becomes an address's debt only when that is next heard of. */
static void book_unread(struct pairing *pairing, uint8_t number)
{
    struct pairing_address *address = &pairing->addresses[number];

    if (address->unread == pairing->unread)
        return;
    ledger_unheard(pairing->ledger, number, MIN(pairing->unread - address->unread, UNREAD_MAX));
    address->unread = pairing->unread;
    distrust(address);
}

static struct sending sending_of(const struct pairing *pairing)
{
    return (struct sending){&pairing->request, ATTEMPT_FIRST, pairing->asked_us,
                            pairing->timeout_us};
}

static void end_exchange(struct pairing *pairing, struct exchange exchange)
{
    exchange.request = &pairing->request;
    exchange.began_us =
        pairing->asked_us - time_of(pairing, size_of(pairing, pairing->request.pdu.length));
    pairing->awaiting = false;
    pairing->events->ended(pairing->owner, &exchange);
}

static void give_up(struct pairing *pairing, struct reply_faults faults)
{
    struct sending sending = sending_of(pairing);

    if (!pairing->awaiting)
        return;
    ledger_unanswered(pairing->ledger, &sending);
    distrust(&pairing->addresses[pairing->request.address]);
    end_exchange(pairing, (struct exchange){.faults = faults});
}

static usec_t delay_of(const struct pairing *pairing, const struct heard *reply)
{
    return MAX(reply->ended_us - pairing->asked_us - time_of(pairing, reply->size), 0);
}

static usec_t longest_delay_us(usec_t usual_us)
{
    return usual_us + usual_us / 4 + DELAY_MARGIN_US;
}

/* No master gives up as soon as the device usually answers. */
static bool is_too_soon_to_give_up(const struct pairing *pairing, usec_t waited_us)
{
    usec_t usual_us = pairing->addresses[pairing->request.address].usual_us;

    return !pairing->held_up &&
           waited_us <= longest_delay_us(usual_us ?: ADAPTER_DELAY_US) + ADAPTER_DELAY_US;
}

static void learn_delay(struct pairing_address *address, usec_t delay_us)
{
    if (!address->usual_us)
        address->usual_us = delay_us + ADAPTER_DELAY_US;
    /* One slow reply must not make each later silence look short. */
    address->usual_us = MAX(MIN(delay_us, address->usual_us * 3 / 2 + MSEC),
                            address->usual_us - address->usual_us / DELAY_MEMORY);
}

/* A reply proves something if it is in time for this request, and too late for the one before. */
static bool is_proven(struct pairing *pairing, struct pairing_address *address, usec_t delay_us)
{
    usec_t limit_us = longest_delay_us(address->usual_us ?: delay_us + ADAPTER_DELAY_US);

    if (address->heard_us && delay_us <= limit_us &&
        pairing->asked_us - address->heard_us + delay_us > limit_us) {
        address->proofs++;
        address->unproven = 0;
    } else if (++address->unproven > UNPROVEN_MAX) {
        address->proofs = 0;
    }
    return address->proofs >= PROOFS_TO_WRITE_OFF;
}

static void take_answer(struct pairing *pairing, const struct heard *reply)
{
    uint8_t number = reply->frame.address;
    struct pairing_address *address = &pairing->addresses[number];
    struct sending sending = sending_of(pairing);
    usec_t delay_us = delay_of(pairing, reply);

    if (ledger_has_debts(pairing->ledger, number) && is_proven(pairing, address, delay_us))
        ledger_write_off(pairing->ledger, number);

    bool trusted = !pdu_exception(&reply->frame.pdu) &&
                   ledger_owes_only_the_same(pairing->ledger, &pairing->request);
    trusted |= ledger_answered(pairing->ledger, &sending, &reply->frame, reply->ended_us);
    if (!ledger_has_debts(pairing->ledger, number)) {
        learn_delay(address, delay_us);
        address->proofs = 0;
    }
    address->heard_us = reply->ended_us;
    note_seen(pairing, &pairing->request);
    end_exchange(pairing, (struct exchange){.reply = trusted ? &reply->frame.pdu : NULL,
                                            .doubted = !trusted,
                                            .delay_us = delay_us});
}

static bool answers(const struct pairing *pairing, const struct heard *heard)
{
    return pairing->awaiting && heard->frame.address == pairing->request.address &&
           pdu_answers(&pairing->request.pdu, &heard->frame.pdu) &&
           delay_of(pairing, heard) <= pairing->timeout_us;
}

static void take_reply(struct pairing *pairing, const struct heard *reply)
{
    uint8_t number = reply->frame.address;
    struct pairing_address *address = &pairing->addresses[number];

    if (answers(pairing, reply)) {
        take_answer(pairing, reply);
        return;
    }
    /* It can only be the reply to the request that was lost, so no other address has got that. */
    if (pairing->noise.debts == 1 && address->unread == pairing->unread - 1 &&
        !ledger_has_debts(pairing->ledger, number)) {
        pairing->unread--;
        pairing->events->came_late(pairing->owner, &reply->frame, 0);
        return;
    }
    if (pairing->awaiting && delay_of(pairing, reply) > pairing->timeout_us)
        give_up(pairing, (struct reply_faults){0});
    book_unread(pairing, number);
    distrust(address);

    usec_t sent_us = ledger_overheard(pairing->ledger, &reply->frame, reply->ended_us);
    /* Then requests have passed unheard, and the last that was heard may not be the last. */
    if (!sent_us) {
        give_up(pairing, (struct reply_faults){.misfit = number == pairing->request.address});
        ledger_unheard(pairing->ledger, number, 1);
    }
    pairing->events->came_late(pairing->owner, &reply->frame,
                               sent_us > 0 ? reply->ended_us - sent_us : 0);
}

static bool begins_like_reply(const struct pairing *pairing, const struct frame *frame)
{
    struct span span;

    return pairing->awaiting && frame->address == pairing->request.address &&
           pdu_reply_span(&pairing->request.pdu, &span) &&
           reply_head_fits(reply_head_of(&pairing->request.pdu), &frame->pdu);
}

static void take_request(struct pairing *pairing, const struct heard *heard)
{
    bool well_formed = pdu_check_request(&heard->frame.pdu) == 0;

    /* The reply to a single write looks like its retry, so both count as unanswered. */
    if (answers(pairing, heard) && pdu_reply_repeats(&pairing->request.pdu)) {
        struct sending sending = sending_of(pairing);

        ledger_unanswered(pairing->ledger, &sending);
        ledger_unanswered(pairing->ledger, &sending);
        pairing->addresses[heard->frame.address].heard_us = heard->ended_us;
        end_exchange(pairing, (struct exchange){.reply = &heard->frame.pdu,
                                                .echoed = true,
                                                .delay_us = delay_of(pairing, heard)});
        return;
    }
    /* The master has not waited for anything, so that noise was the reply and nothing else. */
    if (pairing->noise.looks_like_reply &&
        is_too_soon_to_give_up(pairing,
                               delay_of(pairing, heard) - time_of(pairing, pairing->noise.size))) {
        pairing->unread -= pairing->noise.debts;
        ledger_write_off(pairing->ledger, pairing->request.address);
    }
    /* If it may be a reply after all, it counts as seen only once it has been answered. */
    if (!begins_like_reply(pairing, &heard->frame))
        note_seen(pairing, &heard->frame);
    give_up(pairing, (struct reply_faults){0});
    book_unread(pairing, heard->frame.address);
    pairing->request = heard->frame;
    pairing->asked_us = heard->ended_us;
    pairing->awaiting = well_formed && heard->frame.address != MODBUS_BROADCAST_ADDRESS;
    /* An ill-formed request may be the start of a good one, with a CRC that holds by chance. */
    if (well_formed)
        pairing->timeout_us = pairing->events->asked(pairing->owner, &pairing->request);
    else
        ledger_unheard(pairing->ledger, heard->frame.address, 1);
}

/* Whether it has the length and the head of the awaited reply, which is all that is owed. */
static bool looks_like_reply(const struct pairing *pairing, const struct heard *noise)
{
    const struct frame *request = &pairing->request;
    struct span span;

    if (!pairing->awaiting || ledger_has_debts(pairing->ledger, request->address) ||
        !pdu_read_span(&request->pdu, &span) ||
        noise->size - size_of(pairing, pdu_longest_reply(&request->pdu)) > STRAY_BYTES_MAX)
        return false;

    const uint8_t head[READ_HEAD] = {request->address, request->pdu.bytes[0],
                                     (uint8_t)span_bytes(span)};
    return memmem(noise->bytes, READ_HEAD + 1, head, READ_HEAD);
}

static void take_noise(struct pairing *pairing, const struct heard *noise)
{
    size_t request_size = size_of(pairing, READ_PDU);

    pairing->noise_bytes += noise->size;
    /* At the start, even one byte may be the end of a request. */
    if (noise->size <= STRAY_BYTES_MAX && pairing->frames > 0)
        return;
    pairing->noise = (struct pairing_noise){
        noise->size,
        noise->size <= request_size + STRAY_BYTES_MAX ? 1 : noise->size / request_size + 1,
        looks_like_reply(pairing, noise)};
    give_up(pairing, (struct reply_faults){.damaged = 1});
    pairing->unread += pairing->noise.debts;
}

static void heard(void *owner, const struct heard *what)
{
    struct pairing *pairing = owner;

    if (what->kind == HEARD_NOISE) {
        take_noise(pairing, what);
        return;
    }
    (what->kind == HEARD_REPLY ? take_reply : take_request)(pairing, what);
    pairing->frames++;
    pairing->noise = (struct pairing_noise){0};
}

/* It is too soon for a new request, and a master repeats its requests. */
static bool is_reply(void *owner, const struct heard *request)
{
    const struct pairing *pairing = owner;

    return begins_like_reply(pairing, &request->frame) &&
           is_too_soon_to_give_up(pairing, delay_of(pairing, request)) &&
           !may_have_seen(pairing, &request->frame);
}

void pairing_init(struct pairing *pairing, const struct bus_config *config, struct ledger *ledger,
                  const struct pairing_events *events, void *owner)
{
    static const struct splitter_events splitter_events = {heard, is_reply};

    *pairing = (struct pairing){config, ledger, events, owner,
                                .splitter = {&config->framing, &splitter_events, .owner = pairing}};
}

void pairing_feed(struct pairing *pairing, const uint8_t *bytes, size_t length, usec_t now)
{
    splitter_feed(&pairing->splitter, bytes, length, now);
}

usec_t pairing_review(struct pairing *pairing, usec_t now)
{
    usec_t deadline_us = splitter_deadline(&pairing->splitter, time_of(pairing, 1));

    if (now < deadline_us && deadline_us != USEC_NEVER)
        return deadline_us;
    splitter_flush(&pairing->splitter);
    if (!pairing->awaiting)
        return USEC_NEVER;

    /* A serial server may keep a reply until it is whole. */
    deadline_us = pairing->asked_us + pairing->timeout_us +
                  time_of(pairing, size_of(pairing, pdu_longest_reply(&pairing->request.pdu)));
    if (now < deadline_us)
        return deadline_us;
    give_up(pairing, (struct reply_faults){0});
    return USEC_NEVER;
}

void pairing_interrupt(struct pairing *pairing)
{
    splitter_flush(&pairing->splitter);
    give_up(pairing, (struct reply_faults){0});
    pairing->unread += 2;
    pairing->noise = (struct pairing_noise){0};
}
