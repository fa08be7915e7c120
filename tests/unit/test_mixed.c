/* Faults of the line, odd devices and busy users, all mixed at random on a simulated clock. */
#include <inttypes.h>
#include <stdio.h>

#include "fake_line.h"

/* Reads of one size, whose replies could pass for each other, and a scale in another read. */
#define SAME_SIZE_POINTS                                                                           \
    "a: {register: 10}, b: {register: 20}, 'bit{n}': {for: {n: 0-3}, register: 60, bit: n, "       \
    "access: rw}, scaled: {register: 70, scale: gain}, gain: {register: 90, group: settings}, "    \
    "slow: {register: 30, interval: 5s}, setting: {register: 40, group: settings, interval: 9s}, " \
    "total: {register: 80, total: true}"

/* One read, which some of the devices take only in parts. */
#define ROW_OF_POINTS "'p{n}': {for: {n: 0-11}, register: 100 + n}"
#define LACKED 105
#define LACKED_BY_CLIENTS 250

/* Someone who reads and writes without pause, and checks all that comes back. */
struct user {
    struct request request;
    struct timer timer;
    struct fake_line *fake;
    struct device *device;
    uint64_t reads, writes, bit_writes;
    uint32_t asked;
    uint16_t bits; /* FAKE_BITS as it is to be after the bit that was asked for */
    bool wide;     /* its device has `w`, the one point of another size */
};

struct trial {
    struct subscriber subscriber;
    uint64_t values, outages, falls;
    int64_t totals[FAKE_SLAVES];
};

static void check_values(struct subscriber *subscriber, const struct record *record,
                         enum group group)
{
    const struct profile *profile = &record_config(record)->profile;
    struct trial *trial = CONTAINER_OF(subscriber, struct trial, subscriber);
    int64_t *total = &trial->totals[record_config(record)->address];

    (void)group;
    for (const struct point *point = profile->points;
         point < profile->points + profile->point_count; point++) {
        const struct value *value = record_value(record, point);
        int64_t number;

        trial->falls += value->quality == quality_falling;
        if (value->quality || point->writable || point->span.start == FAKE_GAIN)
            continue;
        assert_true(decimal_to_int(value->number, &number));
        if (point->total) {
            assert_true(number >= *total);
            *total = number;
            continue;
        }
        assert_int_equal(number, point->scale ? FAKE_PRODUCT
                                              : fake_register(record_config(record)->address,
                                                              point->span.start));
        trial->values++;
    }
}

static void count_outages(struct subscriber *subscriber, const struct record *record)
{
    CONTAINER_OF(subscriber, struct trial, subscriber)->outages +=
        record_health(record) == HEALTH_OFFLINE;
}

static void check_words(struct user *user, struct span span, const uint16_t *words)
{
    unsigned address = user->device->station.config->address;

    user->reads++;
    if (span.start == FAKE_WRITABLE)
        assert_int_equal((uint32_t)words[0] << 16 | words[1], user->fake->slaves[address].written);
    else
        assert_int_equal(words[0], fake_register(address, span.start));
}

static void answered(struct request *request, enum outcome outcome, const struct pdu *reply)
{
    struct user *user = CONTAINER_OF(request, struct user, request);
    uint16_t words[2];
    struct span span;

    (void)outcome;
    if (reply && !pdu_exception(reply) && pdu_read_span(&request->pdu, &span)) {
        pdu_get_read_reply(reply, span, words);
        check_words(user, span, words);
    }
    timer_after(&user->timer, below(100) * MSEC);
}

static void written(void *owner, const struct job_result *result)
{
    struct user *user = owner;
    uint32_t held = user->fake->slaves[user->device->station.config->address].written;

    /* It is said to be done only if it was, and to be left undone only if it was. */
    if (result->error == JOB_OK)
        assert_int_equal(held, user->asked);
    else if (result->error != JOB_NO_REPLY)
        assert_true(held < user->asked);
    user->writes += result->error == JOB_OK;
    timer_after(&user->timer, 0);
}

static void bit_written(void *owner, const struct job_result *result)
{
    struct user *user = owner;
    struct fake_slave *slave = &user->fake->slaves[user->device->station.config->address];

    if (result->error == JOB_OK)
        assert_int_equal(slave->registers[FAKE_BITS], user->bits);
    else if (result->error != JOB_NO_REPLY)
        assert_int_equal(slave->registers[FAKE_BITS], user->bits ^ slave->asked_bits);
    slave->asked_bits = 0;
    user->bit_writes += result->error == JOB_OK;
    timer_after(&user->timer, below(100) * MSEC);
}

