#include "unit.h"

#define BUS "buses: {b: {port: p}}\n"
#define DEVICE BUS "devices:\n  d:\n    address: 1\n"
#define POINT(keys) DEVICE "    points:\n      p: {" keys "}\n"

static void assert_refused(const char *text, const char *expected)
{
    struct error error;

    assert_null(config_parse("f", text, strlen(text), &error));
    if (!strstr(error.text, expected))
        fail_msg("\"%s\" lacks \"%s\"", error.text, expected);
}

TEST(an_error_names_its_place_and_its_cure)
{
    static const char *const cases[][2] = {
        {"", "f:1:1: the file is empty"},
        {"buses:\n  b: {port: p, buad: 9600}",
         "f:2:16: unknown key \"buad\"; did you mean \"baud\"?"},
        {"buses:\n  b: {port: p, baudrate: 9600}", "did you mean \"baud\"?"},
        {"buses:\n  b:\n    port: p\n    port: q", "f:4:5: \"port\" is already on line 3"},
        {"buses:\n\tb: {port: p}", "f:2:1: this line has a tab; indent with spaces"},
        {"buses:\n\u00A0 b: {port: p}", "f:2:1: this is a special space"},
        {"buses: {b: {port: p}", "f:2:1: did not find expected"},
        {"gateway: caf\xE9", "f:1:13: this is not UTF-8"},
        {"gateway: a\n---\ngateway: b", "f:3:1: a second document"},
        {"buses: {b: {baud: 9600}}", "\"port\" is missing"},
        {"buses: {b: {port: p, timeout: 300}}", "give a time with its unit"},
        {"buses: {b: {port: p, format: 7E1}}", "RTU needs 8 data bits"},
        {"buses: {b: {port: 'http://h:1'}}", "tcp://host:502"},
        {"buses: {b: {port: p}, c: {port: p}}", "the bus b has this port too"},
        {"mqtt: {host: h, password: x}", "password_file"},
        {"mqtt: {host: 'h:1883'}", "give the port as port"},
        {"modbus_tcp: {allow: [10.0.0/8]}", "is no address"},
        {"gateway: a/b", "leave out /, +, #"},
        {BUS "devices: {'a+': {address: 1}}", "leave out /, +, #"},
        {BUS "devices: {\"a\\nb\": {address: 1}}", "the name \"a\\x0Ab\""},
        {DEVICE "  e: {address: 1}", "f:5:16: d already has address 1 on b"},
        {DEVICE "  e: {address: 2, unit_id: 1}\nmodbus_tcp:", "f:5:28: d already has unit id 1"},
        {BUS "devices: {d: {address: 256}}", "from 1 to 255"},
        {DEVICE "    profile: iai_rc", "did you mean \"iai-rc\"?"},
        {DEVICE "    profile: none.yaml", "f:5:14: cannot read none.yaml"},
        {DEVICE "    profile: iai-rc\n    params: {modle: x}", "did you mean \"model\"?"},
        {DEVICE "    profile: iai-rc\n    params: {model: pcon-cx}", "did you mean \"pcon-ca\"?"},
        {POINT("type: u16"), "needs either register or ref"},
        {POINT("register: 400001"), "was ref meant?"},
        {POINT("ref: 40000"), "40001 (holding registers)"},
        {POINT("register: 65535, type: u32"), "runs past address 65535"},
        {POINT("register: 0, type: float"), "unknown type \"float\"; use one of u16"},
        {POINT("register: 0, scale: 0,1"), "write decimals with a point"},
        {POINT("register: 0, scale: gain"), "the name \"gain\" is not known"},
        {POINT("register: 0, scale: p"), "p depends on itself"},
        {POINT("register: 0, bit: 16"), "from 0 to 15"},
        {POINT("register: 0, bit: 1, scale: 2"), "scale does not go with a bool or a bit"},
        {POINT("register: 0, invalid: {0xFFFFFFFF: x}"), "does not fit 16 bits"},
        {POINT("ref: 30001, access: rw"), "cannot write the input table"},
        {POINT("register: 0, min: 2, max: 1"), "min is above max"},
        {DEVICE "    commands: {c: {steps: [{write: 1, value: 1, repeat: true}]}}",
         "only a write under finally"},
        {DEVICE "    commands: {stop: {needs: {1: x}, steps: [{write: 1, value: 1}]}}",
         "nothing may hold up an urgent command; remove needs"},
        {DEVICE "    commands: {c: {needs: {ready: x}, steps: [{write: 1, value: 1}]}}",
         "the name \"ready\" is not known"},
        {DEVICE "    commands: {c: {amends: c, steps: [{write: 1, value: 1}]}}",
         "amends must name an earlier command that has under_way"},
        {DEVICE "    commands: {c: {steps: [{write: 1, value: 1}], wait: {after: 1s}}}",
         "\"until\" is missing"},
        {DEVICE "    commands: {c: {args: {timeout: {}}, steps: [{wait: 1s}], wait: {until: 1}}}",
         "wait adds an argument \"timeout\""},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

/* The keys are on line 4. */
#define ON_PORT(port, keys) "buses:\n  b:\n    port: '" port "'\n    " keys "\n"
#define TCP "tcp://h"
#define UDP "udp://h"
#define SERVER "rtu+tcp://h:1"

TEST(each_key_for_odd_devices_refuses_a_bad_value_or_bus)
{
    static const char *const cases[][3] = {
        {ON_PORT(TCP, "connect_delay: 1"), "f:4:20: ", "give a time with its unit"},
        {ON_PORT(TCP, "connect_delay: 2m"), "f:4:20: ", "60"},
        {ON_PORT("p", "connect_delay: 1s"), "f:4:5: ", "have a connection; remove it"},
        {ON_PORT(UDP, "connect_delay: 1s"), "f:4:5: ", "have a connection; remove it"},
        {ON_PORT(TCP, "connect_delay: 4s\n    disconnect_after: 1s"), "f:4:5: ", "shorten it"},
        {ON_PORT(SERVER, "disconnect_after: soon"), "f:4:23: ", "give a time with its unit"},
        {ON_PORT("p", "disconnect_after: 0"), "f:4:5: ", "have a connection; remove it"},
        {ON_PORT(UDP, "disconnect_after: 0"), "f:4:5: ", "have a connection; remove it"},
        {ON_PORT(TCP, "in_flight: 0"), "f:4:16: ", "from 1 to 32"},
        {ON_PORT(TCP, "in_flight: 33"), "f:4:16: ", "from 1 to 32"},
        {ON_PORT("p", "in_flight: 2"), "f:4:5: ", "one request at a time, so remove it"},
        {ON_PORT(UDP, "in_flight: 2"), "f:4:5: ", "one request at a time, so remove it"},
        {ON_PORT(SERVER, "in_flight: 2"), "f:4:5: ", "one request at a time, so remove it"},
        {ON_PORT(TCP, "in_flight: 2\n    disconnect_after: 0"), "f:4:5: ", "lengthen"},
        {ON_PORT(TCP, "in_flight: 2\n    broadcast: true"), "f:4:5: ", "remove broadcast"},
        {ON_PORT(TCP, "lenient: true"), "f:4:14: ", "write it as [a, b]"},
        {ON_PORT(TCP, "lenient: [unitid]"), "f:4:15: ", "did you mean \"unit_id\"?"},
        {ON_PORT("p", "lenient: [byte_count, two_byte_count]"), "f:4:27: ", "remove one"},
        {ON_PORT("p", "lenient: [length]"), "f:4:15: ", "remove that word"},
        {ON_PORT(SERVER, "lenient: [transaction_id]"), "f:4:15: ", "remove that word"},
        {ON_PORT(UDP, "lenient: [transaction_id]"), "f:4:15: ", "or use tcp://"},
        {ON_PORT(TCP, "lenient: [transaction_id]\n    in_flight: 2"), "f:4:15: ", "remove one"},
        {ON_PORT("p", "lenient: [write_echo]\n    protocol: shimaden"), "f:4:15: ", "remove"},
        {ON_PORT("p", "lenient: [unit_id]") "devices: {d: {address: 1}, e: {address: 2}}",
         "f:4:14: ", "a bus of its own"},
        {ON_PORT(TCP, "lenient: [unit_id, transaction_id]\n    transparent: true"),
         "f:4:14: ", "a bus of its own"},
        {ON_PORT(UDP, "protocol: rtu"), "f:4:15: ", "use rtu+tcp://"},
        {ON_PORT("udp://", ""), "f:3:11: ", "udp://host:502"},
        {DEVICE "    baud: 9", "f:5:11: ", "from 50 to 4000000"},
        {DEVICE "    format: 8X1", "f:5:13: ", "as in 8N1"},
        {DEVICE "    format: 7E1", "f:5:13: ", "protocol: ascii"},
        {ON_PORT(SERVER, "") "devices: {d: {address: 1, baud: 9600}}", "f:5:27: ", "remove it"},
        {ON_PORT(TCP, "") "devices: {d: {address: 1, format: 8E1}}", "f:5:27: ", "remove it"},
        {DEVICE "    write_voids: none", "f:5:18: ", "use one of all, written"},
        {"log_level: loud", "f:1:12: ", "use one of info, warning, error"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_refused(cases[i][0], cases[i][1]);
        assert_refused(cases[i][0], cases[i][2]);
    }
}

TEST(scalars_are_taken_as_typed)
{
    struct config *config =
        config_of("buses: {b: {port: p, format: 8e1}}\n"
                  "devices: {炉 1: {address: 010, points: {on: {register: 0012, "
                  "enum: {0: off, 1: no}}, q: {register: 40001}, r: {ref: 400001}}}}");
    const struct point *points = config->devices->profile.points;

    assert_int_equal(config->buses->line.parity, 'E');
    assert_string_equal(config->devices->name, "炉 1");
    assert_int_equal(config->devices->address, 10);
    assert_string_equal(points[0].name, "on");
    assert_int_equal(points[0].span.start, 12);
    assert_string_equal(points[0].labels->items[1].text, "no");
    assert_int_equal(points[1].span.start, 40001);
    assert_int_equal(points[2].span.start, 0);
    assert_int_equal(config->note_count, 1);
    assert_non_null(strstr(config->notes[0], "write \"ref: 40001\""));
    config_free(config);
}

TEST(defaults_are_those_of_the_manual)
{
    struct config *config = config_of(
        DEVICE "  m: {address: 2, profile: aichi-trx, interval: 100ms}\nmodbus_tcp:\nmqtt:\nhttp:");
    const struct device_config *plain = config->devices, *meter = plain + 1;

    assert_true(plain->interval_us == SEC && plain->settings_interval_us == 60 * SEC &&
                plain->max_age_us == 3 * SEC);
    assert_true(plain->timeout_us == 500 * MSEC && !plain->writable && plain->bus->retries == 1);
    assert_true(meter->max_age_us == SEC && meter->timeout_us == 150 * MSEC && meter->unit_id == 2);
    assert_true(config->tcp->ports->listen.port == 502 && config->tcp->max_clients == 256 &&
                config->http->listen.port == 8502);
    assert_true(config->mqtt->qos == 1 && config->mqtt->spool_bytes == 64 << 20 &&
                config->mqtt->heartbeat_us == 60 * SEC);
    config_free(config);
}

static void assert_repetition_refused(const char *head, const char *item, int count,
                                      const char *tail, const char *expected)
{
    AUTO_BUF text = {0};

    buf_puts(&text, head);
    for (int i = 0; i < count; i++) {
        for (const char *at = item; *at; at++) {
            if (*at == '$' || *at == '@')
                buf_printf(&text, "%d", i + (*at == '@'));
            else
                buf_putc(&text, *at);
        }
    }
    buf_puts(&text, tail);
    assert_refused(text.data, expected);
}

TEST(each_limit_gives_a_clear_refusal)
{
    assert_repetition_refused("a0: &a0 [x]\n", "a@: &a@ [*a$, *a$, *a$, *a$]\n", 40, "",
                              "once its aliases are expanded");
    assert_repetition_refused("a: ", "[", 100000, "", "nested more than 32 deep");
    assert_repetition_refused("", "a$: &a$ x\n", 1001, "", "over 1000 anchors");
    assert_repetition_refused("gateway: ", "x", 4097, "", "at most 4096 bytes");
    assert_repetition_refused("buses:\n", "  b$: {port: p$}\n", 257, "", "at most 256 buses");
    assert_repetition_refused(BUS "devices:\n", "  d$: {address: 1}\n", 8193, "",
                              "at most 8192 devices");
    assert_repetition_refused(DEVICE "    points:\n", "      p$: {register: $}\n", 4097, "",
                              "at most 4096 points");
    assert_repetition_refused(
        BUS "devices:\n", "  d$: {address: @, points: {'p{n}': {for: {n: 1-4000}, register: n}}}\n",
        63, "", "at most 250000 points");
    assert_repetition_refused(DEVICE "    points: {p: {register: 0, scale: ", "1+", 501, "1}}",
                              "longer than 1000");
    assert_repetition_refused(DEVICE "    points:\n      p0: {register: 0}\n",
                              "      p@: {register: @, scale: p$}\n", 9, "", "more than 8 deep");
    assert_repetition_refused(DEVICE
                              "    commands: {c: {args: {a0: {}}, steps: [{wait: a40}], let: {",
                              "a@: a$ + a$, ", 40, "}}}", "over 1000 terms");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_error_names_its_place_and_its_cure),
        cmocka_unit_test(each_key_for_odd_devices_refuses_a_bad_value_or_bus),
        cmocka_unit_test(scalars_are_taken_as_typed),
        cmocka_unit_test(defaults_are_those_of_the_manual),
        cmocka_unit_test(each_limit_gives_a_clear_refusal),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
