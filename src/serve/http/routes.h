/* Private to the HTTP face: how its files call each other. */
#pragma once

#include "serve/http/http.h"

#define JSON "application/json"
#define DEVICES "/api/devices"

/* http.c: libmicrohttpd has work to do. */
void http_wake(struct http *http);

/* http_routes.c. libmicrohttpd calls several times for one request, with the same `state`. */
enum MHD_Result http_route(struct http *http, struct MHD_Connection *connection, const char *path,
                           const char *method, const char *body, size_t *body_size, void **state);
void http_route_ended(void *state);

int http_descriptor(struct MHD_Connection *connection);
const char *http_header(struct MHD_Connection *connection, const char *name);
enum MHD_Result http_respond(struct MHD_Connection *connection, unsigned status, const char *type,
                             const char *text);
enum MHD_Result http_refuse(struct MHD_Connection *connection, unsigned status, const char *error,
                            const char *message);

/* http_call.c. call_begin() sets `*state` to a call, unless it refuses the request. */
struct call;

enum MHD_Result call_begin(struct http *http, struct MHD_Connection *connection, const char *path,
                           void **state);
enum MHD_Result call_go_on(struct call *call, const char *path, const char *body,
                           size_t *body_size);
void call_free(struct call *call);

/* Gives up on the job that the request on `fd` waits for, or with -1 on all. */
void http_withdraw_calls(struct http *http, int fd);
