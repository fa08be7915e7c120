/* The log: journal entries with fields when standard error is the journal, else plain lines.
 * One call is one line, whatever text from outside it quotes. For the loop's thread only. */
#pragma once

#include <syslog.h>

#include "base/util.h"

/* Whom an entry is about. */
struct log_subject {
    const char *label;        /* begins the line: "oven (line1, address 3)" */
    const char *bus, *device; /* journal fields; either may be NULL */
};

/* Entries less urgent than `priority` are dropped. The default is LOG_INFO. */
void log_set_level(int priority);

bool log_is_journal(void);

/* The log never waits. This counts the lines that nobody took in time. */
uint64_t log_lost_lines(void);

void log_about(const struct log_subject *subject, int priority, const char *format, ...)
    PRINTF(3, 4);

#define log_error(...) log_about(NULL, LOG_ERR, __VA_ARGS__)
#define log_warning(...) log_about(NULL, LOG_WARNING, __VA_ARGS__)
#define log_info(...) log_about(NULL, LOG_INFO, __VA_ARGS__)

/* Remembers the last complaint about one thing, so that a lasting fault is told once. */
struct log_once {
    uint64_t said;
};

void log_complain(struct log_once *once, const struct log_subject *subject, const char *format, ...)
    PRINTF(3, 4);

/* The fault is over. Returns whether there had been a complaint. */
bool log_forgive(struct log_once *once);
