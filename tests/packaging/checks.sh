#!/bin/bash
# Counting checks, here and in the virtual machine.
passed=0 failed=0

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { echo "$output" >&2 && return 1; }
}

# check WHAT COMMAND...
check() {
    if quietly "${@:2}"; then
        passed=$((passed + 1)) && echo "ok: $1"
    else
        failed=$((failed + 1)) && echo "FAILED: $1"
    fi
}

fails() {
    ! "$@"
}

# says PATTERN COMMAND...: the command succeeds, and a line of its output matches.
says() {
    local output status=0
    output=$("${@:2}" 2>&1) || status=$?
    echo "$output"
    ((status == 0)) && grep -qE -- "$1" <<<"$output"
}

soon() {
    local deadline=$((SECONDS + 60))
    while ((SECONDS < deadline)); do
        "$@" >/dev/null 2>&1 && return
        sleep 0.5
    done
    "$@"
}

verdict() {
    echo "$passed passed, $failed failed"
    ((failed == 0))
}
