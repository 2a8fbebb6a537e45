#!/bin/sh
# Packs PROGRAM and the board's files for this machine's architecture, and prints the package's path.
# DEBFULLNAME and DEBEMAIL name its maintainer. ENCODER_NOTICES may name a file with the output of notices.sh.
set -eu
umask 022

[ $# = 2 ] || { echo "usage: $0 PROGRAM FOLDER" >&2; exit 2; }
program=$1 folder=$2
here=$(cd "$(dirname "$0")" && pwd)
top=$here/../..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/encoder-node
doc=$root/usr/share/doc/encoder-node

env -i PATH="$PATH" DESTDIR="$root" "$here/../board/install.sh"
install -D --strip "$program" "$root/usr/bin/encoder-node"
install -d "$root/DEBIAN" "$root/usr/share/man/man1" "$root/usr/share/bash-completion/completions" "$doc"
"$program" man >"$root/usr/share/man/man1/encoder-node.1"
gzip -9n "$root/usr/share/man/man1/encoder-node.1"
"$program" completions bash >"$root/usr/share/bash-completion/completions/encoder-node"
cp -R "$top/docs/." "$doc"
cat "$here/copyright" "$top/LICENSE-MIT" >"$doc/copyright"
if [ -n "${ENCODER_NOTICES:-}" ]; then cat "$ENCODER_NOTICES"; else "$here/notices.sh"; fi >"$doc/third-party-notices"
gzip -9n "$doc/third-party-notices"

install "$here/postinst" "$here/prerm" "$here/postrm" "$root/DEBIAN"
cd "$root"
find etc -type f -printf '/%p\n' | sort >DEBIAN/conffiles
find usr -type f | sort | xargs md5sum >DEBIAN/md5sums
cd - >/dev/null

# dpkg-shlibdeps works only in a source package.
echo "Source: encoder-node" >"$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/encoder-node")
version=$("$program" --version)
version=$(echo "${version#* }" | tr - '~')
architecture=$(dpkg --print-architecture)
cat - "$here/control" >"$root/DEBIAN/control" <<FIELDS
Package: encoder-node
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-encoder-node} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$root" | cut -f 1)
Depends: ${libraries#*=}, ethtool, init-system-helpers, iproute2, systemd (>= 247), udev
FIELDS

package=$folder/encoder-node_${version}_$architecture.deb
mkdir -p "$folder"
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >/dev/null
echo "$package"
