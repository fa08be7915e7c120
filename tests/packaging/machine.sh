#!/bin/bash
# A QEMU machine with Debian's kernel, systemd and udev, and no network. Its 16550 UART and its FTDI
# adapter lead to the simulator's ports `uart` and `usb` in $WORK.
# shellcheck source=tests/packaging/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

MACHINE=$BUILD/packaging/machine
helpers=()
trap 'kill "${helpers[@]}" 2>/dev/null || true; [[ -z ${WORK:-} ]] || rm -f "$WORK/disk"' EXIT

# new_machine ROOT GUEST: the files of a machine that runs that script of ours, and then goes off.
new_machine() {
    ./dev need e2fsprogs qemu-system-x86
    if [[ ! -d $MACHINE ]]; then
        new_root "$WORK/new"
        install -D <(echo MODULES=list) "$WORK/new/etc/initramfs-tools/conf.d/small"
        install -D <(printf '%s\n' virtio_pci virtio_blk ext4 crc32c_generic) \
            "$WORK/new/usr/share/initramfs-tools/modules.d/disk"
        install_in "$WORK/new" linux-image-amd64 systemd-sysv udev dbus ca-certificates \
            dnsmasq-base mbpoll mosquitto mosquitto-clients
        mv "$WORK/new" "$MACHINE"
    fi

    cp -a "$MACHINE" "$1"
    offer_packages "$1"
    # Its dependencies only: the guest installs the package itself.
    quietly inside "$1" apt-get satisfy -y --no-install-recommends "$(dpkg-deb -f "$1/old.deb" Depends)"
    quietly inside "$1" systemctl disable mosquitto
    cp tests/packaging/{checks.sh,service.sh} "$1"
    cp "tests/packaging/$2" "$1/guest"
    echo 'nameserver 127.0.0.1' >"$1/etc/resolv.conf"
    echo '127.0.0.1 localhost' >"$1/etc/hosts"
    cat >"$1/etc/systemd/system/guest.service" <<'END'
[Unit]
Wants=multi-user.target
After=multi-user.target
SuccessAction=poweroff-force
FailureAction=poweroff-force
[Service]
ExecStart=/guest
StandardOutput=file:/dev/ttyS0
END
}

# start_helper NAME COMMAND...: runs it until the script ends, and waits for it to print `ready`.
# Its standard input and output are the pipes $WORK/NAME.out and .in, as QEMU names them.
start_helper() {
    local line=
    mkfifo "$WORK/$1".{in,out}
    "${@:2}" <>"$WORK/$1.out" 1<>"$WORK/$1.in" &
    helpers+=($!)
    read -r -t 60 line <>"$WORK/$1.in" || true
    [[ $line == ready ]] || die "the $1 did not start"
}

# start_simulator OPTION...: the package's, on $WORK/plant.yaml.
start_simulator() {
    dpkg-deb --extract "$BUILD"/deb/rtugate_*.deb "$WORK/package"
    start_helper simulator "$WORK/package/usr/bin/rtugate-sim" "$@" "$WORK/plant.yaml"
}

# run_machine ROOT [QEMU-OPTION...]: uses ROOT up, and succeeds if all the guest's checks pass.
run_machine() {
    quietly mke2fs -t ext4 -d "$1" "$WORK/disk" 2G
    rm -rf --one-file-system "$1"
    timeout --foreground 1200 qemu-system-x86_64 -nodefaults -display none -no-reboot -m 1024 \
        -kernel "$MACHINE/vmlinuz" -initrd "$MACHINE/initrd.img" \
        -append 'root=/dev/vda rw panic=-1 systemd.unit=guest.service' \
        -drive "file=$WORK/disk,format=raw,if=virtio,cache=unsafe" -serial stdio \
        -chardev "serial,id=uart,path=$WORK/uart" -serial chardev:uart \
        -chardev "serial,id=usb,path=$WORK/usb" -device qemu-xhci \
        -device usb-serial,chardev=usb,serial=A1B2C3D4 "${@:2}" </dev/null | tee "$WORK/console.log"
    grep -qE '^[0-9]+ passed, 0 failed' "$WORK/console.log"
}
