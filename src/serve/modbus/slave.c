#include "serve/modbus/slave.h"

#include "field/port/port.h"
#include "wire/reply.h"
#include "wire/splitter.h"

/* The last part of the master's timeout is left for saying that there is no answer. */
#define TIMEOUT_RESERVE 8
/* By then a reply has left the adapter, and its echo has come back. */
#define SENDING_US (250 * MSEC)
/* Replies to writes that must have had no echo, for that to be sure. One to a read does too. */
#define WRITES_WITHOUT_ECHO 3
/* An echo may once be later than this, but not so many times in a row. */
#define USUAL_ECHO_US (100 * MSEC)

enum slave_state {
    SLAVE_IDLE,
    SLAVE_ASKED,    /* it waits for the gap that ends the request */
    SLAVE_WORKING,  /* for the query's answer */
    SLAVE_REPLYING, /* for the line to be silent */
};

struct slave {
    struct bus_config line; /* a copy, since it may outlive the config that it came from */
    struct log_subject subject;
    struct port *port;
    struct carrier *carrier; /* NULL while the port is closed */
    struct splitter splitter;
    struct timer step, pause, sending;
    struct query query;
    struct slave_status status;

    enum slave_state state;
    struct frame frame; /* the request, and then its reply */
    usec_t deadline_us, quiet_since_us;
    size_t bytes_since; /* the request */

    enum echo echo;
    uint8_t sent[FRAME_MAX];
    size_t sent_length; /* 0 once its echo has come */
    usec_t sent_us;     /* when its last byte has left */
    bool sent_like_request;
    bool seems_echoless; /* no noise has come since, and no copy in the usual time */
    struct log_once echo_said;
    unsigned echoless; /* such replies in a row */
};

static const struct slave_config *config_in(const struct config *config, const struct slave *slave)
{
    for (size_t i = 0; i < config->slave_count; i++)
        if (config->slaves[i].line.fingerprint == slave->line.fingerprint)
            return &config->slaves[i];
    return NULL;
}

/* While a reload waits for a command to end, the config to come must agree. */
static bool may_write(const struct slave *slave)
{
    const struct slave_config *now = config_in(plant_config(slave->query.plant), slave);
    const struct slave_config *next = config_in(plant_next_config(slave->query.plant), slave);

    return now && now->writable && next && next->writable && next->units[slave->frame.address];
}

static void withdraw_query(struct slave *slave)
{
    query_withdraw(&slave->query);
    if (slave->state == SLAVE_WORKING && !pdu_only_reads(&slave->frame.pdu))
        plant_log_refusal(slave->query.plant, slave->subject.label, "expired",
                          "its write was not confirmed before the master's timeout");
}

static void drop_request(struct slave *slave)
{
    withdraw_query(slave);
    slave->status.dropped += slave->state != SLAVE_IDLE;
    slave->state = SLAVE_IDLE;
    timer_stop(&slave->step);
}

static void answered(struct query *query, const struct pdu *reply)
{
    struct slave *slave = CONTAINER_OF(query, struct slave, query);

    slave->frame.pdu = *reply;
    slave->state = SLAVE_REPLYING;
    timer_after(&slave->step, 0);
}

static void send_reply(struct slave *slave)
{
    size_t length = framing_encode(&slave->line.framing, &slave->frame, slave->sent);

    slave->state = SLAVE_IDLE;
    slave->sent_length = length;
    slave->sent_like_request = pdu_check_request(&slave->frame.pdu) == 0;
    slave->seems_echoless = true;
    slave->sent_us = monotonic_us() + line_time_us(&slave->line.line, length);
    timer_at(&slave->sending, slave->sent_us + SENDING_US);
    slave->carrier->send(slave->carrier, slave->sent, length);
}

