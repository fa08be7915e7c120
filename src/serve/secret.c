#include "serve/secret.h"

#include "base/text.h"

#define SECRET_MAX 4096

bool secret_read(const char *path, struct buf *out, struct error *error)
{
    AUTO_FREE char *found = credential_path(path);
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
