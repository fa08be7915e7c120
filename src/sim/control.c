#include "sim/control.h"

#include <inttypes.h>

#include "sim/words.h"

#define WORDS_MAX 256

enum { FOR_DEVICE = 1, FOR_BUS = 2, FOR_ALL = 4 };

struct call {
    struct plant *plant;
    struct line *line;        /* NULL if no target is named */
    struct station *stations; /* the target's */
    size_t station_count;
    bool whole_bus;
    char **args; /* after the target */
    size_t arg_count;
    struct buf *data;
    struct error *error;
};

static const char *const counter_names[COUNTERS] = {
    [COUNT_REQUESTS] = "requests",
    [COUNT_READS] = "reads",
    [COUNT_WRITES] = "writes",
    [COUNT_WRITES_ACCEPTED] = "writes_accepted",
    [COUNT_BROADCASTS] = "broadcasts",
    [COUNT_REPLIES] = "replies",
    [COUNT_EXCEPTIONS] = "exceptions",
    [COUNT_REFUSED_ADDRESSES] = "refused_addresses",
    [COUNT_BROKEN_SILENCES] = "broken_silences",
    [COUNT_BAD_FRAMES] = "bad_frames",
    [COUNT_FAULTS_INJECTED] = "faults_injected",
    [COUNT_WRONG_BAUD] = "wrong_baud",
    [COUNT_CONNECTIONS] = "connections",
    [COUNT_OPEN_CONNECTIONS] = "open_connections",
    [COUNT_MOST_IN_FLIGHT] = "most_in_flight",
};

/* These belong to no address, so a device reports those of its bus. */
#define BUS_COUNTERS (BIT(COUNT_BAD_FRAMES) | BIT(COUNT_CONNECTIONS) | BIT(COUNT_OPEN_CONNECTIONS))

struct place {
    enum table table;
    unsigned start, end;
};

static bool get_number(struct call *call, const char *word, int64_t least, int64_t most,
                       int64_t *value)
{
    return word_to_integer(word, least, most, value) ||
           error_set(call->error, "'%s' is no whole number from %" PRId64 " to %" PRId64, word,
                     least, most);
}

/* `count` addresses from the "[TABLE:]ADDRESS" in the first argument. */
static bool get_place(struct call *call, int64_t count, struct place *place)
{
    char *word = call->args[0], *colon = strchr(word, ':');
    int64_t start;

    *place = (struct place){.table = TABLE_HOLDING};
    if (colon) {
        *colon = '\0';
        while (!streq(word, table_names[place->table]))
            if (!table_names[++place->table])
                return error_set(call->error, "no table '%s'; use holding, input, coil or discrete",
                                 word);
        word = colon + 1;
    }
    if (!get_number(call, word, 0, ADDRESSES - count, &start))
        return false;
    place->start = (unsigned)start;
    place->end = (unsigned)(start + count);
    return true;
}

static bool get_counted_place(struct call *call, struct place *place)
{
    int64_t count = 1;

    if (call->arg_count > 1 && !get_number(call, call->args[1], 1, ADDRESSES, &count))
        return false;
    return get_place(call, count, place);
}

static bool check_present(struct call *call, struct place place)
{
    const struct slave *slave = &call->stations->slave;
    uint16_t value;

    for (unsigned address = place.start; address < place.end; address++)
        if (!slave_peek(slave, place.table, address, &value))
            return error_set(call->error, "%s has no %s:0x%04X", slave->config->name,
                             table_names[place.table], address);
    return true;
}

static bool run_poke(struct call *call)
{
    size_t count = call->arg_count - 1;
    int64_t values[WORDS_MAX];
    struct place place;

    if (!get_place(call, (int64_t)count, &place) || !check_present(call, place))
        return false;

    bool bits = table_holds_bits(place.table);
    for (size_t i = 0; i < count; i++)
        if (!get_number(call, call->args[i + 1], bits ? 0 : INT16_MIN, bits ? 1 : UINT16_MAX,
                        &values[i]))
            return false;
    for (unsigned i = 0; i < count; i++)
        slave_poke(&call->stations->slave, place.table, place.start + i, (uint16_t)values[i]);
    return true;
}

static bool run_peek(struct call *call)
{
    struct place place = {0};
    uint16_t value = 0;

    if (!get_counted_place(call, &place) || !check_present(call, place))
        return false;
    for (unsigned address = place.start; address < place.end; address++) {
        slave_peek(&call->stations->slave, place.table, address, &value);
        buf_printf(call->data, "%s%u", address > place.start ? " " : "", value);
    }
    return true;
}

