/* The subcommands. main.c lists them. */
#pragma once

#include "cli/common/options.h"

int run_main(int argc, char **argv);
int check_main(int argc, char **argv);
int demo_main(int argc, char **argv);
int status_main(int argc, char **argv);
int get_main(int argc, char **argv);
int set_main(int argc, char **argv);
int call_main(int argc, char **argv);
int monitor_main(int argc, char **argv);
int scan_main(int argc, char **argv);
int profiles_main(int argc, char **argv);
int map_main(int argc, char **argv);
int import_main(int argc, char **argv);
