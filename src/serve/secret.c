#include "serve/secret.h"

#include <unistd.h>

#include "base/text.h"

#define SECRET_MAX 4096

char *secret_path(const char *path)
{
    const char *credentials = getenv("CREDENTIALS_DIRECTORY");

    if (!path)
        return NULL;
    if (credentials) {
        char *credential = xprintf("%s/%s", credentials, basename(path));

        if (access(credential, F_OK) == 0)
            return credential;
        free(credential);
    }
    return xstrdup(path);
}

bool secret_read(const char *path, struct buf *out, struct error *error)
{
    AUTO_FREE char *found = secret_path(path);
    int result = text_read_file(found, SECRET_MAX, out);

    if (result < 0)
        return error_set(error, "cannot read %s: %s", found, strerror(-result));
    if (!text_to_utf8(out))
        return error_set(error, "%s is not text; save it as UTF-8", found);
    buf_truncate(out, strcspn(buf_text(out), "\r\n"));
    return out->length > 0 || error_set(error, "the first line of %s is empty", found);
}

void secret_free(struct buf *secret)
{
    if (secret->data)
        explicit_bzero(secret->data, secret->capacity);
    buf_free(secret);
}
