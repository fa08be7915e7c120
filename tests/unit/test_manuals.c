/* The read examples of the makers' manuals, through the framings and the built-in profiles. */
#include "model/look.h"
#include "unit.h"
#include "wire/reply.h"

/* One device's holding registers, as the examples have filled them in. */
static struct {
    struct environment base;
    const struct profile *profile;
    uint16_t words[0x10000];
} image;

static const char *get_point(const struct environment *environment, struct variable variable,
                             struct decimal *out)
{
    const struct point *point = &image.profile->points[variable.index];
    struct value value;

    value_decode(point, image.words + point->span.start, environment, &value);
    *out = value.number;
    return value.quality;
}

static struct config *begin(const char *keys)
{
    struct config *config = config_of(ONE_DEVICE("%s"), keys);

    memset(&image, 0, sizeof(image));
    image.base.get = get_point;
    image.profile = &config->devices->profile;
    return config;
}

static size_t frame_of(enum protocol protocol, const char *text, uint8_t *out)
{
    if (protocol == PROTOCOL_RTU)
        return from_hex(text, out);
    return (size_t)((uint8_t *)mempcpy(out, text, strlen(text)) - out);
}

/* Our request must be the manual's. Returns the exception in the manual's reply, if it has one. */
static uint8_t read_by(enum protocol protocol, struct span span, const char *request,
                       const char *reply)
{
    struct framing framing = {.protocol = protocol};
    struct frame frame = {.address = 1};
    struct reply_search search;
    uint8_t bytes[FRAME_MAX];

    pdu_make_read(&frame.pdu, span);
    reply_begin(&search, &framing, &frame, ECHO_UNKNOWN);
    assert_int_equal(search.sent_length, frame_of(protocol, request, bytes));
    assert_memory_equal(search.sent, bytes, search.sent_length);
    if (!reply)
        return 0;
    assert_true(reply_feed(&search, bytes, frame_of(protocol, reply, bytes)));
    if (!pdu_exception(&search.reply.pdu))
        pdu_get_read_reply(&search.reply.pdu, span, image.words + span.start);
    return pdu_exception(&search.reply.pdu);
}

static uint8_t read_rtu(uint16_t start, uint16_t count, const char *request, const char *reply)
{
    return read_by(PROTOCOL_RTU, (struct span){TABLE_HOLDING, start, count}, request, reply);
}

/* Points, and the value that each must have, turn about. */
static void expect(const char *const *pairs)
{
    for (; *pairs; pairs += 2) {
        const struct point *point = profile_point(image.profile, pairs[0]);
        char text[64], room[DECIMAL_TEXT_MAX];
        struct value value = {.text = text};

        assert_non_null(point);
        value_decode(point, image.words + point->span.start, &image.base, &value);
        assert_string_equal(look_show(point, &value, room).text, pairs[1]);
    }
}

TEST(iai_examples_decode_to_the_stated_values)
{
    struct config *config = begin("profile: iai-rc, params: {model: pcon-ca}");

    read_rtu(0x9000, 2, "01 03 9000 0002 E90B", "01 03 04 00000BFE 7C83");
    expect(WORDS("position", "30.7"));
    read_rtu(0x9000, 10, "01 03 9000 000A E8CD",
             "01 03 14 00000000 0000 0000 6E00 6018 8000 23C7 00000019 18A6");
    expect(WORDS("position", "0", "alarm", "none", "outputs", "28160", "ready", "true", "servo_on",
                 "false", "homed", "true", "enabled", "true", "manual_mode", "true", "drive_power",
                 "true"));
    read_rtu(0x900A, 2, "01 03 900A 0002 C909", "01 03 04 000003E4 FA88");
    expect(WORDS("speed", "9.96"));
    read_rtu(0x9005, 1, "01 03 9005 0001 B90B", "01 03 02 7098 9C2E");
    expect(WORDS("ready", "true", "servo_on", "true", "homed", "true", "in_position", "true",
                 "emergency_stop", "false"));
    image.words[0x9015] = 1 << 8; /* clock_in_use */
    read_rtu(0x0500, 6, "01 03 0500 0006 C504", "01 03 0C 0000 FFFF 0000 00E8 172C643F 2DCD");
    expect(WORDS("last_alarm_code", "232", "last_alarm", "encoder A and B wires open",
                 "last_alarm_address", "null", "last_alarm_time", "388785215", "last_alarm_date",
                 "2012-04-26T19:53:35"));
    read_rtu(0x8400, 2, "01 03 8400 0002 ECFB", "01 03 04 0000021F BA9B");
    expect(WORDS("move_count", "543"));
    read_rtu(0x8420, 2, "01 03 8420 0002 ED31", "01 03 04 172C1B8B 74D9");
    expect(WORDS("clock_date", "2012-04-26T14:43:23"));
    read_by(PROTOCOL_ASCII, (struct span){TABLE_HOLDING, 0x9000, 2}, ":0103900000026A\r\n",
            ":010304000013885D\r\n");
    expect(WORDS("position", "50"));

    read_rtu(0x1010, 6, "01 03 1010 0006 C0CD", "01 03 0C 000007D0 00001F40 00003A98 AFC5");
    const struct point *field = profile_command(image.profile, "read_entry")->steps->fields;
    for (const char *const *pair = WORDS("position", "20", "band", "80", "speed", "150"); *pair;
         pair += 2, field++) {
        char room[DECIMAL_TEXT_MAX];
        struct value value;

        value_decode(field, image.words + 0x1010 + field->span.start, NULL, &value);
        assert_string_equal(field->name, pair[0]);
        assert_string_equal(look_show(field, &value, room).text, pair[1]);
    }
    config_free(config);
}

