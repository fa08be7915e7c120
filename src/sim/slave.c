#include "sim/slave.h"

#include "sim/models/models.h"

/* After a long idle time the steps grow, so that catching up never delays a reply much. */
#define STEPS_MAX 2000
#define COIL_ON 0xFF00

/* slave.c and iai.c call each other: the list of models is here, and so is what a model may ask
 * about a request. */
static const struct model *const models[] = {
    &iai_model, &trx_model, &fp93_model, &toky_model, &pr720_model,
};

static const struct model *find_model(const char *profile)
{
    for (size_t i = 0; profile && i < ARRAY_SIZE(models); i++)
        if (streq(models[i]->name, profile))
            return models[i];
    return &bank_model;
}

void slave_init(struct slave *slave, const struct device_config *config, usec_t now_us)
{
    const struct model *model = find_model(config->profile.name);
    unsigned protocols = model->protocols | BIT(PROTOCOL_TCP);

    *slave = (struct slave){
        .config = config,
        .model = model,
        .state = xalloc(1, model->state_size),
        .address = config->address,
        .max_read = model->max_read,
        .reply_us = model->reply_us,
        .cut_off = !(protocols & BIT(config->bus->framing.protocol)),
        .now_us = now_us,
    };
    model->start(slave);
}

void slave_free(struct slave *slave)
{
    if (slave->model->stop)
        slave->model->stop(slave);
    slave_release(slave);
    lags_expire(&slave->lags, USEC_NEVER);
    free(slave->state);
}

void slave_advance(struct slave *slave, usec_t now_us)
{
    usec_t span_us = now_us - slave->now_us;

    lags_expire(&slave->lags, now_us);
    if (span_us <= 0 || !slave->model->advance)
        return;

    usec_t steps = MIN(span_us / slave->model->tick_us + 1, STEPS_MAX);
    double seconds = (double)span_us / (double)(SEC * steps);

    slave->now_us = now_us;
    for (; steps > 0; steps--) {
        slave->age_s += seconds;
        slave->model->advance(slave, seconds);
    }
}

static enum presence look(const struct slave *slave, enum table table, unsigned address,
                          uint16_t *value)
{
    enum presence presence = slave->model->get(slave, table, address, value);
    const uint16_t *pinned = cells_get(&slave->pinned, table, address);

    if (pinned)
        *value = *pinned;
    return presence;
}

bool slave_peek(const struct slave *slave, enum table table, unsigned address, uint16_t *value)
{
    return look(slave, table, address, value) != PRESENCE_NONE;
}

bool slave_poke(struct slave *slave, enum table table, unsigned address, uint16_t value)
{
    uint16_t old;

    if (!slave_peek(slave, table, address, &old))
        return false;
    if (!slave->model->set(slave, table, address, value))
        cells_put(&slave->pinned, table, address, value);
    return true;
}

void slave_release(struct slave *slave)
{
    cells_clear(&slave->pinned);
    cells_clear(&slave->removed);
    slave->read_limit = 0;
}

static uint16_t line_order(const struct slave *slave, uint16_t word)
{
    return slave->swap_bytes ? __builtin_bswap16(word) : word;
}

bool slave_read_word(const struct slave *slave, enum table table, unsigned address, uint16_t *word)
{
    uint16_t value = 0;

    if (address >= ADDRESSES || cells_get(&slave->removed, table, address) ||
        look(slave, table, address, &value) != PRESENCE_READABLE)
        return false;

    const uint16_t *old = lags_get(&slave->lags, table, address);
    *word = line_order(slave, old ? *old : value);
    return true;
}

void slave_lag(struct slave *slave, struct span span, usec_t until_us)
{
    uint16_t *words = lags_add(&slave->lags, span, until_us);

    for (unsigned i = 0; i < span.count; i++)
        slave_peek(slave, span.table, span.start + i, &words[i]);
}

static struct span span_from(const uint8_t *bytes, enum table table)
{
    return (struct span){table, get_be16(bytes), get_be16(bytes + 2)};
}

/* Modbus Application Protocol, clause 6: the count is judged before the address. */
static enum verdict judge_span(const struct slave *slave, struct span span, unsigned most)
{
    uint16_t value;

    if (span.count == 0 || span.count > most)
        return VERDICT_BAD_COUNT;
    if (span_end(span) > ADDRESSES)
        return VERDICT_NO_ADDRESS;
    for (unsigned address = span.start; address < span_end(span); address++) {
        if (!slave_peek(slave, span.table, address, &value))
            return VERDICT_NO_ADDRESS;
        if (cells_get(&slave->removed, span.table, address))
            return VERDICT_NO_OPTION;
    }
    return VERDICT_OK;
}

static enum verdict judge_read(const struct slave *slave, struct span span)
{
    unsigned most = table_holds_bits(span.table) ? MODBUS_MAX_READ_BITS : slave->max_read;

    if (slave->read_limit > 0 && slave->read_limit < most)
        most = slave->read_limit;

    enum verdict verdict = judge_span(slave, span, most);
    if (verdict == VERDICT_OK && slave->model->judge_read)
        return slave->model->judge_read(slave, span);
    return verdict;
}

static enum verdict read_span(const struct slave *slave, struct span span, struct pdu *reply)
{
    enum verdict verdict = judge_read(slave, span);
    uint8_t *data = reply->bytes + 2;

