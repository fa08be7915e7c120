/* Why a job has failed, in words for its caller and for the log. */
#include "field/job/job.h"

#include <stdio.h>

const char *const job_error_names[] = {
    "ok",        "unknown", "not_writable", "bad_value", "offline",
    "busy",      "expired", "rejected",     "no_reply",  "retained",
    "cancelled", "timeout", "duplicate",    "not_ready", "interrupted",
};

void job_fail(struct job *job, enum job_error error, const char *format, ...)
{
    if (job->error != JOB_OK)
        return;
    job->error = error;
    PASS_FORMAT(vsnprintf, job->message.text, sizeof(job->message.text));
}

void job_fail_outcome(struct job *job, enum outcome outcome, uint8_t code)
{
    const struct device_config *config = job->jobs->station->config;
    const char *name = config->name, *hint = config->profile.write_hint;
    const char *partly = job->may_have_written ? ", after earlier steps had been sent" : "";
    bool writes = !pdu_only_reads(&job->request.pdu);

    switch (outcome) {
    case OUTCOME_REPLY:
        job_fail(job, JOB_REJECTED, "%s refused it with exception %02X, %s%s%s%s", name, code,
                 pdu_exception_text(code), partly, hint && writes ? "; " : "",
                 hint && writes ? hint : "");
        break;
    case OUTCOME_PENDING:
    case OUTCOME_NO_REPLY:
        job_fail(job, JOB_NO_REPLY, "%s did not answer%s", name,
                 writes ? "; the write may have been carried out, and is not sent again" : partly);
        break;
    case OUTCOME_NOT_WRITABLE:
    case OUTCOME_UNSUPPORTED:
        job_fail(job, JOB_NOT_WRITABLE, "the protocol of %s cannot carry this request%s", name,
                 partly);
        break;
    case OUTCOME_OFFLINE:
        job_fail(job, JOB_OFFLINE, "%s is offline%s", name, partly);
        break;
    case OUTCOME_BUSY:
        job_fail(job, JOB_BUSY, "too many requests wait for the bus%s", partly);
        break;
    case OUTCOME_EXPIRED:
        job_fail(job, JOB_EXPIRED, "it did not reach the wire in time%s", partly);
        break;
    case OUTCOME_CANCELLED:
        job_fail(job, JOB_CANCELLED, "cancelled by a stop%s", partly);
        break;
    }
}

void job_fail_closing(struct job *job, enum outcome outcome, uint8_t code)
{
    job->error = JOB_OK;
    job_fail_outcome(job, outcome, code);

    struct error cause = job->message;
    error_set(&job->message, "the closing write failed, so check the machine: %s", cause.text);
    log_about(&job->jobs->station->subject, LOG_ERR, "%s: %s", job->requester, job->message.text);
}

char *job_describe(const struct job_spec *spec)
{
    return xprintf("%s, %s %s", spec->requester, spec->is_call ? "call" : "set", spec->name);
}

void job_log_failure(struct jobs_shared *shared, const struct log_subject *subject,
                     const char *what, const char *error, const char *message)
{
    if (log_limit_allows(&shared->failure_log))
        log_about(subject, LOG_WARNING, "%.300s: %s: %s", what, error, message);
}

void job_refuse(struct jobs_shared *shared, const struct log_subject *subject,
                const struct job_spec *spec, enum job_error error, const char *message)
{
    AUTO_FREE char *what = job_describe(spec);

    job_log_failure(shared, subject, what, job_error_names[error], message);
    spec->done(spec->owner, &(struct job_result){error, .message = message});
}
