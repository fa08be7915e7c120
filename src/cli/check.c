/* `rtugate check`: what a config would do, without opening anything. */
#include <stdio.h>

#include "base/text.h"
#include "cli/cli.h"
#include "cli/common/columns.h"
#include "model/plan.h"

#define LOAD_TIGHT 0.8
#define NAMES_SHOWN 4

static void add_reads(struct columns *table, const struct device_config *device,
                      const struct plan *plan)
{
    for (const struct block *block = plan->blocks; block < plan->blocks + plan->block_count;
         block++) {
        struct cycle cycle = plan->cycles[block->cycle];

        columns_cell(table, "%s", block == plan->blocks ? device->name : "");
        columns_cell(table, "%s", group_names[cycle.group]);
        if (cycle.interval_us > 0)
            columns_cell(table, "%g s", (double)cycle.interval_us / SEC);
        else
            columns_cell(table, "always");
        columns_cell(table, "%s", table_names[block->span.table]);
        columns_cell(table, "0x%04X-0x%04X", block->span.start, span_end(block->span) - 1);
        columns_cell(table, "%u", block->span.count);
        columns_cell(table, "%u", block->point_count);
        columns_cell(
            table, "%.1f ms",
            (double)(plan_exchange_us(device, block->span) + plan_silence_us(device, false)) /
                MSEC);
        columns_end_row(table);
    }
    if (device->profile.chain)
        columns_row(table, WORDS(plan->block_count ? "" : device->name,
                                 "its reads are found on the device"));
    else if (plan->block_count == 0)
        columns_row(table, WORDS(device->name, "nothing to poll"));
}

static void show_bus(const struct config *config, const struct bus_config *bus,
                     struct buf *warnings)
{
    struct columns table = {.right = 1 << 2 | 1 << 5 | 1 << 6 | 1 << 7};
    const struct line_settings *line = &bus->line;
    size_t count = 0;
    bool flat_out = false;
    double load = 0;

    for (size_t i = 0; i < config->device_count; i++)
        count += config->devices[i].bus == bus;
    printf("%s: %s, ", bus->name, bus->port);
    if (!line->no_wire)
        printf("%u %u%c%u, ", line->baud, line->data_bits, line->parity, line->stop_bits);
    printf("%s%s%s\n", protocol_names[bus->framing.protocol],
           bus->transparent ? ", transparent" : "", bus->learn ? ", learns" : "");
    if (bus->listen_only) {
        puts("  it only listens, and sends nothing\n");
        return;
    }

    if (count > 0)
        columns_row(&table, WORDS("device", "group", "every", "table", "addresses", "count",
                                  "points", "wire time"));
    for (size_t i = 0; i < config->device_count; i++) {
        struct plan plan;

        if (config->devices[i].bus != bus)
            continue;
        plan_make(&plan, &config->devices[i], NULL);
        add_reads(&table, &config->devices[i], &plan);
        load += plan_load(&plan, &config->devices[i], count > 1);
        for (size_t j = 0; j < plan.cycle_count; j++)
            flat_out |= plan.cycles[j].interval_us == 0;
        plan_free(&plan);
    }
    columns_print(&table, "  ", stdout);
    printf("  predicted load: %.1f %%%s\n\n", 100 * load,
           flat_out ? ", and all the rest for what is polled always" : "");

    if (load > 1)
        buf_printf(warnings,
                   "warning: %s is overloaded: its polls need %.0f %% of its time, and will "
                   "run late; %s\n",
                   bus->name, 100 * load, plan_overload_cure(bus));
    else if (load > LOAD_TIGHT)
        buf_printf(warnings,
                   "warning: %s is nearly full at %.0f %%; a retry or a forwarded read will "
                   "make polls late\n",
                   bus->name, 100 * load);
}

/* One line for each thing that is assumed, with the points that rest on it. */
static void warn_assumed(const struct device_config *device, struct buf *warnings)
{
    const struct profile *profile = &device->profile;
    AUTO_FREE bool *told = xalloc(profile->point_count, sizeof(*told));

    for (size_t i = 0; i < profile->point_count; i++) {
        const char *assumed = profile->points[i].assumed;
        size_t count = 0;

        if (!assumed || told[i] || profile->points[i].hidden)
            continue;
        buf_printf(warnings, "warning: %s:", device->name);
        for (size_t j = i; j < profile->point_count; j++) {
            if (!same_text(assumed, profile->points[j].assumed))
                continue;
            told[j] = true;
            if (count++ < NAMES_SHOWN)
                buf_printf(warnings, "%s %s", count > 1 ? "," : "", profile->points[j].name);
        }
        if (count > NAMES_SHOWN)
            buf_printf(warnings, " and %zu more", count - NAMES_SHOWN);
        if (profile->points[i].unfound)
            buf_puts(warnings, ", if the device has them");
        buf_puts(warnings, ": assumed, not confirmed: ");
        text_add_printable(warnings, assumed);
        buf_puts(warnings, "; compare with the device\n");
    }
}

int check_main(int argc, char **argv)
{
    AUTO_BUF warnings = {0};
    size_t points = 0;

    cli_option(argc, argv, "", NULL, 0, 1);

    struct config *config = cli_config(argv[optind]);
    if (!config)
        return EXIT_USAGE;
    for (size_t i = 0; i < config->note_count; i++)
        buf_printf(&warnings, "warning: %s\n", config->notes[i]);
    for (size_t i = 0; i < config->bus_count; i++)
        show_bus(config, &config->buses[i], &warnings);
    for (size_t i = 0; i < config->device_count; i++) {
        warn_assumed(&config->devices[i], &warnings);
        points += config->devices[i].profile.point_count;
    }
    printf("%s%sThe config is valid. Buses: %zu, devices: %zu, points: %zu.\n", buf_text(&warnings),
           warnings.length ? "\n" : "", config->bus_count, config->device_count, points);
    config_free(config);
    return EXIT_SUCCESS;
}