    if (verdict != VERDICT_OK)
        return verdict;
    reply->bytes[1] = (uint8_t)span_bytes(span);
    reply->length = (uint8_t)(2 + span_bytes(span));
    memset(data, 0, span_bytes(span));
    for (size_t i = 0; i < span.count; i++) {
        uint16_t value = 0;
        if (!slave_read_word(slave, span.table, span.start + (unsigned)i, &value))
            return VERDICT_NO_ADDRESS;
        if (table_holds_bits(span.table))
            data[i / 8] |= (uint8_t)((value != 0) << i % 8);
        else
            put_be16(data + 2 * i, value);
    }
    return VERDICT_OK;
}

/* `bytes` holds the address, the count, the byte count and the data. */
static enum verdict write_span(struct slave *slave, enum table table, const uint8_t *bytes,
                               size_t length)
{
    uint16_t words[MODBUS_MAX_WRITE_BITS];

    if (length < 5)
        return VERDICT_BAD_FORMAT;

    struct span span = span_from(bytes, table);
    const uint8_t *data = bytes + 5;
    if (bytes[4] != span_bytes(span) || length != 5 + span_bytes(span))
        return VERDICT_BAD_FORMAT;

    bool bits = table == TABLE_COIL;
    enum verdict verdict =
        judge_span(slave, span, bits ? MODBUS_MAX_WRITE_BITS : slave->model->max_write);
    if (verdict != VERDICT_OK)
        return verdict;
    for (size_t i = 0; i < span.count; i++) {
        if (bits)
            words[i] = data[i / 8] >> i % 8 & 1 ? COIL_ON : 0;
        else
            words[i] = line_order(slave, get_be16(data + 2 * i));
    }
    return slave->model->write(slave, span, words);
}

/* Each of these finds a copy of the request in `pdu`, and turns it into the reply. */

static enum verdict serve_read(struct slave *slave, enum table table, struct pdu *pdu)
{
    if (pdu->length != 5)
        return VERDICT_BAD_FORMAT;
    return read_span(slave, span_from(pdu->bytes + 1, table), pdu);
}

static enum verdict serve_write_one(struct slave *slave, enum table table, struct pdu *pdu)
{
    if (pdu->length != 5)
        return VERDICT_BAD_FORMAT;

    struct span span = {table, get_be16(pdu->bytes + 1), 1};
    uint16_t word = line_order(slave, get_be16(pdu->bytes + 3));

    /* 6.5: the value is judged before the address. */
    if (table == TABLE_COIL && word != 0 && word != COIL_ON)
        return VERDICT_BAD_VALUE;

    enum verdict verdict = judge_span(slave, span, 1);
    return verdict == VERDICT_OK ? slave->model->write(slave, span, &word) : verdict;
}

static enum verdict serve_write_many(struct slave *slave, enum table table, struct pdu *pdu)
{
    size_t length = pdu->length - 1U;

    pdu->length = 5;
    return write_span(slave, table, pdu->bytes + 1, length);
}

/* 6.17: the write comes first. */
static enum verdict serve_write_and_read(struct slave *slave, enum table table, struct pdu *pdu)
{
    if (pdu->length < 10)
        return VERDICT_BAD_FORMAT;

    struct span span = span_from(pdu->bytes + 1, table);
    enum verdict verdict = judge_read(slave, span);

    if (verdict == VERDICT_OK)
        verdict = write_span(slave, table, pdu->bytes + 5, pdu->length - 5U);
    return verdict == VERDICT_OK ? read_span(slave, span, pdu) : verdict;
}

/* 6.8.1: sub-function 0 returns the request. */
static enum verdict serve_loop_back(struct slave *slave UNUSED, enum table table UNUSED,
                                    struct pdu *pdu)
{
    if (pdu->length < 3)
        return VERDICT_BAD_FORMAT;
    return get_be16(pdu->bytes + 1) == 0 ? VERDICT_OK : VERDICT_NO_FUNCTION;
}

static const struct {
    enum verdict (*serve)(struct slave *, enum table, struct pdu *);
    enum table table;
    bool writes;
} functions[] = {
    [0x01] = {serve_read, TABLE_COIL, false},
    [0x02] = {serve_read, TABLE_DISCRETE, false},
    [0x03] = {serve_read, TABLE_HOLDING, false},
    [0x04] = {serve_read, TABLE_INPUT, false},
    [0x05] = {serve_write_one, TABLE_COIL, true},
    [0x06] = {serve_write_one, TABLE_HOLDING, true},
    [0x08] = {serve_loop_back, TABLE_HOLDING, false},
    [0x0F] = {serve_write_many, TABLE_COIL, true},
    [0x10] = {serve_write_many, TABLE_HOLDING, true},
    [0x16] = {NULL, TABLE_HOLDING, true},
    [0x17] = {serve_write_and_read, TABLE_HOLDING, true},
};

bool slave_serve(struct slave *slave, const struct pdu *request, struct answer *answer)
{
    const struct model *model = slave->model;
    uint8_t code = request->bytes[0];

    if (model->max_request > 0 && request->length > model->max_request)
        return false;
    /* The address is taken first, because the request may change it. */
    *answer =
        (struct answer){.address = slave->address, .verdict = VERDICT_NO_FUNCTION, .pdu = *request};
    if (code < ARRAY_SIZE(functions) && model->functions & BIT(code))
        answer->verdict = functions[code].serve(slave, functions[code].table, &answer->pdu);
    return true;
}

usec_t slave_reply_us(const struct slave *slave, const struct pdu *request)
{
    const struct model *model = slave->model;

    return slave->reply_us + (model->processing_us ? model->processing_us(request) : 0);
}

usec_t slave_silence_us(const struct slave *slave, enum previous previous)
{
    return slave->model->silence_us ? slave->model->silence_us(slave, previous) : 0;
}

bool request_writes(const struct pdu *request)
{
    return request->bytes[0] < ARRAY_SIZE(functions) && functions[request->bytes[0]].writes;
}
