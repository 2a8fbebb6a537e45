#!/bin/bash
# Installs the last commit into FOLDER/git with `cargo install --git`, and into FOLDER/crates from what
# `cargo package` makes of it. Neither sees the checkout. FOLDER must lie outside it.
set -euo pipefail

folder=$(realpath "${1:?usage: $0 FOLDER}")
top=$(realpath "$(dirname "$0")/..")
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$top/target}
git clone --quiet "$top" "$folder/clone"
git -C "$folder/clone" checkout --quiet -B installed
cd "$folder"

cargo install --locked --debug --root git --git "file://$folder/clone" --branch installed encoder-node

cargo package --locked --workspace --exclude encoder-bench --exclude encoder-fuzz --exclude encoder-stamps \
    --no-verify --manifest-path clone/Cargo.toml --target-dir packed
rm -rf clone
mkdir unpacked
# These crates are in no registry yet, so each is told where the others are.
patches=()
for crate in packed/package/*.crate; do
    name=$(basename "$crate" .crate)
    tar -xzf "$crate" -C unpacked
    case $name in
    encoder-node-*) program=unpacked/$name ;;
    encoder-client-c-*) ;;
    *) patches+=(--config "patch.crates-io.${name%-[0-9]*}.path='$folder/unpacked/$name'") ;;
    esac
done
cargo update "${patches[@]}" --workspace --manifest-path "$program/Cargo.toml"
# A package has none of the workspace's profiles. With the same one, the dependencies are not built again.
CARGO_PROFILE_DEV_OPT_LEVEL=1 CARGO_PROFILE_DEV_DEBUG=line-tables-only CARGO_PROFILE_DEV_PANIC=abort \
    cargo install "${patches[@]}" --locked --debug --root crates --path "$program"
