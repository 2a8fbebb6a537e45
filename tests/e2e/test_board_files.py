"""The units, rules and Debian package, judged by systemd's and Debian's own tools in roots of their own."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import pytest
from bench import ROOT
from support.board_files import BOARD, install, unit_setting
from support.network import NODE_PORT, Host
from support.node import Node
from support.waiting import settles

UNITS = ["encoder-node.service", "encoder-tune@eth0.service"]
run = Host().run


@pytest.fixture
def root():
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def test_systemd_finds_nothing_to_say_about_the_units(program, root):
    # Under a prefix, so that the programs are where the units look for them.
    install("", PREFIX=str(root), SYSCONFDIR=str(root / "etc"))
    (root / "bin").mkdir()
    (root / "bin/encoder-node").symlink_to(program)
    command = ["systemd-analyze", "verify", *(root / "lib/systemd/system" / unit for unit in UNITS)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    assert unit_setting("ExecStart")[-1].startswith("/etc/")
    assert f"--config {root}/etc/" in (root / "lib/systemd/system" / UNITS[0]).read_text()
    # It fails above an exposure of 3.5 in 10.
    run("systemd-analyze", "security", "--offline=yes", "--threshold=35", str(BOARD / UNITS[0]))


def test_installing_again_keeps_the_configuration(root):
    install(root)
    (root / "etc/encoder-node/config.toml").write_text("# mine\n")
    install(root)
    assert (root / "etc/encoder-node/config.toml").read_text() == "# mine\n"


def test_the_manual_has_every_kernel_argument_and_sysctl():
    manual = (ROOT / "docs/reference/board.md").read_text()
    lines = (line for name in ("cmdline", "sysctl.conf") for line in (BOARD / name).read_text().splitlines())
    settings = [line.lstrip("-") for line in lines if line and not line.startswith("#")]
    assert settings and [setting for setting in settings if f"`{setting}`" not in manual] == []


def test_udev_marks_a_port_and_its_bridge_only_once_it_is_listed(network, root):
    install("", PREFIX=str(root), SYSCONFDIR=str(root / "etc"), UDEVDIR=str(root / "udev"))
    host = network.node
    # In the namespace udev sees no rules but ours, no ports but ours, and a database of its own.
    host.run(
        "sh", "-c", "mount -t sysfs none /sys && mount -t tmpfs none /run && mount -t tmpfs none /etc/udev"
    )
    host.run("mount", "--bind", str(root / "udev/rules.d"), "/lib/udev/rules.d")
    ports = [NODE_PORT, f"br-{NODE_PORT}", f"{NODE_PORT}0"]
    for bridge in ports[1:]:
        host.ip(f"link add {bridge} type bridge")
    mark = re.search("^Property=(.*)$", (BOARD / "unmanaged.network").read_text(), re.MULTILINE)[1]

    def is_marked(port):
        command = [*host.prefix, "udevadm", "test", "--resolve-names=never", f"/sys/class/net/{port}"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert "49-encoder-node-devices.rules" in done.stderr and "nvalid" not in done.stderr, done.stderr
        return {mark, "NM_UNMANAGED=1"} <= set(done.stdout.split())

    assert list(map(is_marked, ports)) == [False, False, False]
    with (root / "etc/encoder-node/managed-ports").open("a") as listed:
        listed.write(f"{NODE_PORT}\n")
    assert list(map(is_marked, ports)) == [True, True, False]


def test_the_program_holds_none_of_libxdps_bpf_objects(program):
    """They are under GPL-2.0, which no list of the program's licences names."""
    symbols = run("nm", str(program))
    assert "xsk_socket__create" in symbols and "_binary_" not in symbols
    # The start of an ELF file for the BPF machine, number 247.
    assert not re.search(rb"\x7fELF.{14}\xf7\x00", program.read_bytes(), re.DOTALL)


def test_the_debian_package_installs_serves_and_goes_without_the_zero_point(program, network, root, tmp_path):
    package = run(str(ROOT / "rt-config/debian/build.sh"), str(program), str(tmp_path)).strip()
    assert "libc6" in run("dpkg-deb", "--field", package, "Depends")
    for folder in ("var/lib/dpkg", "var/log", "var/lib/encoder-node"):
        (root / folder).mkdir(parents=True)
    # The root holds nothing else, so the scripts use this machine's tools on it.
    dpkg = ["dpkg", f"--root={root}", f"--log={root}/var/log/dpkg", "--force-script-chrootless,depends"]
    run(*dpkg, "--install", package)
    enabled = root / "etc/systemd/system/multi-user.target.wants/encoder-node.service"
    assert enabled.is_symlink() and re.search("^encoder:", (root / "etc/passwd").read_text(), re.MULTILINE)

    notices = run("zcat", str(root / "usr/share/doc/encoder-node/third-party-notices.gz"))
    assert re.search(r"== triple_buffer .*: MPL-2.0\n\n-+ LICENSE\n\nMozilla Public License", notices)
    assert "-- libbpf/LICENSE.BSD-2-Clause" in notices and "== encoder-core" not in notices

    installed, _, option, file = unit_setting("ExecStart")
    node = Node(root / installed[1:], network.node, root / "var/lib/encoder-node")
    node.unprivileged = True
    places = (f"--set=node.{key}={path}" for key, path in node.sections["node"].items())
    node.spawn(option, str(root / file[1:]), *places)
    try:
        node.wait_until_ready()
        settles(lambda: node.cli("get", "speed"), "60")
        node.cli("preset", 1000)
        listening = {line.split()[4] for line in network.node.run("ss", "-Htuln").splitlines()}
        assert "127.0.0.1:44818" in listening and all(one.startswith("127.0.0.1:") for one in listening)
    finally:
        node.stop()

    # An upgrade keeps what the owner has chosen.
    enabled.unlink()
    (root / file[1:]).write_text("# mine\n")
    run(*dpkg, "--install", package)
    assert not enabled.is_symlink() and (root / file[1:]).read_text() == "# mine\n"

    run(*dpkg, "--purge", "encoder-node")
    assert not (root / "usr").exists() and not (root / "etc/encoder-node").exists()
    assert node.state_file.exists()