static void turn_a_bit(struct user *user)
{
    struct fake_slave *slave = &user->fake->slaves[user->device->station.config->address];
    unsigned bit = below(4);
    char name[8];

    snprintf(name, sizeof(name), "bit%u", bit);
    slave->asked_bits = (uint16_t)(1U << bit);
    user->bits = slave->registers[FAKE_BITS] ^ slave->asked_bits;
    device_start_job(
        user->device,
        &(struct job_spec){.name = name,
                           .value = {LITERAL_BOOL, user->bits >> bit & 1 ? "true" : "false"},
                           .requester = "test",
                           .done = bit_written,
                           .owner = user});
}

static void act(void *owner)
{
    struct user *user = owner;
    struct span span = user->wide && below(2)
                           ? (struct span){TABLE_HOLDING, FAKE_WRITABLE, 2}
                           : (struct span){TABLE_HOLDING, (uint16_t)(200 + below(50)), 1};
    uint16_t words[2];
    char text[16];

    if (below(300) == 0)
        span = (struct span){TABLE_HOLDING, LACKED_BY_CLIENTS, 1};
    if (below(6) == 0) {
        turn_a_bit(user);
        return;
    }
    if (user->wide && below(4) == 0) {
        snprintf(text, sizeof(text), "%" PRIu32, ++user->asked);
        device_start_job(user->device, &(struct job_spec){.name = "w",
                                                          .value = {LITERAL_NUMBER, text},
                                                          .requester = "test",
                                                          .done = written,
                                                          .owner = user});
        return;
    }
    if (device_read_cached(user->device, span, words))
        check_words(user, span, words);
    user->request = (struct request){.requester = "test", .done = answered};
    pdu_make_read(&user->request.pdu, span);
    if (device_submit(user->device, &user->request) != OUTCOME_PENDING)
        timer_after(&user->timer, 100 * MSEC);
}

enum endurance { STALLS, STALLS_AND_ECHO, NO_STALLS, SPARED };

/* Slave 8 has no user, since a write would excuse the glitches of its total. */
static void make_odd(struct fake_line *fake)
{
    struct fake_slave *slaves = fake->slaves;

    slaves[1].lacks[LACKED] = true;
    slaves[2].lag_us = 400 * MSEC;
    slaves[3].mute = slaves[3].lacks[LACKED] = slaves[3].lacks[LACKED_BY_CLIENTS] = true;
    slaves[4].busy_percent = 25;
    slaves[4].longest_read = 5;
    slaves[5].manner = REFUSES;
    slaves[7].manner = IGNORES;
    slaves[8].mute = slaves[8].lacks[100] = true;
    slaves[8].longest_read = 4;
    slaves[8].busy_percent = slaves[8].glitch_percent = 10;
}

/* What befalls them now and then: a PLC's download, and a connection that hangs. */
static void play_a_second(struct fake_line *fake)
{
    if (below(100) == 0)
        fake->slaves[below(2) ? 1 : 3 + 5 * below(2)].refuses_until_us =
            clock_now(&fake->clock) + 4 * SEC;
    fake->hangs |= fake->bus->config->host && below(20) == 0;
    clock_advance(&fake->clock, SEC);
}