/* The next request has come and ended, so the last reply has had all its time to come back. */
static void learn_no_echo(struct slave *slave)
{
    if (!slave->seems_echoless)
        slave->echoless = 0;
    else if (slave->echo == ECHO_UNKNOWN &&
             (++slave->echoless == WRITES_WITHOUT_ECHO || !slave->sent_like_request))
        slave->echo = ECHO_ABSENT;
    slave->seems_echoless = false;
}

static void start_query(struct slave *slave)
{
    struct pdu reply;

    learn_no_echo(slave);
    slave->state = SLAVE_WORKING;
    slave->query.may_write = may_write(slave);
    if (query_start(&slave->query, slave->frame.address, &slave->frame.pdu, &reply)) {
        slave->frame.pdu = reply;
        send_reply(slave);
    } else {
        timer_at(&slave->step, slave->query.expires_us);
    }
}

static void step(void *owner)
{
    struct slave *slave = owner;

    slave->carrier->drain(slave->carrier);
    if (slave->state == SLAVE_IDLE || timer_running(&slave->step))
        return;

    usec_t now = monotonic_us();
    usec_t silent_us = slave->quiet_since_us + line_silence_us(&slave->line.line);
    if (now > slave->deadline_us) {
        drop_request(slave);
    } else if (now < silent_us) {
        timer_at(&slave->step, silent_us);
    } else if (slave->state == SLAVE_ASKED) {
        start_query(slave);
    } else {
        if (slave->state == SLAVE_WORKING) {
            withdraw_query(slave);
            pdu_make_exception(&slave->frame.pdu, slave->frame.pdu.bytes[0],
                               MODBUS_EXCEPTION_GATEWAY_TARGET);
        }
        send_reply(slave);
    }
}

static usec_t echo_delay_us(const struct slave *slave, const struct heard *heard)
{
    return heard->ended_us - slave->carrier->lag_us - slave->sent_us;
}

static bool may_be_echo(void *owner, const struct heard *heard)
{
    const struct slave *slave = owner;

    if (!slave->carrier || slave->echo == ECHO_ABSENT ||
        (slave->echo == ECHO_UNKNOWN &&
         echo_delay_us(slave, heard) > MAX(SENDING_US, slave->line.timeout_us / 2)))
        return false;
    return slave->sent_length > 0 &&
           memcmp(heard->bytes, slave->sent, MIN(heard->size, slave->sent_length)) == 0;
}

/* The echo of the reply to a single write looks like that write again. So until it is known that
 * the adapter has no echo, the first copy that comes soon is taken for one. */
static bool take_echo(struct slave *slave, const struct heard *heard)
{
    if (heard->size != slave->sent_length || !may_be_echo(slave, heard))
        return false;
    slave->sent_length = 0;
    slave->seems_echoless &= echo_delay_us(slave, heard) > USUAL_ECHO_US;
    if (slave->echo == ECHO_UNKNOWN)
        log_complain(&slave->echo_said, &slave->subject,
                     "a write has come again at once, and is taken for the adapter's echo; set "
                     "\"echo: true\" on this port, or false if the master repeats its writes");
    return true;
}

static void take_heard(void *owner, const struct heard *heard)
{
    struct slave *slave = owner;
    const struct slave_config *config = config_in(plant_config(slave->query.plant), slave);

    if (heard->kind == HEARD_NOISE) {
        slave->status.noise_bytes += heard->size;
        slave->seems_echoless = false;
        return;
    }
    if (!slave->carrier || !config || !config->units[heard->frame.address])
        return;
    /* Nobody else replies from our addresses. */
    if (heard->kind == HEARD_REPLY && pdu_check_request(&heard->frame.pdu) != 0)
        slave->echo = ECHO_PRESENT;
    /* Behind noise and with no gap, it may be a part of the data of a damaged frame. */
    if (take_echo(slave, heard) || heard->kind == HEARD_REPLY ||
        heard->frame.pdu.bytes[0] & PDU_EXCEPTION_BIT ||
        (heard->after_noise && heard->gap_us < line_silence_us(&slave->line.line)))
        return;
    drop_request(slave);
    slave->carrier->answered(slave->carrier);
    slave->state = SLAVE_ASKED;
    slave->frame = heard->frame;
    slave->query.asked_us = heard->ended_us - slave->carrier->lag_us;
    slave->deadline_us = slave->query.asked_us + slave->line.timeout_us;
    slave->query.expires_us = slave->deadline_us - slave->line.timeout_us / TIMEOUT_RESERVE;
    slave->bytes_since = heard->behind;
    if (slave->bytes_since > STRAY_BYTES_MAX)
        drop_request(slave);
    else
        timer_at(&slave->step, slave->quiet_since_us + line_silence_us(&slave->line.line));
}

