#include "serve/modbus/access.h"

static bool is_listed(const struct access_list *list, const struct caller *caller)
{
    for (size_t i = 0; i < list->count; i++)
        if (subnet_contains(&list->subnets[i], &caller->peer.address))
            return true;
    return list->everyone;
}

/* If a bus's port has moved, the old address may now stand for another bus. */
static bool has_port(const struct tcp_config *tcp, const struct caller *caller)
{
    for (size_t i = 0; i < tcp->port_count; i++)
        if (tcp->ports[i].kind == caller->port && same_text(tcp->ports[i].bus, caller->bus) &&
            (!caller->bus || endpoints_equal(&tcp->ports[i].listen, &caller->listen)))
            return true;
    return false;
}

static bool has_write_role(const struct tcp_config *tcp, const struct caller *caller)
{
    for (const char *const *role = tcp->write_roles; role && *role; role++)
        if (same_text(*role, caller->role))
            return true;
    return caller->port != TCP_PORT_TLS || !tcp->write_roles;
}

static bool lets_write(const struct tcp_config *tcp, const struct caller *caller)
{
    return tcp && has_port(tcp, caller) && is_listed(&tcp->allow, caller) &&
           is_listed(&tcp->allow_write, caller) && has_write_role(tcp, caller);
}

/* The ports move before the plant does, so a new one is not yet in the present config. */
bool access_has_port(const struct plant *plant, const struct caller *caller)
{
    const struct tcp_config *next = plant_next_config(plant)->tcp;

    return next && has_port(next, caller);
}

bool access_admits(const struct plant *plant, const struct caller *caller)
{
    const struct tcp_config *now = plant_config(plant)->tcp, *next = plant_next_config(plant)->tcp;

    return now && access_has_port(plant, caller) && is_listed(&now->allow, caller) &&
           is_listed(&next->allow, caller);
}

bool access_may_write(const struct plant *plant, const struct caller *caller)
{
    return lets_write(plant_config(plant)->tcp, caller) &&
           lets_write(plant_next_config(plant)->tcp, caller);
}
