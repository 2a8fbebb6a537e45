#!/bin/bash
# Packs a file system with the network drivers for each kernel of the NIC tests.
set -euo pipefail
# shellcheck source=tests/board/image/common.sh
. "$(dirname "$(readlink -f "$0")")/common.sh"
# shellcheck source=tests/board/image/root.sh
. "$image/root.sh"

for kernel in "$board"/nic/{image,newest}-kernel; do
    begin_root "$image/nic-init"
    add_modules "$kernel" bridge dwmac-generic fec igb nvmem-imx-ocotp virtio_net
    # For encoder-tune.
    ln -s busybox "$root/usr/bin/sh"
    cp "$board"/util-linux/usr/bin/{chrt,taskset} "$root/usr/bin"
    pack_root "$kernel/initramfs.cpio"

    dtc -o "$kernel/npcm845.dtb" "$image/npcm845.dts"
    # QEMU raises fec's fourth interrupt, the timer's, for every frame, until the kernel gives up on it.
    fdtput -t u "$kernel/imx8mp-evk.dtb" /soc@0/bus@30800000/ethernet@30be0000 interrupts 0 118 4 0 119 4 0 120 4
done
