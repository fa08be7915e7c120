/* Reading a request's headers, and queueing its response with ours. */
#pragma once

#include "serve/http/http.h"

int http_descriptor(struct MHD_Connection *connection);
const char *http_header(struct MHD_Connection *connection, const char *name);

/* Takes over `response`, which may be NULL. */
enum MHD_Result http_respond_with(struct MHD_Connection *connection, unsigned status,
                                  const char *type, struct MHD_Response *response);
enum MHD_Result http_respond(struct MHD_Connection *connection, unsigned status, const char *type,
                             const char *text);
enum MHD_Result http_refuse(struct MHD_Connection *connection, unsigned status, const char *error,
                            const char *message);
