#include "serve/metric.h"

void metric_family(struct buf *out, const char *name, const char *type, const char *help)
{
    buf_printf(out, "# HELP rtugate_%s %s\n# TYPE rtugate_%s %s\n", name, help, name, type);
}

void metric_text(struct buf *out, const char *name, const char *const *labels, const char *value)
{
    buf_printf(out, "rtugate_%s", name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        buf_printf(out, "%c%s=\"", i == 0 ? '{' : ',', labels[i]);
        for (const char *at = labels[i + 1]; *at; at++) {
            if (strchr("\\\"\n", *at))
                buf_putc(out, '\\');
            buf_putc(out, (char)(*at == '\n' ? 'n' : *at));
        }
        buf_puts(out, labels[i + 2] ? "\"" : "\"}");
    }
    buf_printf(out, " %s\n", value);
}

void metric_number(struct buf *out, const char *name, const char *const *labels, double value)
{
    AUTO_FREE char *text = xprintf("%.15g", value);

    metric_text(out, name, labels, text);
}

void metric_single(struct buf *out, const char *name, const char *type, const char *help,
                   double value)
{
    metric_family(out, name, type, help);
    metric_number(out, name, NULL, value);
}