static bool run_remove(struct call *call)
{
    struct place place = {0};

    if (!get_counted_place(call, &place))
        return false;
    for (unsigned address = place.start; address < place.end; address++)
        cells_put(&call->stations->slave.removed, place.table, address, 0);
    return true;
}

static bool run_limit(struct call *call)
{
    int64_t most;

    if (!get_number(call, call->args[0], 1, MODBUS_MAX_READ_BITS, &most))
        return false;
    call->stations->slave.read_limit = (uint16_t)most;
    return true;
}

static bool run_panel(struct call *call)
{
    struct slave *slave = &call->stations->slave;
    int64_t value;

    if (!get_number(call, call->args[1], 0, UINT16_MAX, &value))
        return false;
    return (slave->model->panel && slave->model->panel(slave, call->args[0], (uint16_t)value)) ||
           error_set(call->error, "%s has no '%s'", slave->config->name, call->args[0]);
}

static bool run_release(struct call *call)
{
    for (size_t i = 0; i < call->station_count; i++)
        slave_release(&call->stations[i].slave);
    return true;
}

static bool set_dead(struct call *call, bool dead)
{
    for (size_t i = 0; i < call->station_count; i++)
        call->stations[i].dead = dead;
    return true;
}

static bool run_dead(struct call *call)
{
    return set_dead(call, true);
}

static bool run_alive(struct call *call)
{
    return set_dead(call, false);
}

static bool run_unplug(struct call *call)
{
    line_unplug(call->line);
    return true;
}

static bool run_plug(struct call *call)
{
    return line_plug(call->line, call->error);
}

static bool run_hang(struct call *call)
{
    if (!bus_has_connections(call->line->bus))
        return error_set(call->error, "hang is only for tcp:// and rtu+tcp:// ports");
    server_hang(&call->line->server);
    return true;
}

static uint64_t bus_count(const struct line *line, enum counter counter)
{
    if (counter == COUNT_CONNECTIONS)
        return line->server.accepted_count;
    return counter == COUNT_OPEN_CONNECTIONS ? line->server.open_count : line->counts[counter];
}

static uint64_t total(const struct call *call, enum counter counter)
{
    uint64_t all = 0;

    if (call->line && !call->whole_bus && !(BUS_COUNTERS & BIT(counter)))
        return call->stations->counts[counter];
    if (call->line)
        return bus_count(call->line, counter);
    for (size_t i = 0; i < call->plant->line_count; i++) {
        uint64_t count = bus_count(&call->plant->lines[i], counter);
        all = counter == COUNT_MOST_IN_FLIGHT ? MAX(all, count) : all + count;
    }
    return all;
}

static bool run_stats(struct call *call)
{
    for (enum counter counter = 0; counter < COUNTERS; counter++)
        buf_printf(call->data, "%s\"%s\": %" PRIu64, counter == 0 ? "{" : ", ",
                   counter_names[counter], total(call, counter));
    buf_putc(call->data, '}');
    return true;
}

static bool run_fault(struct call *call)
{
    enum fault_kind kind;
    struct fault fault;

    if (!fault_parse(call->args, call->arg_count, &kind, &fault, call->error) ||
        !fault_check(kind, &fault, call->line->bus, call->whole_bus, call->error))
        return false;
    if (call->whole_bus)
        call->line->faults[kind] = fault;
    if (!call->whole_bus || fault_spreads(kind))
        for (size_t i = 0; i < call->station_count; i++)
            call->stations[i].faults[kind] = fault;
    line_faults_changed(call->line);
    return true;
}

static bool run_clear(struct call *call)
{
    if (call->whole_bus)
        memset(call->line->faults, 0, sizeof(call->line->faults));
    for (size_t i = 0; i < call->station_count; i++) {
        struct station *station = &call->stations[i];
        memset(station->faults, 0, sizeof(station->faults));
        lags_expire(&station->slave.lags, USEC_NEVER);
    }
    line_faults_changed(call->line);
    return true;
}

