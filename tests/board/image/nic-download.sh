#!/bin/bash
# Unpacks what the NIC tests need from the backports of Debian 13: a QEMU with igb and the i.MX 8M Plus EVK,
# the real-time kernel of the image's series, and the newest one.
set -euo pipefail
# shellcheck source=tests/board/image/common.sh
. "$(dirname "$(readlink -f "$0")")/common.sh"
# shellcheck source=tests/board/image/apt.sh
. "$image/apt.sh"

# That of linux-yocto-rt in the layer's Yocto release.
IMAGE_SERIES=6.18
SUITE=trixie
BACKPORTS=$SUITE-backports

gone() {
    echo "Debian's $BACKPORTS no longer offers $1, which the NIC tests need. Adapt $0." >&2
    exit 1
}

# The mirror that this machine uses.
rm -rf "$state"
fetch_lists
# shellcheck disable=SC2016 # apt's own variable
mirror=$(apt_for "$native" get indextargets --format '$(REPO_URI)' "Label: Debian" | sed -n 1p)
rm -rf "$state"
mkdir -p "$state/parts"
for suite in "$SUITE" "$BACKPORTS"; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror:?apt has no Debian mirror} $suite main"
done >"$state/sources.list"
apt_options=(-o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/parts")
fetch_lists
apt_options+=(-o "APT::Default-Release=$BACKPORTS")

# This QEMU needs a newer C library than Debian 12 has, so it brings all its libraries and their loader.
mapfile -t libraries < <(libraries_of "$native" qemu-system-arm)
unpack "$native" nic/qemu qemu-system-arm "${libraries[@]}"
cat >"$board/nic/qemu/run" <<SCRIPT
#!/bin/sh
libraries=\${0%/*}/usr/lib/$(gcc -print-multiarch)
exec "\$libraries"/ld-linux-*.so.? --library-path "\$libraries" "\${0%/*}/usr/bin/qemu-system-aarch64" "\$@"
SCRIPT
chmod +x "$board/nic/qemu/run"
"$board/nic/qemu/run" -machine help | grep imx8mp-evk >/dev/null || gone "a QEMU with the machine imx8mp-evk"

# unpack_kernel FOLDER PACKAGE: from Linux 6.19 on, that package only depends on its parts.
unpack_kernel() {
    local parts part
    mapfile -t parts < <(for part in base binary modules; do dependency arm64 "$2" "linux-$part-"; done)
    unpack arm64 "$1" "$2" "${parts[@]}"
    echo "${2#linux-image-}" >"$board/$1/release"
    cp "$(find "$board/$1" -type f -name 'vmlinuz*' -print -quit)" "$board/$1/vmlinuz"
    cp "$(find "$board/$1" -type f -name imx8mp-evk.dtb -print -quit)" "$board/$1"
}

kernel=$(apt_for arm64 cache pkgnames "linux-image-$IMAGE_SERIES." | sed -n '/-rt-arm64$/p' | sort -V | tail -n 1)
[ -n "$kernel" ] || gone "a real-time kernel of the series $IMAGE_SERIES for arm64"
unpack_kernel nic/image-kernel "$kernel"

kernel=$(dependency arm64 linux-image-rt-arm64 linux-image-)
[ -n "$kernel" ] || gone linux-image-rt-arm64
unpack_kernel nic/newest-kernel "$kernel"

rm -rf "$state"
