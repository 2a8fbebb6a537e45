#!/bin/bash
# Unpacks Debian's QEMU, Rust, real-time kernel and arm64 user space into the board folder.
# They are not installed: QEMU and rustc-web conflict with packages that a developer may have.
set -euo pipefail
# shellcheck source=tests/board/image/common.sh
. "$(dirname "$(readlink -f "$0")")/common.sh"
# shellcheck source=tests/board/image/apt.sh
. "$image/apt.sh"

rm -rf "$state"
fetch_lists

# Debian keeps only the last few kernels and one rustc-web, so their versions come from the metapackages.
series=$(apt_for arm64 cache pkgnames linux-image- |
    sed -En 's/^linux-image-([0-9]+\.[0-9]+)-rt-arm64$/\1/p' | sort -V | tail -n 1)
kernel=$(dependency arm64 "linux-image-${series:?Debian offers no linux-image-N.N-rt-arm64}-rt-arm64" linux-image-)
headers=${kernel/image/headers}
std=$(dependency "$native" libstd-rust-web-dev libstd-rust-web-)

unpack "$native" host qemu-system-arm qemu-system-common qemu-system-data rustc-web libstd-rust-web-dev "$std" \
    "$(dependency arm64 "$headers" linux-kbuild-)"
for deb in "$state"/debs/host/*.deb; do
    dpkg-deb --field "$deb" Depends
done | tr , '\n' | sed -n 's/^ *lib/lib/p' | grep -v rust | sort -u | paste -sd, >"$board/host/libraries"

unpack arm64 sysroot libstd-rust-web-dev "$std" libelf-dev libelf1 zlib1g-dev zlib1g
ln -s ../../../../sysroot/usr/lib/rustlib/aarch64-unknown-linux-gnu "$board/host/usr/lib/rustlib/"
# Debian's link is absolute.
ln -sf libz.so.1 "$board/sysroot/usr/lib/aarch64-linux-gnu/libz.so"

unpack arm64 kernel "$kernel" "$headers" "$(dependency arm64 "$headers" linux-headers-)" "linux-source-$series"
echo "${kernel#linux-image-}" >"$board/kernel/release"
ln -s "boot/vmlinuz-${kernel#linux-image-}" "$board/kernel/vmlinuz"
tar -xf "$board/kernel/usr/src/linux-source-$series.tar.xz" -C "$board/kernel" --transform 's#.*/##' --occurrence \
    "linux-source-$series"/{drivers/gpio/gpio-sim.c,kernel/irq/irq_sim.c}
rm "$board/kernel/usr/src/linux-source-$series.tar.xz"

# The guest's programs, and the libraries among their dependencies.
programs=(busybox-static ethtool iproute2)
mapfile -t libraries < <(libraries_of arm64 "${programs[@]}" libelf1 libgcc-s1)
unpack arm64 userland "${programs[@]}" "${libraries[@]}"
# Only for chrt and taskset, which this BusyBox lacks.
unpack arm64 util-linux util-linux

rm -rf "$state"
