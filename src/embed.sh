#!/bin/sh
# Usage: embed.sh TABLE SUFFIX FILE...
# Prints C source for a table of the files (see base/embedded.h), each named without SUFFIX.
set -eu
table=$1 suffix=$2
shift 2

echo '#include "base/embedded.h"'
echo "const struct embedded ${table}[] = {"
for file; do
    echo "{\"$(basename "$file" "$suffix")\", \"\""
    od -An -v -tx1 "$file" | sed 's/ /\\x/g; s/.*/"&"/'
    echo '},'
done
echo '{0}};'
