#include "sim/words.h"

#include <errno.h>

bool word_to_integer(const char *word, int64_t least, int64_t most, int64_t *value)
{
    bool hex = word[0] == '0' && (word[1] == 'x' || word[1] == 'X');
    char *end;

    errno = 0;
    *value = strtoll(word, &end, hex ? 16 : 10);
    return errno == 0 && end != word && *end == '\0' && *value >= least && *value <= most;
}
