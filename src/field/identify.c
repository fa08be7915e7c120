/* Makes a profile's `identify` reads when its device has come online. A device of another kind may
 * answer every poll, with values that mean nothing. */
#include "field/bus/queue.h"
#include "field/internal.h"

/* The first polls go before them, and a device that has just been switched on has time to start. */
#define FIRST_US (3 * SEC)
/* While one does not fit, they are made again at this pace. */
#define AGAIN_US (600 * SEC)

struct identity {
    struct device *device;
    struct timer timer;
    struct request request;
    size_t at;                 /* the mark that is being read */
    const struct mark *misfit; /* or NULL */
};

static void was_read(struct request *request, enum outcome outcome UNUSED, const struct pdu *reply)
{
    struct identity *identity = CONTAINER_OF(request, struct identity, request);
    struct device *device = identity->device;
    const struct mark *mark = &device->config.profile.marks[identity->at++];
    struct error text;

    /* Neither silence nor "busy" says what it is. */
    if (!reply || pdu_exception(reply) > MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE ||
        value_fits_mark(mark, reply)) {
        if (reply && mark == identity->misfit && !pdu_exception(reply))
            identity->misfit = NULL;
        if (identity->at < device->config.profile.mark_count) {
            timer_after(&identity->timer, 0);
            return;
        }
    } else if (!identity->misfit) {
        identity->misfit = mark;
        if (!device->poller.said_mostly_refused && identity_diagnose(device, &text))
            log_about(&device->station.subject, LOG_WARNING, "%s", text.text);
    }
    identity->at = 0;
    if (identity->misfit)
        timer_after(&identity->timer, AGAIN_US);
}

static void read_mark(void *owner)
{
    struct identity *identity = owner;
    struct device *device = identity->device;

    identity->request = (struct request){.requester = "identify", .done = was_read};
    pdu_make_read(&identity->request.pdu, device->config.profile.marks[identity->at].point.span);
    if (device->station.health == HEALTH_ONLINE)
        station_submit(&device->station, &identity->request);
}

void identity_check(struct device *device)
{
    if (device->config.profile.mark_count == 0)
        return;
    if (!device->identity) {
        device->identity = xalloc(1, sizeof(*device->identity));
        device->identity->device = device;
        timer_init(&device->identity->timer, device->station.bus->timer.clock, read_mark,
                   device->identity);
    }
    request_withdraw(&device->identity->request);
    device->identity->at = 0;
    timer_after(&device->identity->timer, FIRST_US);
}

void identity_free(struct device *device)
{
    if (!device->identity)
        return;
    request_withdraw(&device->identity->request);
    timer_stop(&device->identity->timer);
    free(device->identity);
    device->identity = NULL;
}

bool identity_diagnose(const struct device *device, struct error *out)
{
    const struct mark *misfit = device->identity ? device->identity->misfit : NULL;

    if (misfit)
        error_set(out,
                  "its %s 0x%04X is not that of %s; the profile or the address may be wrong, and "
                  "`rtugate scan` tells which profile fits",
                  table_names[misfit->point.span.table], misfit->point.span.start,
                  device->config.profile.name);
    return misfit;
}
