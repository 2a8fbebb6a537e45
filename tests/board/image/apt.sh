# shellcheck shell=bash disable=SC2154
# Debian's packages for any architecture, unpacked and not installed. It follows common.sh.

native=$(dpkg --print-architecture)
state=$board/apt
apt_options=()

# apt_for ARCHITECTURE get|cache ARGUMENT…: apt with lists of its own, on a system with nothing installed.
apt_for() {
    local architecture=$1 tool=$2
    shift 2
    "apt-$tool" "$1" -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture" \
        -o "Dir::State::Lists=$state/$architecture/lists" -o "Dir::Cache=$state/$architecture/cache" \
        -o Dir::Cache::pkgcache=pkgcache.bin -o "Dir::State::status=$state/status" \
        -o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=3 "${apt_options[@]}" "${@:2}"
}

# dependency ARCHITECTURE PACKAGE PREFIX: the package that it depends on, whose name carries a version.
dependency() {
    apt_for "$1" cache depends "$2" | awk -v prefix="$3" '$1 == "Depends:" && index($2, prefix) == 1 { print $2 }'
}

# unpack ARCHITECTURE FOLDER PACKAGE…
unpack() {
    local architecture=$1 folder=$2 deb
    shift 2
    rm -rf "${board:?}/$folder"
    # Debian 12 packages use both /lib and /usr/lib for what is one folder.
    mkdir -p "$state/debs/$folder" "$board/$folder"/usr/{bin,sbin,lib}
    ln -s usr/bin usr/sbin usr/lib "$board/$folder"
    (cd "$state/debs/$folder" && apt_for "$architecture" get -qq download "$@")
    for deb in "$state/debs/$folder"/*.deb; do
        dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner -C "$board/$folder"
    done
}

# libraries_of ARCHITECTURE ARGUMENT…: the libraries that an installation of these packages would bring.
libraries_of() {
    apt_for "$1" get -s --no-install-recommends install "${@:2}" | awk '$1 == "Inst" && $2 ~ /^z?lib/ { print $2 }'
}

fetch_lists() {
    local architecture
    mkdir -p "$state"
    : >"$state/status"
    for architecture in "$native" arm64; do
        mkdir -p "$state/$architecture"/{lists,cache/archives}/partial
        apt_for "$architecture" get -qq update
    done
}
