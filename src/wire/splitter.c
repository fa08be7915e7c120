#include "wire/splitter.h"

/* A USB adapter hands bytes over 16 ms apart, and a UART may collect this many first. */
#define PAUSE_US (50 * MSEC)
#define FIFO_BYTES 64
/* Modbus over Serial Line V1.02, 2.5.2.1: a frame of text may pause for a second. */
#define TEXT_PAUSE_US (SEC + PAUSE_US)

#define ODD_FRAMES_MAX 2 /* in one run of noise: a request and its reply */

static bool is_rtu(const struct splitter *splitter)
{
    return splitter->framing->protocol == PROTOCOL_RTU;
}

/* Fills in all but its kind and its frame. */
static void locate(const struct splitter *splitter, size_t at, size_t size, struct heard *heard)
{
    heard->bytes = splitter->held + at;
    heard->size = size;
    heard->behind = splitter->length - at - size + splitter->unfed;
    heard->gap_us = splitter->times_us[at] - (at ? splitter->times_us[at - 1] : splitter->last_us);
    heard->ended_us = splitter->times_us[at + size - 1];
    heard->after_noise = splitter->was_noise;
}

/* Hands over the first bytes that are held. */
static void hand_over(struct splitter *splitter, struct heard *heard, size_t size)
{
    if (size == 0)
        return;
    locate(splitter, 0, size, heard);
    splitter->events->heard(splitter->owner, heard);
    if (heard->kind != HEARD_NOISE || size > STRAY_BYTES_MAX)
        splitter->was_noise = heard->kind == HEARD_NOISE;
    splitter->last_us = heard->ended_us;
    splitter->length -= size;
    splitter->noise -= MIN(size, splitter->noise);
    memmove(splitter->held, splitter->held + size, splitter->length);
    memmove(splitter->times_us, splitter->times_us + size, splitter->length * sizeof(usec_t));
}

/* A frame that only its CRC shows: a vendor's function, or an ill-formed request. */
struct odd_frame {
    size_t strays, size;
};

/* Whether they are a few bytes of a line that is held low or high, as while a driver switches. */
static bool are_blank(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (bytes[i] != 0 && bytes[i] != UINT8_MAX)
            return false;
    return length <= STRAY_BYTES_MAX;
}

static bool find_odd_frame(const uint8_t *bytes, size_t length, struct odd_frame *odd)
{
    for (odd->strays = 0; odd->strays < length && are_blank(bytes, odd->strays); odd->strays++) {
        uint16_t crc = RTU_CRC_START;

        for (odd->size = 1;
             odd->strays + odd->size <= length && odd->size <= PDU_MAX + RTU_OVERHEAD; odd->size++)
            if ((crc = rtu_crc_add(crc, bytes[odd->strays + odd->size - 1])) == 0 &&
                odd->size > RTU_OVERHEAD)
                return true;
    }
    return false;
}

/* Some part of noise has a good CRC by chance, so odd frames count only if they are all of it. */
static void hand_over_noise(struct splitter *splitter)
{
    struct odd_frame odd[ODD_FRAMES_MAX];
    size_t count = 0, end = 0;
    struct heard heard;

    for (; is_rtu(splitter) && count < ODD_FRAMES_MAX &&
           find_odd_frame(splitter->held + end, splitter->noise - end, &odd[count]);
         count++)
        end += odd[count].strays + odd[count].size;
    if (!are_blank(splitter->held + end, splitter->noise - end))
        count = 0;
    for (size_t i = 0; i < count; i++) {
        heard.kind = HEARD_NOISE;
        hand_over(splitter, &heard, odd[i].strays);
        heard = (struct heard){HEARD_REQUEST, .frame.address = splitter->held[0]};
        pdu_set(&heard.frame.pdu, splitter->held + 1, odd[i].size - RTU_OVERHEAD);
        hand_over(splitter, &heard, odd[i].size);
    }
    heard.kind = HEARD_NOISE;
    hand_over(splitter, &heard, splitter->noise);
}

