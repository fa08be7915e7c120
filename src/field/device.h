/* A device as the interfaces see it: its record in the point store, its counters, and the two ways
 * down to it, which are a raw request and a job. A computed device takes no raw request. A handle
 * lasts until the next reload, and by then each of its requests and jobs has been told its end. */
#pragma once

#include "field/bus/counters.h"
#include "field/bus/request.h"
#include "field/job/spec.h"
#include "points/store.h"

struct device;

const struct record *device_record(const struct device *device);
const struct counters *device_counters(const struct device *device);

/* What is wrong, and what to do, in plain words. False if nothing is. */
bool device_diagnose(const struct device *device, struct error *out);

/* Serves a read with no bus traffic, if it can. */
bool device_read_cached(const struct device *device, struct span span, uint16_t *words);

/* A client asks for that read. If it keeps doing so, a bus with `learn` polls it ahead. */
void device_note_read(struct device *device, struct span span);

/* Has a readable point read anew, for a client that waits. */
void device_refresh(struct device *device, const struct point *point);

bool device_is_writable(const struct device *device);

/* Whether it is the very write that one of the device's urgent commands sends. */
bool device_is_stop(struct device *device, const struct pdu *write);

/* Returns OUTCOME_PENDING, and calls `done` later, once; or else returns why it is refused. A write
 * is sent at most once. One that is a stop cancels what that command would. */
enum outcome device_submit(struct device *device, struct request *request);

/* `done` will not be called. A stop is sent all the same. The request need not be pending. */
void device_withdraw(struct request *request);

void device_start_job(struct device *device, const struct job_spec *spec);

/* What the job would be refused with, whatever the device's state. A refusal is logged. */
enum job_error device_check_job(struct device *device, const struct job_spec *spec);

/* The owner of a job that has not reported has gone: `done` is not called, and the job is dropped
 * unless it has begun to write. It does not wait for the device. */
void device_withdraw_job(struct device *device, const void *owner);
