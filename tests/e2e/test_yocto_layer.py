"""What can be checked of the Yocto layer without bitbake. docs/status.md says what was run with it."""

import hashlib
import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYER = ROOT / "yocto-layer"
RECIPES = LAYER / "recipes-encoder"
BOARDS = sorted(path.stem for path in (LAYER / "conf/boards").iterdir())
GENERATOR = runpy.run_path(str(LAYER / "scripts/update_crates.py"))
WORKSPACE = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]
VERSION = WORKSPACE["package"]["version"]


def settings(path: Path) -> dict[str, str]:
    """The plain assignments of a bitbake or Kconfig file."""
    found = re.findall(r"^(\w+) ?\??= ?(.*)$", path.read_text(), re.MULTILINE)
    return {name: value.strip('"') for name, value in found}


def node_recipe() -> str:
    recipe = RECIPES / f"encoder-node/encoder-node_{VERSION}.bb"
    assert recipe.is_file(), f"give the node's recipe the workspace's version: {recipe.name}"
    return recipe.read_text()


def test_the_crate_list_is_that_of_cargo_lock():
    fresh = GENERATOR["LIST"].read_text() == GENERATOR["crate_list"]((ROOT / "Cargo.lock").read_text())
    assert fresh, "Cargo.lock has changed: run yocto-layer/scripts/update_crates.py"


def test_the_crate_list_has_checksums_and_no_package_of_the_workspace():
    lock = f"""
        [[package]]
        name = "ours"
        version = "0.1.0"
        [[package]]
        name = "theirs-sys"
        version = "1.2.3+v4"
        source = "{GENERATOR["CRATES_IO"]}"
        checksum = "abc"
    """
    text = GENERATOR["crate_list"](lock)
    assert "crate://crates.io/theirs-sys/1.2.3+v4 \\\n" in text
    assert 'SRC_URI[theirs-sys-1.2.3+v4.sha256sum] = "abc"\n' in text
    assert "ours" not in text


def test_a_crate_from_git_is_refused_and_not_left_out():
    lock = '[[package]]\nname = "forked"\nversion = "1.0.0"\nsource = "git+file:///fork#0"'
    with pytest.raises(ValueError, match="forked comes from git"):
        GENERATOR["crate_list"](lock)


def test_the_recipe_takes_every_member_of_the_workspace():
    taken = set(re.findall(r"file://([\w./-]+);subdir=", node_recipe()))
    assert [name for name in WORKSPACE["members"] if not {name, name.split("/")[0]} & taken] == []
    assert [name for name in taken if not (ROOT / name).exists()] == []


def test_the_recipe_has_the_checksums_of_the_licences():
    licences = {path.name: hashlib.md5(path.read_bytes()).hexdigest() for path in ROOT.glob("LICENSE-*")}
    assert dict(re.findall(r"file://(\S+);md5=(\w+)", node_recipe())) == licences


def test_oelint_finds_nothing():
    files = [
        str(path) for pattern in ("*.bb", "*.bbappend", "conf/**/*.conf") for path in LAYER.rglob(pattern)
    ]
    assert files
    # It takes its settings from the folder that it runs in.
    oelint = Path(sys.executable).with_name("oelint-adv")
    result = subprocess.run([oelint, *files], cwd=LAYER, capture_output=True, text=True)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")


@pytest.mark.parametrize("board", BOARDS)
def test_the_node_accepts_the_default_configuration(program, tmp_path, board):
    port = settings(LAYER / f"conf/boards/{board}.conf")["ENCODER_PORT"]
    config = tmp_path / "config.toml"
    config.write_text((RECIPES / "encoder-config/files/simulated.toml").read_text().replace("@PORT@", port))
    result = subprocess.run([program, "check", "--config", config], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_restart_command_makes_the_file_that_systemd_waits_for():
    restart = tomllib.loads((RECIPES / "encoder-config/files/simulated.toml").read_text())["update"][
        "restart"
    ]
    awaited = Path(settings(RECIPES / "encoder-update/files/encoder-restart.path")["PathExists"])
    assert restart == ["touch", str(awaited)]
    writable = settings(ROOT / "rt-config/board/encoder-node.service")["RuntimeDirectory"]
    assert awaited.parent == Path("/run", writable)


def test_the_image_starts_the_node_as_the_unit_does():
    unit = settings(ROOT / "rt-config/board/encoder-node.service")["ExecStart"]
    assert (
        settings(RECIPES / "encoder-config/files/board-arguments.conf")["ExecStart"] == f"{unit} $ARGUMENTS"
    )


@pytest.mark.parametrize("board", BOARDS)
def test_u_boot_and_linux_look_for_the_environment_in_the_same_place(board):
    folder = LAYER / "recipes-bsp/u-boot/files" / board
    u_boot = settings(folder / "board.cfg")
    if "CONFIG_ENV_FAT_FILE" in u_boot:
        copies = [(f"/uboot/{u_boot['CONFIG_ENV_FAT_FILE']}", "0x0")]
    else:
        disk = settings(LAYER / f"conf/boards/{board}.conf")["ENCODER_PARTITION_PREFIX"].removesuffix("p")
        copies = [(disk, u_boot["CONFIG_ENV_OFFSET"]), (disk, u_boot["CONFIG_ENV_OFFSET_REDUND"])]
    linux = [tuple(line.split()) for line in (folder / "fw_env.config").read_text().splitlines()]
    assert linux == [(*copy, u_boot["CONFIG_ENV_SIZE"]) for copy in copies]


# A letter for each second: the run of the node that answers, or "-" if run "a" is there and does not answer.
@pytest.mark.parametrize(
    ("seconds", "good"),
    [
        ("aaa", True),
        ("---aaa", True),
        ("aabbb", True),
        ("------", False),
        ("aa-aa-", False),
        ("aabbcc", False),
    ],
)
def test_a_slot_is_good_only_once_one_run_of_the_node_has_lasted(tmp_path, seconds, good):
    (tmp_path / "seconds").write_text("\n".join(seconds) + "\n")
    for name, body in {
        "systemctl": "head -n 1 seconds | tr - a",
        "encoder-node": '[ "$(head -n 1 seconds)" != - ]',
        "sleep": "sed -i 1d seconds",
    }.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    result = subprocess.run(
        [RECIPES / "encoder-update/files/encoder-boot-check.sh", "3", str(len(seconds))],
        cwd=tmp_path,
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == (0 if good else 1)
    assert ("not marked good" in result.stderr) != good
