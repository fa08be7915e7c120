#include "sim/fault.h"

#include "sim/words.h"

#define DELAY_DEFAULT_MS 1000
#define DELAY_MAX_MS 600000
#define FIFO_DEFAULT_BYTES 400
#define RATE_STEPS 1000000000

/* What a fault may need of its target. */
enum { NEEDS_WIRE = 1, NEEDS_CONNECTION = 2, NEEDS_TCP = 4, NEEDS_MODBUS = 8, NEEDS_BUS = 16 };

static const struct {
    const char *name;
    unsigned needs;
} kinds[FAULT_KINDS] = {
    [FAULT_IGNORE] = {"ignore", 0},
    [FAULT_DROP] = {"drop", 0},
    [FAULT_DELAY] = {"delay", 0},
    [FAULT_STALL] = {"stall", 0},
    [FAULT_CORRUPT] = {"corrupt", NEEDS_WIRE},
    [FAULT_CUT] = {"cut", NEEDS_WIRE},
    [FAULT_NOISE] = {"noise", NEEDS_WIRE},
    [FAULT_FOREIGN] = {"foreign", 0},
    [FAULT_MISFIT] = {"misfit", 0},
    [FAULT_ECHO] = {"echo", NEEDS_WIRE},
    [FAULT_PIECES] = {"pieces", NEEDS_WIRE},
    [FAULT_BABBLE] = {"babble", NEEDS_WIRE},
    [FAULT_MUTE] = {"mute", 0},
    [FAULT_REFUSE] = {"refuse", 0},
    [FAULT_ZERO] = {"zero", 0},
    [FAULT_LAG] = {"lag", 0},
    [FAULT_FIFO] = {"fifo", NEEDS_WIRE},
    [FAULT_PAUSE] = {"pause", NEEDS_WIRE},
    [FAULT_WRONG] = {"wrong", 0},
    [FAULT_WIDE] = {"wide", NEEDS_MODBUS},
    [FAULT_TWICE] = {"twice", 0},
    [FAULT_HANG_UP] = {"hang_up", NEEDS_CONNECTION},
    [FAULT_ONE_SHOT] = {"one_shot", NEEDS_CONNECTION | NEEDS_BUS},
    [FAULT_SHY] = {"shy", NEEDS_CONNECTION | NEEDS_BUS},
};

static const unsigned field_needs[FIELD_COUNT] = {
    [FIELD_TRANSACTION_ID] = NEEDS_TCP,
    [FIELD_LENGTH] = NEEDS_TCP,
    [FIELD_BYTE_COUNT] = NEEDS_MODBUS,
    [FIELD_WRITE_ECHO] = NEEDS_MODBUS,
};

/* SplitMix64. */
uint32_t dice_roll(struct dice *dice, uint32_t sides)
{
    uint64_t z = dice->state += UINT64_C(0x9E3779B97F4A7C15);

    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return (uint32_t)((z ^ z >> 31) % sides);
}

static bool parse_rate(const char *text, struct fault *fault)
{
    char *end;

    fault->rate = strtod(text, &end);
    return end != text && *end == '\0' && fault->rate >= 0 && fault->rate <= 1;
}

static bool parse_count(const char *text, struct fault *fault)
{
    int64_t count = 0;
    bool good = word_to_integer(text, 1, INT32_MAX, &count);

    fault->left = (uint32_t)count;
    return good;
}

static bool parse_on(const char *text, struct fault *fault)
{
    fault->on_reads = streq(text, "reads") || streq(text, "all");
    fault->on_writes = streq(text, "writes") || streq(text, "all");
    return fault->on_reads || fault->on_writes;
}

static bool parse_ms(const char *text, struct fault *fault)
{
    int64_t delay_ms = 0;
    bool good = word_to_integer(text, 0, DELAY_MAX_MS, &delay_ms);

    fault->delay_ms = (uint32_t)delay_ms;
    return good;
}

static bool parse_code(const char *text, struct fault *fault)
{
    int64_t code = 0;
    bool good = word_to_integer(text, 1, UINT8_MAX, &code);

    fault->code = (uint8_t)code;
    return good;
}

static bool parse_bytes(const char *text, struct fault *fault)
{
    int64_t bytes = 0;
    bool good = word_to_integer(text, 1, UINT16_MAX, &bytes);

    fault->bytes = (uint16_t)bytes;
    return good;
}

