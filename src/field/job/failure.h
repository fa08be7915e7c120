/* Why a job has failed, in words for its caller and for the log. */
#pragma once

#include "field/job/job.h"

/* Only the first error counts. `code` is the exception, if there was a reply. */
void job_fail(struct job *job, enum job_error error, const char *format, ...) PRINTF(3, 4);
void job_fail_outcome(struct job *job, enum outcome outcome, uint8_t code);

/* A closing write matters more than whatever went wrong before it, and takes that one's place. */
void job_fail_closing(struct job *job, enum outcome outcome, uint8_t code);

/* "MQTT, call home". The caller frees it. */
char *job_describe(const struct job_spec *spec);

/* At a bounded rate. `subject` may be NULL. */
void job_log_failure(struct jobs_shared *shared, const struct log_subject *subject,
                     const char *what, const char *error, const char *message);