static void endure(const char *bus_keys, enum endurance endurance, uint64_t exchanges)
{
    struct fake_line *fake = fake_line_new(config_of(
        "{buses: {b: {baud: 115200, timeout: 50ms, %s}}, devices: {"
        "d1: &d {address: 1, interval: 0, max_age: 5s, writable: true, "
        "points: {w: {register: 50, type: u32, access: rw}, " SAME_SIZE_POINTS ", " ROW_OF_POINTS
        "}},"
        "d2: {<<: *d, address: 2, interval: 100ms, write_voids: written}, d3: {<<: *d, address: 3, "
        "interval: 1s},"
        "d4: {<<: *d, address: 4, interval: 300ms},"
        "d5: &e {<<: *d, address: 5, points: {" SAME_SIZE_POINTS "}},"
        "d6: {<<: *e, address: 6, interval: 300ms}, d7: {<<: *e, address: 7, interval: 1s},"
        "d8: {<<: *d, address: 8, interval: 300ms}}}",
        bus_keys));
    struct trial trial = {.subscriber = {.health = count_outages, .values = check_values}};
    struct user users[7];

    /* In ASCII, a reply that is cut short holds the line for a second, or twenty timeouts. */
    bool ascii = fake->bus->config->framing.protocol == PROTOCOL_ASCII;
    fake->fault_percent = ascii ? 5 : 10;
    fake->echoes = endurance == STALLS_AND_ECHO;
    fake->never_stalls = endurance == NO_STALLS;
    fake->spares = endurance == SPARED;
    make_odd(fake);
    store_subscribe(fake->plant->store, &trial.subscriber);
    for (size_t i = 0; i < ARRAY_SIZE(users); i++) {
        users[i] = (struct user){.fake = fake, .device = fake->plant->devices[i], .wide = i < 4};
        timer_init(&users[i].timer, &fake->clock, act, &users[i]);
        timer_after(&users[i].timer, SEC);
    }
    while (fake->exchanges < exchanges)
        play_a_second(fake);

    assert_in_range(fake->faults * 10000 / fake->exchanges / fake->fault_percent, 95, 105);
    assert_true(endurance >= NO_STALLS || fake->stalls > fake->faults / 20);
    assert_int_equal(fake->repeated_writes, 0);
    assert_int_equal(fake->wrong_writes, 0);
    assert_int_equal(fake->broken_silences, 0);
    assert_int_equal(fake->overlaps, 0);
    assert_true(endurance != SPARED || trial.outages == 0);
    assert_true(trial.falls > 0 && (!fake->bus->config->host || fake->connections > 0));
    assert_true(trial.values > exchanges / 20);
    for (size_t i = 0; i < ARRAY_SIZE(users); i++) {
        const struct fake_slave *slave = &fake->slaves[i + 1];
        /* After each lost reply, a slave that answers no fence sits out three pauses. */
        usec_t patience_us = (endurance >= NO_STALLS ? 30 * SEC : 75 * SEC) *
                             (slave->manner == IGNORES ? 2 : 1) * (ascii ? 2 : 1);
        uint64_t turns = exchanges / fake->bus->config->in_flight;

        assert_true(users[i].reads > turns / 100 && users[i].bit_writes > turns / 1000);
        assert_true(!users[i].wide || users[i].writes > turns / 400);
        /* No point is starved: the slowest is due every 9 s, and one round of it may fail. */
        assert_in_range(slave->longest_wait_us, 9 * SEC, patience_us);
        for (const unsigned *number = (unsigned[]){10, 20, 30, 40, 60, 70, 90, 0}; *number;
             number++)
            assert_in_range(clock_now(&fake->clock) - slave->asked_us[*number], 0, patience_us);
        device_withdraw_job(users[i].device, &users[i]);
        device_withdraw(&users[i].request);
        timer_stop(&users[i].timer);
    }
    fake_line_free(fake);
}

TEST(a_million_exchanges_a_tenth_faulty_keep_each_promise)
{
    endure("port: p", STALLS, 1000000);
}

TEST(the_same_holds_with_an_echo_in_ascii_and_without_retries)
{
    endure("port: p, echo: true", STALLS_AND_ECHO, 50000);
    endure("port: p, echo: false", STALLS_AND_ECHO, 50000);
    endure("port: p, protocol: ascii, retries: 0", STALLS, 50000);
    endure("port: p", NO_STALLS, 100000);
}

TEST(the_same_holds_on_a_connection_that_hangs_now_and_then)
{
    endure("port: 'tcp://h', in_flight: 8", STALLS, 200000);
    endure("port: 'tcp://h', lenient: [transaction_id]", STALLS, 50000);
    endure("port: 'rtu+tcp://h:1'", STALLS, 50000);
}

TEST(no_device_that_answers_is_ever_offline_however_odd_it_is)
{
    endure("port: p", SPARED, 200000);
    endure("port: 'tcp://h'", SPARED, 100000);
    endure("port: 'tcp://h', in_flight: 8", SPARED, 200000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_million_exchanges_a_tenth_faulty_keep_each_promise),
        cmocka_unit_test(the_same_holds_with_an_echo_in_ascii_and_without_retries),
        cmocka_unit_test(the_same_holds_on_a_connection_that_hangs_now_and_then),
        cmocka_unit_test(no_device_that_answers_is_ever_offline_however_odd_it_is),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