static bool parse_field(const char *text, struct fault *fault)
{
    for (unsigned field = 0; field <= FIELD_WRITE_ECHO; field++) {
        if (streq(text, reply_field_names[field])) {
            fault->fields |= BIT(field);
            return true;
        }
    }
    return false;
}

#define FIELD_WORDS "transaction_id, unit_id, length, byte_count or write_echo"

static const struct {
    const char *prefix, *wanted;
    bool (*parse)(const char *text, struct fault *fault);
} options[] = {
    {"rate=", "a number from 0 to 1", parse_rate},
    {"count=", "a whole number from 1", parse_count},
    {"on=", "reads, writes or all", parse_on},
    {"ms=", "a whole number from 0 to 600000", parse_ms},
    {"code=", "a whole number from 1 to 255", parse_code},
    {"bytes=", "a whole number from 1 to 65535", parse_bytes},
    {"field=", FIELD_WORDS, parse_field},
};

static bool parse_option(const char *word, struct fault *fault, struct error *error)
{
    for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
        size_t length = strlen(options[i].prefix);
        if (strncmp(word, options[i].prefix, length) == 0)
            return options[i].parse(word + length, fault) ||
                   error_set(error, "'%s': give %s", word, options[i].wanted);
    }
    return error_set(error,
                     "no option '%s'; use rate=, count=, on=, ms=, code=, bytes= or field=", word);
}

bool fault_parse(char *const *words, size_t count, enum fault_kind *kind, struct fault *fault,
                 struct error *error)
{
    for (*kind = 0; *kind < FAULT_KINDS && !streq(words[0], kinds[*kind].name);)
        ++*kind;
    if (*kind == FAULT_KINDS) {
        AUTO_BUF names = {0};
        fault_describe(~0U, &names);
        return error_set(error, "no fault '%s'; use one of %s", words[0], buf_text(&names));
    }
    *fault = (struct fault){
        .rate = 1,
        .left = UINT32_MAX,
        .delay_ms = *kind == FAULT_ONE_SHOT ? 0 : DELAY_DEFAULT_MS,
        .on_reads = true,
        .on_writes = true,
        .code = MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY,
        .bytes = FIFO_DEFAULT_BYTES,
    };
    for (size_t i = 1; i < count; i++)
        if (!parse_option(words[i], fault, error))
            return false;
    return *kind != FAULT_WRONG || fault->fields ||
           error_set(error, "wrong needs field=; give " FIELD_WORDS);
}

bool fault_check(enum fault_kind kind, const struct fault *fault, const struct bus_config *bus,
                 bool whole_bus, struct error *error)
{
    const struct {
        unsigned need;
        bool met;
        const char *what;
    } checks[] = {
        {NEEDS_WIRE, !bus->line.no_wire, "local and rtu+tcp:// ports"},
        {NEEDS_CONNECTION, bus_has_connections(bus), "tcp:// and rtu+tcp:// ports"},
        {NEEDS_TCP, bus->line.no_wire, "tcp:// and udp:// ports"},
        {NEEDS_MODBUS, bus->framing.protocol != PROTOCOL_SHIMADEN, "Modbus"},
        {NEEDS_BUS, whole_bus, "a whole bus"},
    };
    unsigned needs = kinds[kind].needs;

    for (unsigned field = 0; kind == FAULT_WRONG && field < FIELD_COUNT; field++)
        if (fault->fields & BIT(field))
            needs |= field_needs[field];
    for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
        if (needs & checks[i].need && !checks[i].met)
            return error_set(error, "%s is only for %s",
                             kind == FAULT_WRONG ? "that field" : kinds[kind].name, checks[i].what);
    return true;
}

bool fault_spreads(enum fault_kind kind)
{
    return !(kinds[kind].needs & NEEDS_CONNECTION);
}

bool fault_strikes(struct fault *fault, bool writes, struct dice *dice)
{
    if (fault->left == 0 || !(writes ? fault->on_writes : fault->on_reads) ||
        dice_roll(dice, RATE_STEPS) >= fault->rate * RATE_STEPS)
        return false;
    if (fault->left != UINT32_MAX)
        fault->left--;
    return true;
}

void fault_describe(unsigned set, struct buf *out)
{
    for (unsigned kind = 0; kind < FAULT_KINDS; kind++)
        if (set & BIT(kind))
            buf_join(out, ",", kinds[kind].name);
}
