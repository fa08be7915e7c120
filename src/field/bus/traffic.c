#include "field/bus/traffic.h"

#include "field/bus/line.h"

static void copy_name(char *to, const char *name)
{
    *(char *)mempcpy(to, name, strnlen(name, TRAFFIC_NAME_SIZE - 1)) = '\0';
}

void traffic_add(struct traffic *traffic, const char *bus, const char *device,
                 const struct exchange *exchange, enum exchange_result result)
{
    struct traffic_entry *entry = &traffic->ring[++traffic->count % TRAFFIC_KEPT];

    copy_name(entry->bus, bus);
    copy_name(entry->device, device ? device : "");
    entry->address = exchange->request->address;
    entry->result = result;
    entry->echoed = exchange->echoed;
    entry->faults = exchange->faults;
    entry->took_us = clock_now(traffic->clock) - exchange->began_us;
    entry->wall_us = wall_clock_us() - entry->took_us;
    entry->delay_us = exchange->delay_us;
    entry->request = exchange->request->pdu;
    entry->reply = exchange->reply ? *exchange->reply : (struct pdu){0};
    if (traffic->wake)
        timer_after(traffic->wake, 0);
}