static void paused(void *owner)
{
    struct slave *slave = owner;

    slave->carrier->drain(slave->carrier);
    if (!timer_running(&slave->pause))
        splitter_flush(&slave->splitter);
}

/* A reply that is stuck in the adapter must not leave later. */
static void sending_ended(void *owner)
{
    struct slave *slave = owner;

    slave->carrier->purge(slave->carrier, 0);
}

static void received(void *owner, const uint8_t *bytes, size_t length)
{
    struct slave *slave = owner;

    slave->quiet_since_us = monotonic_us();
    slave->bytes_since += length;
    if (slave->state != SLAVE_IDLE && slave->bytes_since > STRAY_BYTES_MAX)
        drop_request(slave);
    splitter_feed(&slave->splitter, bytes, length, slave->quiet_since_us);
    timer_at(&slave->pause,
             splitter_deadline(&slave->splitter, line_time_us(&slave->line.line, 1)));
}

static void opened(void *owner, struct carrier *carrier)
{
    struct slave *slave = owner;

    slave->carrier = carrier;
    slave->echo = slave->line.echo      ? ECHO_PRESENT
                  : slave->line.no_echo ? ECHO_ABSENT
                                        : ECHO_UNKNOWN;
    slave->sent_length = 0;
    slave->seems_echoless = false;
    slave->status.trouble = NULL;
}

static void closed(void *owner, bool parked UNUSED)
{
    struct slave *slave = owner;

    slave->carrier = NULL;
    drop_request(slave);
    splitter_flush(&slave->splitter);
    timer_stop(&slave->pause);
    timer_stop(&slave->sending);
}

static void failed(void *owner)
{
    struct slave *slave = owner;

    slave->status.trouble = port_trouble(slave->port);
}

struct slave *rtu_slave_new(struct loop *loop, struct plant *plant, const struct bus_config *line)
{
    static const struct port_events port_events = {opened, received, closed, .failed = failed};
    static const struct splitter_events splitter_events = {take_heard, may_be_echo};
    struct slave *slave = xalloc(1, sizeof(*slave));

    slave->line = *line;
    shared_arena_hold(line->memory);
    slave->subject.label = xprintf("Modbus RTU %s", line->name);
    slave->splitter = (struct splitter){&slave->line.framing, &splitter_events, .owner = slave};
    timer_init(&slave->step, loop_clock(loop), step, slave);
    timer_init(&slave->pause, loop_clock(loop), paused, slave);
    timer_init(&slave->sending, loop_clock(loop), sending_ended, slave);
    query_init(&slave->query, plant, loop_clock(loop), &slave->status.counters,
               slave->subject.label, answered);
    slave->port = port_new(loop, &slave->line, &slave->subject, &port_events, slave);
    return slave;
}

void rtu_slave_free(struct slave *slave)
{
    closed(slave, false);
    port_free(slave->port);
    shared_arena_drop(slave->line.memory);
    free((char *)slave->subject.label);
    free(slave);
}

struct slave_status rtu_slave_status(const struct slave *slave)
{
    struct slave_status status = slave->status;

    status.line = &slave->line;
    status.open = slave->carrier != NULL;
    return status;
}
