/* Sets and calls that come over HTTP. */
#pragma once

#include "serve/http/http.h"

struct call;

/* Sets `*state` to a call, unless it refuses the request. */
enum MHD_Result call_begin(struct http *http, struct MHD_Connection *connection, const char *path,
                           void **state);
enum MHD_Result call_go_on(struct call *call, const char *path, const char *body,
                           size_t *body_size);
void call_free(struct call *call);

/* Gives up on the job that the request on `fd` waits for, or with -1 on all. */
void http_withdraw_calls(struct http *http, int fd);
