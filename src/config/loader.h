/* Private to the loader of the config file: how its files call each other. */
#pragma once

#include "config/load.h"
#include "config/profile/draft.h"

/* load_bus.c */
void load_bus(struct reader *reader, const struct entry *entry, struct bus_config *bus);
/* `baud` and `format`, of a bus or a device. What is absent stays as it is in `line`. */
void load_line_settings(struct reader *reader, const struct node *node, enum protocol protocol,
                        struct line_settings *line);

/* load_network.c. Each takes a bus's entry. */
void load_network(struct reader *reader, const struct node *node, struct bus_config *bus);
void load_lenient(struct reader *reader, const struct node *node, struct bus_config *bus);
/* Once its devices are known. */
void check_lenient(struct reader *reader, const struct node *node, const struct bus_config *bus);

/* load_maps.c */
void load_maps(struct reader *reader, const struct node *maps, struct tcp_config *tcp);

/* load_interfaces.c */
void load_interfaces(struct reader *reader, const struct node *root);
