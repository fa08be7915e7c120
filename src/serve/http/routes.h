/* What each HTTP path gives, and who may have it. docs/http.md lists them. */
#pragma once

#include "serve/http/http.h"

/* libmicrohttpd calls several times for one request, with the same `state`. */
enum MHD_Result http_route(struct http *http, struct MHD_Connection *connection, const char *path,
                           const char *method, const char *body, size_t *body_size, void **state);
void http_route_ended(void *state);
