#!/bin/bash
# Packs the guest's whole file system: its user space, its kernel modules and init.
set -euo pipefail
# shellcheck source=tests/board/image/common.sh
. "$(dirname "$(readlink -f "$0")")/common.sh"
# shellcheck source=tests/board/image/root.sh
. "$image/root.sh"

# The modules that a test may load.
wanted=(9p 9pnet_virtio can-raw can327 configfs gpio-sim kvaser_pci lm70 macvlan sch_etf sch_mqprio slcan vcan veth virtio_net vspi)

begin_root "$image/init"
mkdir "$root/share"
for program in canwire relay; do
    aarch64-linux-gnu-gcc -O2 -Wall -Wextra -Werror -o "$root/usr/local/bin/$program" "$image/$program.c"
done
install -D -t "$board/kernel/lib/modules/$(cat "$board/kernel/release")/extra" "$board"/modules/*.ko
add_modules "$board/kernel" "${wanted[@]}"
pack_root "$board/initramfs.cpio"
