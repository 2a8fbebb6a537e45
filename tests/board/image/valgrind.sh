#!/bin/bash
# Packs Debian's arm64 callgrind, for benchmark.py to unpack in the guest.
set -euo pipefail
# shellcheck source=tests/board/image/common.sh
. "$(dirname "$(readlink -f "$0")")/common.sh"
# shellcheck source=tests/board/image/apt.sh
. "$image/apt.sh"

rm -rf "$state"
fetch_lists
unpack arm64 valgrind valgrind
# Debian wraps the program in a script for /bin/sh, which the guest lacks.
mv "$board"/valgrind/usr/bin/{valgrind.bin,valgrind}
tar -cf "$board/valgrind.tar" -C "$board/valgrind" usr/bin/{valgrind,vgdb} \
    usr/libexec/valgrind/{callgrind-arm64-linux,vgpreload_core-arm64-linux.so,default.supp}
rm -rf "$state" "${board:?}/valgrind"
