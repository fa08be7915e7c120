/* `rtugate import`: a vendor's register list as a profile. */
#include <errno.h>
#include <stdio.h>

#include "base/text.h"
#include "cli/cli.h"
#include "cli/csv/convert.h"
#include "cli/csv/sheet.h"
#include "cli/csv/spelling.h"

/* The place of the option's value among `choices`. */
static int choose(const char *flag, const char *const *choices)
{
    AUTO_BUF all = {0};
    char shown[80];

    for (int i = 0; choices[i]; i++) {
        if (strcasecmp(optarg, choices[i]) == 0)
            return i;
        buf_join(&all, choices[i + 1] ? ", " : " or ", choices[i]);
    }
    snprintf(shown, sizeof(shown), "%s", buf_text(&all));
    buf_free(&all);
    cli_misuse("%s takes %s", flag, shown);
}

static int unit_id(void)
{
    struct decimal number;
    int64_t unit;

    if (!decimal_parse(optarg, &number) || !decimal_to_int(number, &unit) || unit < 0 ||
        unit > UINT8_MAX)
        cli_misuse("--unit takes a unit id from 0 to 255");
    return (int)unit;
}

static void read_options(int argc, char **argv, struct convert_options *options)
{
    static const struct option flags[] = {
        {"base", required_argument, NULL, 'b'},
        {"radix", required_argument, NULL, 'r'},
        {"notation", required_argument, NULL, 'n'},
        {"table", required_argument, NULL, 't'},
        {"order", required_argument, NULL, 'o'},
        {"decimal", required_argument, NULL, 'd'},
        {"encoding", required_argument, NULL, 'e'},
        {"column", required_argument, NULL, 'c'},
        {"unit", required_argument, NULL, 'u'},
        {"skip-bad-rows", no_argument, NULL, 's'},
        {0},
    };

    for (int flag; (flag = cli_option(argc, argv, "", flags, 1, 1)) != -1;) {
        switch (flag) {
        case 'b':
            options->base = choose("--base", WORDS("0", "1"));
            break;
        case 'r':
            options->radix = choose("--radix", WORDS("10", "16")) ? 16 : 10;
            break;
        case 'n':
            options->notation = choose("--notation", WORDS("plain", "ref"));
            break;
        case 't':
            options->table = choose("--table", table_names);
            break;
        case 'o':
            options->order = choose("--order", order_words);
            break;
        case 'd':
            options->decimal_mark = choose("--decimal", WORDS("point", "comma")) ? ',' : '.';
            break;
        case 'e':
            options->encoding = optarg;
            break;
        case 'c':
            if (options->column_count == CONVERT_COLUMNS_MAX)
                cli_misuse("--column may be given at most %d times", CONVERT_COLUMNS_MAX);
            options->columns[options->column_count++] = optarg;
            break;
        case 'u':
            options->unit_id = unit_id();
            break;
        case 's':
            options->skip_bad_rows = true;
            break;
        }
    }
    options->path = argv[optind];
}

int import_main(int argc, char **argv)
{
    struct convert_options options = convert_defaults(NULL);
    AUTO_BUF file = {0};
    AUTO_BUF profile = {0};
    AUTO_BUF messages = {0};

    read_options(argc, argv, &options);

    const char *path = streq(options.path, "-") ? "/dev/stdin" : options.path;
    int result = text_read_file(path, SHEET_BYTES_MAX, &file);
    if (result == -EFBIG)
        return cli_fail(EXIT_USAGE, "%s has over %zu MiB; save only its register list", path,
                        SHEET_BYTES_MAX >> 20);
    if (result < 0)
        return cli_fail(EXIT_USAGE, "cannot read %s: %s", path, strerror(-result));

    bool done = convert(buf_text(&file), file.length, &options, &profile, &messages);
    fputs(buf_text(&messages), stderr);
    fputs(buf_text(&profile), stdout);
    return done ? EXIT_SUCCESS : EXIT_USAGE;
}