TEST(flow_meter_examples_decode_to_the_stated_values)
{
    static const uint16_t live[] = {0x0000, 0x3039, 0x04D2, 0xFFA2, 0x0000, 0x075B, 0xCD15};
    struct config *config = begin("profile: aichi-trx");

    memcpy(image.words + 0x0200, live, sizeof(live));
    expect(WORDS("flow", "123.45", "pressure", "123.4", "temperature", "-9.4", "total_forward",
                 "1234567.89"));
    image.words[0x010C] = 2;
    image.words[0x0212] = 5;
    expect(WORDS("bore", "80A", "conversion", "standard", "total_forward", "12345678.9"));
    image.words[0x0212] = 6;
    expect(WORDS("bore", "100A", "total_forward", "123456789"));
    config_free(config);
}

TEST(fp93_examples_decode_to_the_stated_values)
{
    struct config *config = begin("profile: shimaden-fp93");
    struct span sv = {TABLE_HOLDING, 0x0300, 1};

    image.words[0x0113] = 1;
    read_rtu(0x0300, 1, "01 03 0300 0001 844E", "01 03 02 0064 B9AF");
    expect(WORDS("sv", "10"));
    assert_int_equal(read_rtu(0x0300, 1, "01 03 0300 0001 844E", "01 83 02 C0F1"), 2);
    image.words[0x0300] = 0;
    read_by(PROTOCOL_ASCII, sv, ":010303000001F8\r\n", ":010302006496\r\n");
    expect(WORDS("sv", "10"));
    assert_int_equal(read_by(PROTOCOL_ASCII, sv, ":010303000001F8\r\n", ":0183027A\r\n"), 2);
    read_by(PROTOCOL_SHIMADEN, (struct span){TABLE_HOLDING, 0x0400, 5}, "\002011R04004\003E1\r",
            "\002011R00,001E0078001E00000003\00373\r");
    expect(WORDS("pid1_band", "3", "pid1_integral", "120", "pid1_derivative", "30",
                 "pid1_hysteresis", "0.3"));
    config_free(config);
}

TEST(toky_example_decodes_to_the_stated_value)
{
    struct config *config = begin("profile: toky-pid");

    read_rtu(0x2000, 1, "01 03 2000 0001 8FCA", "01 03 02 00C8 B9D2");
    expect(WORDS("sv", "200"));
    image.words[0x2107] = 1;
    expect(WORDS("sv", "20"));
    config_free(config);
}

TEST(pr720_requests_are_the_manuals_and_scale_as_assumed)
{
    struct config *config = begin("profile: yokogawa-pr720");

    assert_int_equal(read_by(PROTOCOL_RTU, (struct span){TABLE_INPUT, 0, 29},
                             "01 04 0000 001D 3003", "01 84 02 C2C1"),
                     2);
    read_rtu(0, 3, "01 03 0000 0003 05CB", NULL);
    read_rtu(100, 14, "01 03 0064 000E 85D1", NULL);
    read_rtu(200, 1, "01 03 00C8 0001 05F4", NULL);
    read_rtu(500, 3, "01 03 01F4 0003 45C5", NULL);

    /* The two tables do not meet at these addresses, so one image holds both. */
    memcpy(
        image.words,
        (uint16_t[]){3, 200, 6, 7333, [6] = 5000, [14] = 0xFC18, [17] = 12345, [30] = 4500, 5001},
        64);
    expect(WORDS("primary_voltage", "380", "primary_current", "100", "voltage_1", "379.983",
                 "current_1", "50", "power", "-6.90909", "energy_import", "123.45", "power_factor",
                 "-0.9", "frequency", "50.01"));
    image.words[30] = 5000;
    expect(WORDS("power_factor", "1"));
    config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iai_examples_decode_to_the_stated_values),
        cmocka_unit_test(flow_meter_examples_decode_to_the_stated_values),
        cmocka_unit_test(fp93_examples_decode_to_the_stated_values),
        cmocka_unit_test(toky_example_decodes_to_the_stated_value),
        cmocka_unit_test(pr720_requests_are_the_manuals_and_scale_as_assumed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
