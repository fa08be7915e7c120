#include "unit.h"
#include "wire/reply.h"

static const struct framing rtu = {.protocol = PROTOCOL_RTU};

/* `stream` is RTU frames and stray bytes in hex, between bars; a frame ends in "+" for its CRC.
 * Returns the PDU that is accepted, in hex, or "". */
static const char *accepted_by(const struct framing *framing, const char *request, enum echo echo,
                               const char *stream)
{
    static struct error result;
    AUTO_FREE char *copy = xstrdup(stream);
    struct frame frame = {.address = 1};
    struct reply_search search;
    bool found = false;

    frame.pdu.length = (uint8_t)from_hex(request, frame.pdu.bytes);
    reply_begin(&search, framing, &frame, echo);
    for (char *rest = copy, *piece; !found && (piece = strsep(&rest, "|"));) {
        uint8_t bytes[FRAME_MAX];
        size_t length = from_hex(strsep(&piece, "+"), bytes);
        uint16_t crc = rtu_crc(bytes, length);

        if (piece) {
            bytes[length++] = (uint8_t)crc;
            bytes[length++] = (uint8_t)(crc >> 8);
        }
        found = reply_feed(&search, bytes, length);
    }

    AUTO_BUF hex = {0};
    found = found || reply_pause(&search);
    for (size_t i = 0; found && i < search.reply.pdu.length; i++)
        buf_printf(&hex, "%02X", search.reply.pdu.bytes[i]);
    error_set(&result, "%s", buf_text(&hex));
    return result.text;
}

static const char *accepted(const char *request, enum echo echo, const char *stream)
{
    return accepted_by(&rtu, request, echo, stream);
}

#define READ "03 0010 0001"
#define WRITE "06 0010 0007"

TEST(the_reply_is_found_among_noise_and_other_frames)
{
    assert_string_equal(accepted(READ, ECHO_UNKNOWN, "00|FF|01 03 02 1234+|FF"), "03021234");
    assert_string_equal(accepted(READ, ECHO_UNKNOWN, "02 03 02 9999+|01 03 02 1234+"), "03021234");
    assert_string_equal(accepted(READ, ECHO_UNKNOWN, "05 03 F0|01 03 02 1234+"), "03021234");
    assert_string_equal(accepted(READ, ECHO_UNKNOWN, "01 03 0010 0001+|01 83 02+"), "8302");
    assert_string_equal(accepted("41 07", ECHO_ABSENT, "01 41 01 02 03+|FF"), "41010203");
}

TEST(what_does_not_fit_is_never_the_reply)
{
    const char *const *streams = WORDS("01 03 02 1234 0000", "01 03 02 12", "01 03 04 1234 5678+",
                                       "01 04 02 1234+", "02 03 02 1234+", "01 84 02+", "01 83 00+",
                                       /* Our reply, as the data in another device's. */
                                       "02 03 08 00 01 03 02 1234 B533+");

    assert_string_equal(accepted(READ, ECHO_ABSENT, "01 03 02 1234 B533"), "03021234");
    for (; *streams; streams++)
        assert_string_equal(accepted(READ, ECHO_ABSENT, *streams), "");
    assert_string_equal(accepted(WRITE, ECHO_ABSENT, "01 06 0011 0007+"), "");
    assert_string_equal(accepted(WRITE, ECHO_ABSENT, "01 06 0010 0008+"), "");
    assert_string_equal(accepted("10 0010 0001 02 0007", ECHO_ABSENT, "01 10 0010 0002+"), "");
}

TEST(an_excused_count_is_never_mistaken_for_data)
{
    const struct framing any = {PROTOCOL_RTU, .lenient = 1U << FIELD_BYTE_COUNT};
    const struct framing two = {PROTOCOL_RTU, .lenient = 1U << FIELD_TWO_BYTE_COUNT};

    for (unsigned count = 0; count < 256; count++) {
        for (const char *const *tail = WORDS("", "|00", "|FF"); *tail; tail++) {
            AUTO_FREE char *coil = xprintf("01 01 %02X 01+%s", count, *tail);
            AUTO_FREE char *word = xprintf("01 03 %02X 0234+%s", count, *tail);
            AUTO_FREE char *wide = xprintf("01 03 0002 12%02X+%s", count, *tail);
            AUTO_FREE char *mended = xprintf("030212%02X", count);

            /* A stray 00 keeps a CRC right, and then passes for more data than was asked for. */
            assert_memory_equal(accepted_by(&any, "01 0000 0001", ECHO_ABSENT, coil) + 4, "01", 2);
            assert_memory_equal(accepted_by(&any, READ, ECHO_ABSENT, word) + 4, "0234", 4);
            assert_string_equal(accepted_by(&two, READ, ECHO_ABSENT, wide), mended);
        }
    }
    assert_string_equal(accepted_by(&any, READ, ECHO_ABSENT, "01 03 04 1234 5678+"),
                        "030412345678");
    assert_string_equal(accepted_by(&two, READ, ECHO_ABSENT, "01 03 02 1234+"), "03021234");
    assert_string_equal(accepted_by(&two, READ, ECHO_ABSENT, "01 03 00 1234+"), "");
}

TEST(an_echo_is_never_the_reply)
{
    assert_string_equal(accepted(WRITE, ECHO_PRESENT, "01 " WRITE "+"), "");
    assert_string_equal(accepted(WRITE, ECHO_PRESENT, "00|01 " WRITE "+|01 " WRITE "+"),
                        "0600100007");
    assert_string_equal(accepted(WRITE, ECHO_UNKNOWN, "01 " WRITE "+"), "0600100007");
    /* This request has the very form of its own reply: three bytes of coils. */
    assert_string_equal(accepted("01 0300 0018", ECHO_UNKNOWN, "01 01 0300 0018+"), "");
    assert_string_equal(accepted("01 0300 0018", ECHO_ABSENT, "01 01 0300 0018+"), "0103000018");
}

