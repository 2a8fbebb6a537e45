# shellcheck shell=bash disable=SC2154
# Builds a guest's file system in $root. It follows common.sh.

root=$board/root

# begin_root INIT: the guest's user space, with this first process.
begin_root() {
    rm -rf "$root"
    cp -a "$board/userland" "$root"
    rm -rf "${root:?}"/usr/{share,include} "$root"/usr/lib/*/gconv
    mkdir -p "$root"/{dev,proc,root,sys,run,tmp,busybox,usr/local/bin}
    install "$1" "$root/init"
}

# add_modules KERNEL MODULE…: from that kernel's folder, with those that they need.
add_modules() {
    local kernel=$1 release modules module
    shift
    release=$(cat "$kernel/release")
    modules=lib/modules/$release
    depmod -b "$kernel" "$release"
    mkdir -p "$root/$modules"
    # They are unpacked here because an emulated processor is slow at it.
    modprobe -d "$kernel" -S "$release" -C /dev/null --show-depends -a "$@" |
        awk '$1 == "insmod" { print $2 }' | sort -u |
        while read -r module; do
            xz -dcf "$module" >"$root/$modules/$(basename "$module" .xz)"
        done
    cp "$kernel/$modules"/modules.{builtin,builtin.modinfo,order} "$root/$modules"
    depmod -b "$root" "$release"
}

# pack_root FILE
pack_root() {
    (cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$1"
    rm -rf "$root"
}
