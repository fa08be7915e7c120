/* Reading a request's headers, and queueing its response with ours. */
#include "serve/emit.h"
#include "serve/http/http.h"

int http_descriptor(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

const char *http_header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

enum MHD_Result http_respond_with(struct MHD_Connection *connection, unsigned status,
                                  const char *type, struct MHD_Response *response)
{
    /* Another site's page may neither frame, load nor read any of it. */
    static const char *const headers[][2] = {
        {"Content-Security-Policy",
         "default-src 'self'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"X-Content-Type-Options", "nosniff"},
        {"Referrer-Policy", "same-origin"},
        {"Cache-Control", "no-store"},
    };

    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    for (size_t i = 0; i < ARRAY_SIZE(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    if (status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Bearer");

    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

enum MHD_Result http_respond(struct MHD_Connection *connection, unsigned status, const char *type,
                             const char *text)
{
    return http_respond_with(
        connection, status, type,
        MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY));
}

enum MHD_Result http_refuse(struct MHD_Connection *connection, unsigned status, const char *error,
                            const char *message)
{
    AUTO_BUF body = {0};

    emit_open(&body, NULL, '{');
    emit_bool(&body, "ok", false);
    emit_text(&body, "error", error);
    emit_text(&body, "message", message);
    emit_close(&body, '}');
    return http_respond(connection, status, JSON, body.data);
}
