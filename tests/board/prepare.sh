#!/bin/bash
# Prepares the ARM guests and cross-compiles encoder-node for them, on Debian 12, as root or with sudo.
# Everything but the build tools goes into target/board, or into ENCODER_BOARD_DIR.
# With --guest-only it leaves out the node. With --benchmark it prepares what benchmark.py needs: encoder-bench
# and valgrind too, and no guests for tests/nic.
set -euo pipefail
# shellcheck source=tests/board/image/common.sh
. "$(dirname "$(readlink -f "$0")")/image/common.sh"

# step NAME INPUT…: runs image/NAME.sh unless it last succeeded with the same inputs.
step() {
    local name=$1 stamp=$board/stamps/$1 inputs
    shift
    inputs=$(cat "$image/common.sh" "$image/$name.sh" "$@" | sha256sum)
    if [ -f "$stamp" ] && [ "$(head -n 1 "$stamp")" = "$inputs" ]; then
        return
    fi
    echo "board: $name"
    rm -f "$stamp"
    "$image/$name.sh"
    # The time makes the steps that depend on this one run again.
    printf '%s\n%s\n' "$inputs" "$(date +%s.%N)" >"$stamp"
}

mkdir -p "$board/stamps"
exec 9>"$board/lock"
flock 9

"$project/install-packages.sh" "clang, cpio, device-tree-compiler, gcc, gcc-aarch64-linux-gnu, iproute2, \
iputils-ping, kmod, libc6-dev, libc6-dev-arm64-cross, libclang-dev, libelf-dev, llvm, m4, make, pkg-config, \
sigrok-cli, xz-utils, zlib1g-dev"
step download "$image/apt.sh"
"$project/install-packages.sh" "$(cat "$board/host/libraries")"
step modules "$board/stamps/download" "$image"/vspi.[ch]
step initramfs "$board/stamps/modules" "$image"/{init,root.sh,canwire.c,relay.c}
if [ "${1:-}" = --benchmark ]; then
    step valgrind "$board/stamps/download" "$image/apt.sh"
else
    step nic-download "$image/apt.sh"
    step nic-initramfs "$board"/stamps/{download,nic-download} "$image"/{nic-init,root.sh,npcm845.dts}
fi

if [ "${1:-}" != --guest-only ]; then
    echo "board: encoder-node"
    cd "$project"
    "$image/cargo.sh" build --release --package encoder-node --package encoder-stamps
fi
if [ "${1:-}" = --benchmark ]; then
    # On its own, or its dependencies' features would make cargo build the node anew.
    echo "board: encoder-bench"
    "$image/cargo.sh" build --release --package encoder-bench
fi
