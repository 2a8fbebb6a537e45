#!/bin/sh
# Prints the licence of each crate that is linked into encoder-node, with the notices that the crate comes with.
# It reads cargo's unpacked crates, so the program must have been built.
set -eu

cd "$(dirname "$0")/../.."
crates=$(cargo tree --locked --offline --package encoder-node --edges normal,no-proc-macro --prefix none --format '{p} {l}')
# The project's own crates have a path in brackets, and a crate that was listed before has a star.
echo "$crates" | sed -e '/ (\//d' -e 's/ (\*)$//' | sort -u | while read -r name version licence; do
    printf '\n======== %s %s: %s\n' "$name" "${version#v}" "$licence"
    set -- "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}"
    [ -d "$1" ] || { echo "$0: cargo has not unpacked $name $version" >&2; exit 1; }
    # libbpf-sys holds libbpf, which is taken under its BSD licence.
    find "$1" -maxdepth 2 -type f \( -path "$1/libbpf/LICENSE.BSD*" -o ! -path "$1/*/*" \
        \( -iname 'LICEN[CS]E*' -o -iname 'COPYING*' -o -iname 'COPYRIGHT*' -o -iname 'NOTICE*' \) \) | sort |
        while read -r file; do
            printf '\n-------- %s\n\n' "${file#"$1"/}"
            cat "$file"
        done
done
