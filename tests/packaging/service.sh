#!/bin/bash
# What the scripts in the virtual machine share.
set -u
# shellcheck source=tests/packaging/checks.sh
. /checks.sh || exit
# shellcheck disable=SC2034 # for the scripts
config=/etc/rtugate/rtugate.yaml

property() { systemctl show --value --property "$1" rtugate.service; }
has() { says "^$2\$" property "$1"; }
logged() { says "$1" journalctl --unit rtugate.service "${@:2}"; }
