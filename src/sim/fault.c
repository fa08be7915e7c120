#include "sim/fault.h"

#include "sim/words.h"

#define DELAY_DEFAULT_MS 1000
#define DELAY_MAX_MS 600000
#define RATE_STEPS 1000000000

static const char *const kind_names[FAULT_KINDS] = {
    [FAULT_IGNORE] = "ignore",   [FAULT_DROP] = "drop",     [FAULT_DELAY] = "delay",
    [FAULT_CORRUPT] = "corrupt", [FAULT_CUT] = "cut",       [FAULT_NOISE] = "noise",
    [FAULT_FOREIGN] = "foreign", [FAULT_MISFIT] = "misfit", [FAULT_ECHO] = "echo",
    [FAULT_PIECES] = "pieces",   [FAULT_BABBLE] = "babble", [FAULT_STALL] = "stall",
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

static const struct {
    const char *prefix, *wanted;
    bool (*parse)(const char *text, struct fault *fault);
} options[] = {
    {"rate=", "a number from 0 to 1", parse_rate},
    {"count=", "a whole number from 1", parse_count},
    {"on=", "reads, writes or all", parse_on},
    {"ms=", "a whole number from 0 to 600000", parse_ms},
};

static bool parse_option(const char *word, struct fault *fault, struct error *error)
{
    for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
        size_t length = strlen(options[i].prefix);
        if (strncmp(word, options[i].prefix, length) == 0)
            return options[i].parse(word + length, fault) ||
                   error_set(error, "'%s': give %s", word, options[i].wanted);
    }
    return error_set(error, "no option '%s'; use rate=, count=, on= or ms=", word);
}

bool fault_parse(char *const *words, size_t count, enum fault_kind *kind, struct fault *fault,
                 struct error *error)
{
    for (*kind = 0; *kind < FAULT_KINDS && !streq(words[0], kind_names[*kind]);)
        ++*kind;
    if (*kind == FAULT_KINDS) {
        AUTO_BUF names = {0};
        fault_describe(~0U, &names);
        return error_set(error, "no fault '%s'; use one of %s", words[0], buf_text(&names));
    }
    *fault = (struct fault){1, UINT32_MAX, DELAY_DEFAULT_MS, true, true};
    for (size_t i = 1; i < count; i++)
        if (!parse_option(words[i], fault, error))
            return false;
    return true;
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

void fault_describe(unsigned kinds, struct buf *out)
{
    for (unsigned kind = 0; kind < FAULT_KINDS; kind++)
        if (kinds >> kind & 1)
            buf_join(out, ",", kind_names[kind]);
}