static size_t add_frame(const struct framing *framing, uint8_t address, const uint16_t *words,
                        uint16_t count, uint8_t *out)
{
    struct frame frame = {.address = address};

    pdu_make_read_reply(&frame.pdu, (struct span){TABLE_HOLDING, 0, count}, words);
    if (framing->protocol != PROTOCOL_SHIMADEN)
        return framing_encode(framing, &frame, out);

    AUTO_BUF text = {0};
    unsigned sum = 0;
    buf_printf(&text, "\002%02X1R00,", address);
    for (size_t i = 0; i < count; i++)
        buf_printf(&text, "%04X", words[i]);
    buf_putc(&text, '\003');
    for (size_t i = 0; i < text.length; i++)
        sum += (uint8_t)text.data[i];
    buf_printf(&text, "%02X\r", sum & 0xFF);
    memcpy(out, text.data, text.length);
    return text.length;
}

static bool search_in_pieces(struct reply_search *search, const uint8_t *bytes, size_t length,
                             size_t longest)
{
    for (size_t at = 0, piece; at < length; at += piece) {
        piece = 1 + below(longest);
        piece = MIN(piece, length - at);
        if (reply_feed(search, bytes + at, piece))
            return true;
    }
    return reply_pause(search);
}

TEST(any_split_of_a_stream_gives_the_same_frames)
{
    unsigned found = 0;

    for (int turn = 0; turn < 20000; turn++) {
        struct framing framing = {.protocol = (enum protocol)(turn % 4)};
        struct frame request = {.address = 1};
        struct reply_search whole, split;
        uint16_t words[10], count = (uint16_t)(1 + below(10));
        uint8_t stream[2048];
        size_t length = 0;

        for (unsigned parts = 1 + below(5); parts > 0; parts--) {
            for (size_t i = 0; i < ARRAY_SIZE(words); i++)
                words[i] = (uint16_t)random64();

            size_t size = add_frame(&framing, (uint8_t)(1 + below(2)), words, below(4) ? count : 3,
                                    stream + length);
            if (below(5) == 0)
                stream[length + below(size)] ^= (uint8_t)(1 << below(8));
            length += below(5) == 0 ? below(size) : size;
            for (unsigned noise = below(3); noise > 0; noise--)
                stream[length++] = (uint8_t)random64();
        }
        pdu_make_read(&request.pdu, (struct span){TABLE_HOLDING, 0, count});
        reply_begin(&whole, &framing, &request, ECHO_UNKNOWN);
        split = whole;

        bool outcome = reply_feed(&whole, stream, length) || reply_pause(&whole);
        assert_int_equal(search_in_pieces(&split, stream, length, 1 + below(20)), outcome);
        assert_true(!outcome || pdu_equal(&whole.reply.pdu, &split.reply.pdu));
        assert_int_equal(whole.faults.foreign, split.faults.foreign);
        assert_int_equal(whole.faults.misfit, split.faults.misfit);
        found += outcome;
    }
    assert_in_range(found, 5000, 15000);
}

TEST(modbus_tcp_replies_must_have_the_transaction_id)
{
    struct framing tcp = {.protocol = PROTOCOL_TCP};
    struct frame request = {.address = 1, .transaction = 8};
    struct reply_search search;
    uint8_t bytes[64];

    pdu_make_read(&request.pdu, (struct span){TABLE_HOLDING, 0, 1});
    reply_begin(&search, &tcp, &request, ECHO_ABSENT);
    assert_false(reply_feed(&search, bytes, from_hex("0007 0000 0005 01 03 02 1111", bytes)));
    assert_true(reply_feed(&search, bytes, from_hex("0008 0000 0005 01 03 02 2222", bytes)));
    assert_int_equal(get_be16(search.reply.pdu.bytes + 2), 0x2222);
}

TEST(shimaden_failures_become_exceptions)
{
    static const struct {
        const char *text;
        uint8_t exception;
    } cases[] = {{"@011W01:\r", 4}, {"@011W07:\r", 4}, {"@011W08:\r", 2}, {"@011W09:\r", 3},
                 {"@011W0A:\r", 4}, {"@011W0B:\r", 4}, {"@011W0C:\r", 2}, {"@011W00:\r", 0}};
    struct framing framing = {PROTOCOL_SHIMADEN, SHIMADEN_AT, SHIMADEN_NONE, 0};
    struct frame request = {.address = 1};
    struct reply_search search;

    pdu_make_write_one(&request.pdu, MODBUS_FC_WRITE_SINGLE_REGISTER, 0x018C, 1);
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        reply_begin(&search, &framing, &request, ECHO_UNKNOWN);
        assert_true(reply_feed(&search, (const uint8_t *)cases[i].text, strlen(cases[i].text)));
        assert_int_equal(pdu_exception(&search.reply.pdu), cases[i].exception);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reply_is_found_among_noise_and_other_frames),
        cmocka_unit_test(what_does_not_fit_is_never_the_reply),
        cmocka_unit_test(an_excused_count_is_never_mistaken_for_data),
        cmocka_unit_test(an_echo_is_never_the_reply),
        cmocka_unit_test(any_split_of_a_stream_gives_the_same_frames),
        cmocka_unit_test(modbus_tcp_replies_must_have_the_transaction_id),
        cmocka_unit_test(shimaden_failures_become_exceptions),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
