#!/bin/bash
# What the scripts here share. They run from the top of the repository.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
# shellcheck source=tests/packaging/checks.sh
. tests/packaging/checks.sh

BUILD=${RTUGATE_BUILDS:-$PWD/build}
SUITE=bookworm
# shellcheck disable=SC2034 # for the scripts
mapfile -t LIBRARIES < <(grep -oE 'lib[a-z0-9-]+-dev' debian/control)
export DEBIAN_FRONTEND=noninteractive LC_ALL=C.UTF-8

die() {
    echo "$0: $1" >&2
    exit 1
}

# Starts the script again with mounts of its own, which end with it, and makes the folder $WORK.
isolate() {
    ((EUID == 0)) || die 'run this as root'
    [[ -n ${RTUGATE_ISOLATED:-} ]] ||
        RTUGATE_ISOLATED=1 exec unshare --mount "tests/packaging/${0##*/}"
    WORK=$BUILD/packaging/${0##*/}
    rm -rf --one-file-system "$WORK"
    mkdir -p "$WORK"
}

# The one that this machine's apt uses.
mirror() {
    # shellcheck disable=SC2016 # apt expands it
    local ask=(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Codename: $SUITE")
    [[ -n $("${ask[@]}") ]] || apt-get -qq update >&2
    "${ask[@]}" | sed -n 1p | grep . || die "apt knows no mirror of Debian $SUITE"
}

# new_root FOLDER: a minimal Debian. It is bootstrapped once, and copied after that.
new_root() {
    local base=$BUILD/packaging/base from
    if [[ ! -d $base ]]; then
        ./dev need debootstrap
        from=$(mirror)
        rm -rf --one-file-system "$base.new"
        quietly debootstrap --variant=minbase $SUITE "$base.new" "$from"
        rm -f "$base.new"/var/cache/apt/archives/*.deb
        mv "$base.new" "$base"
    fi
    cp -a "$base" "$1"
    cp /etc/hosts /etc/resolv.conf "$1/etc"
    echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/unsafe-io"
}

# inside ROOT COMMAND...: its processes and mounts end with the command.
inside() {
    # shellcheck disable=SC2016 # the inner shell expands these
    unshare --fork --pid --kill-child --mount-proc --root "$1" \
        env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root LC_ALL=C.UTF-8 \
        DEBIAN_FRONTEND=noninteractive \
        sh -ec 'mount -t devpts -o ptmxmode=666 devpts /dev/pts; "$@"' sh "${@:2}"
}

# install_in ROOT PACKAGE...: starts no service.
install_in() {
    printf '#!/bin/sh\nexit 101\n' >"$1/usr/sbin/policy-rc.d"
    chmod +x "$1/usr/sbin/policy-rc.d"
    quietly inside "$1" apt-get update
    quietly inside "$1" apt-get install -y --no-install-recommends "${@:2}"
    rm "$1/usr/sbin/policy-rc.d"
}

# Puts the package of `./dev deb` in ROOT as /old.deb, and as /new.deb a later version of it that
# has another sample config.
offer_packages() {
    local packages=("$BUILD"/deb/rtugate_*.deb) tree=$WORK/later
    [[ -e ${packages[0]} ]] || die 'run ./dev deb first'
    cp "${packages[0]}" "$1/old.deb"
    dpkg-deb --raw-extract "$1/old.deb" "$tree"
    sed -i 's/^Version: .*/&+later/' "$tree/DEBIAN/control"
    echo '# A later version.' >>"$tree/etc/rtugate/rtugate.yaml"
    quietly dpkg-deb --build "$tree" "$1/new.deb"
}