static const struct verb {
    const char *name, *usage;
    unsigned targets;
    size_t least, most; /* arguments after the target */
    bool (*run)(struct call *call);
} verbs[] = {
    {"poke", "DEVICE [TABLE:]ADDRESS VALUE...", FOR_DEVICE, 2, WORDS_MAX, run_poke},
    {"peek", "DEVICE [TABLE:]ADDRESS [COUNT]", FOR_DEVICE, 1, 2, run_peek},
    {"remove", "DEVICE [TABLE:]ADDRESS [COUNT]", FOR_DEVICE, 1, 2, run_remove},
    {"limit", "DEVICE N", FOR_DEVICE, 1, 1, run_limit},
    {"panel", "DEVICE NAME VALUE", FOR_DEVICE, 2, 2, run_panel},
    {"release", "TARGET", FOR_DEVICE | FOR_BUS, 0, 0, run_release},
    {"dead", "TARGET", FOR_DEVICE | FOR_BUS, 0, 0, run_dead},
    {"alive", "TARGET", FOR_DEVICE | FOR_BUS, 0, 0, run_alive},
    {"unplug", "BUS", FOR_BUS, 0, 0, run_unplug},
    {"plug", "BUS", FOR_BUS, 0, 0, run_plug},
    {"hang", "BUS", FOR_BUS, 0, 0, run_hang},
    {"stats", "[TARGET]", FOR_DEVICE | FOR_BUS | FOR_ALL, 0, 0, run_stats},
    {"fault",
     "TARGET KIND [rate=0..1] [count=N] [on=reads|writes|all] [ms=N] [code=N] [bytes=N] "
     "[field=WORD]",
     FOR_DEVICE | FOR_BUS, 1, WORDS_MAX, run_fault},
    {"clear", "TARGET", FOR_DEVICE | FOR_BUS, 0, 0, run_clear},
};

/* A device goes before a bus of the same name. */
static bool find_target(struct call *call, const char *name, unsigned targets)
{
    static const char *const nouns[] = {NULL, "device", "bus", "device or bus"};
    const struct plant *plant = call->plant;

    for (size_t i = 0; targets & FOR_DEVICE && i < plant->line_count; i++) {
        call->line = &plant->lines[i];
        for (size_t k = 0; k < call->line->station_count; k++) {
            call->stations = &call->line->stations[k];
            call->station_count = 1;
            if (streq(call->stations->slave.config->name, name))
                return true;
        }
    }
    call->whole_bus = true;
    for (size_t i = 0; targets & FOR_BUS && i < plant->line_count; i++) {
        call->line = &plant->lines[i];
        call->stations = call->line->stations;
        call->station_count = call->line->station_count;
        if (streq(call->line->bus->name, name))
            return true;
    }
    return error_set(call->error, "no %s '%s' is played", nouns[targets & (FOR_DEVICE | FOR_BUS)],
                     name);
}

/* Words are parted by blanks. Double quotes hold a name with a blank in it together. */
static size_t split(char *text, char **words, size_t most)
{
    static const char blanks[] = " \t\r";
    size_t count = 0;

    while (count < most && *(text += strspn(text, blanks))) {
        bool quoted = *text == '"';
        text += quoted;
        words[count++] = text;
        text += strcspn(text, quoted ? "\"" : blanks);
        if (*text)
            *text++ = '\0';
    }
    return count;
}

static bool run_verb(const struct verb *verb, struct call *call, char **words, size_t count)
{
    if (count == 0 && verb->targets & FOR_ALL)
        return verb->run(call);
    if (count <= verb->least || count - 1 > verb->most)
        return error_set(call->error, "usage: %s %s", verb->name, verb->usage);
    if (!find_target(call, words[0], verb->targets))
        return false;
    call->args = words + 1;
    call->arg_count = count - 1;
    for (size_t i = 0; i < call->station_count; i++)
        slave_advance(&call->stations[i].slave, monotonic_us());
    return verb->run(call);
}

bool control_run(struct plant *plant, char *command, struct buf *data, struct error *error)
{
    struct call call = {.plant = plant, .data = data, .error = error};
    char *words[WORDS_MAX + 1];
    size_t count = split(command, words, ARRAY_SIZE(words));
    AUTO_BUF names = {0};

    if (count > WORDS_MAX)
        return error_set(error, "a command has at most %d words", WORDS_MAX);
    for (size_t i = 0; i < ARRAY_SIZE(verbs); i++) {
        if (count > 0 && streq(words[0], verbs[i].name))
            return run_verb(&verbs[i], &call, words + 1, count - 1);
        buf_join(&names, ", ", verbs[i].name);
    }
    return error_set(error, "no such command; use one of %s", buf_text(&names));
}