static enum cut cut_reply(const struct splitter *splitter, struct received in, struct heard *heard)
{
    static const struct frame nothing = {.pdu.length = 1};

    heard->kind = HEARD_REPLY;
    return framing_cut(splitter->framing, &nothing, in, &heard->frame, &heard->size);
}

static enum cut cut_rtu_request(struct received in, struct heard *heard)
{
    int length = pdu_request_length(in.bytes + 1, in.length - 1);
    enum cut more = in.ended ? CUT_NOISE : CUT_MORE;

    if (length == PDU_LENGTH_UNKNOWN || length > PDU_MAX)
        return CUT_NOISE;
    if (length == PDU_LENGTH_MORE || in.length <= (size_t)length)
        return more;
    *heard = (struct heard){HEARD_REQUEST, .frame.address = in.bytes[0],
                            .size = (size_t)length + RTU_OVERHEAD};
    pdu_set(&heard->frame.pdu, in.bytes + 1, (size_t)length);
    if (pdu_check_request(&heard->frame.pdu))
        return CUT_NOISE;
    if (in.length < heard->size)
        return more;
    return rtu_crc(in.bytes, heard->size) == 0 ? CUT_FRAME : CUT_NOISE;
}

static bool is_rather_a_reply(const struct splitter *splitter, struct heard *request)
{
    locate(splitter, splitter->noise, request->size, request);
    return splitter->events->is_reply(splitter->owner, request);
}

static enum cut cut_rtu(const struct splitter *splitter, struct received in, struct heard *heard)
{
    enum cut as_request = cut_rtu_request(in, heard);
    struct heard reply;

    if (as_request == CUT_MORE || (as_request == CUT_FRAME && !is_rather_a_reply(splitter, heard)))
        return as_request;

    enum cut as_reply = cut_reply(splitter, in, &reply);
    if (as_reply == CUT_FRAME)
        *heard = reply;
    return as_reply == CUT_FRAME || as_reply == CUT_MORE ? as_reply : as_request;
}

static enum cut cut_ascii(const struct splitter *splitter, struct received in, struct heard *heard)
{
    enum cut cut = cut_reply(splitter, in, heard);
    const struct pdu *pdu = &heard->frame.pdu;

    if (cut == CUT_FRAME && (pdu_reply_length(pdu->bytes, pdu->length) != pdu->length ||
                             (pdu_request_length(pdu->bytes, pdu->length) == pdu->length &&
                              !pdu_check_request(pdu) && !is_rather_a_reply(splitter, heard))))
        heard->kind = HEARD_REQUEST;
    return cut;
}

static void scan(struct splitter *splitter, bool ended)
{
    struct heard heard;

    while (splitter->noise < splitter->length) {
        struct received in = {splitter->held + splitter->noise, splitter->length - splitter->noise,
                              ended};
        enum cut cut = (is_rtu(splitter) ? cut_rtu : cut_ascii)(splitter, in, &heard);

        if (cut == CUT_MORE)
            return;
        if (cut == CUT_FRAME) {
            hand_over_noise(splitter);
            hand_over(splitter, &heard, heard.size);
        } else if (++splitter->noise == (size_t)2 * FRAME_MAX) {
            hand_over_noise(splitter);
        }
    }
}

void splitter_feed(struct splitter *splitter, const uint8_t *bytes, size_t length, usec_t now)
{
    for (splitter->unfed = length; splitter->unfed > 0;) {
        for (; splitter->unfed > 0 && splitter->length < sizeof(splitter->held);
             splitter->unfed--) {
            splitter->times_us[splitter->length] = now;
            splitter->held[splitter->length++] = *bytes++;
        }
        scan(splitter, false);
    }
}

usec_t splitter_deadline(const struct splitter *splitter, usec_t character_us)
{
    if (splitter->length == 0)
        return USEC_NEVER;
    return splitter->times_us[splitter->length - 1] + FIFO_BYTES * character_us +
           (is_rtu(splitter) ? PAUSE_US : TEXT_PAUSE_US);
}

void splitter_flush(struct splitter *splitter)
{
    scan(splitter, true);
    hand_over_noise(splitter);
}
