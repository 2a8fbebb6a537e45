"""The memory alarm is for the zero point alone. Other trouble with the store is a warning, and is retried."""

import json
import zlib

import pytest
from support.addressing import TCP_IP, write
from support.all_buses import BUSES
from support.canopen.fixtures import connect_master
from support.disk import fill
from support.explicit import Plc
from support.network import NODE
from support.profinet.controller import Supervisor, status_of
from support.profinet.project import DEVICE
from support.profinet.relation import block
from support.waiting import settles

pytest_plugins = ["support.all_buses"]


def flags(node):
    return {name: (it["alarms"], it["warnings"]) for name, it in node.status()["channels"].items()}


def everywhere(alarms, warnings):
    return dict.fromkeys(("ethernet_ip", "profinet", "canopen"), (alarms, warnings))


def rewrite(file, edit):
    """Changes a state file's JSON, and seals it again as docs/architecture.md describes."""
    content = json.loads(file.read_text().split("\n", 2)[2])
    edit(content)
    checked = f"format 1\n{json.dumps(content)}\n"
    file.write_text(f"crc32 {zlib.crc32(checked.encode()):08x}\n{checked}")


def test_a_setting_that_a_full_disk_refuses_is_a_warning_that_ends_by_itself(network, encoder, peer):
    folder = str(encoder.state_dir)
    encoder.state_dir.mkdir()
    network.node.run("mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", folder)
    encoder.start()
    plc, supervisor, master = peer(Plc(NODE)), peer(Supervisor()), peer(connect_master(encoder))
    supervisor.connect()
    fill(encoder)
    refusals = [
        write(plc, TCP_IP, 13, b"\x2a\0"),
        status_of(supervisor.write, DEVICE, 0xAFF1, block(0x21, b"x" * 54)),
        master.try_set(0x2110, 9),
    ]
    assert all(refusals), refusals
    settles(lambda: flags(encoder), everywhere([], ["storage"]))
    network.node.run("rm", f"{folder}/filler")
    settles(lambda: flags(encoder), everywhere([], []))
    assert b"xxxx" not in supervisor.read(DEVICE, 0xAFF1)


def test_a_damaged_operating_time_leaves_the_positions_good(encoder, take_telegram_87):
    encoder.state_dir.mkdir()
    (encoder.state_dir / "node.state").write_text("damaged")
    encoder.start()
    assert flags(encoder) == everywhere([], ["storage"])
    assert take_telegram_87().words(">I") == (encoder.status()["sensor"]["count"],)


@pytest.mark.parametrize(
    ("edit", "alarms"),
    [
        (lambda state: state.update(read_as="ssi on /dev/spidev0.0, bits 0/12/13/0, gray"), ["memory"]),
        (lambda state: state.pop("read_as"), []),
    ],
    ids=["another sensor", "not recorded"],
)
def test_a_zero_point_belongs_to_one_sensor(encoder, edit, alarms):
    encoder.start()
    for bus in BUSES:
        encoder.cli("preset", 1000, "--bus", bus)
    encoder.stop()
    for bus in BUSES:
        rewrite(encoder.state_dir / f"{bus.replace('-', '_')}.state", edit)
    encoder.start()
    assert flags(encoder) == everywhere(alarms, [])
    assert ("was set on another sensor" in encoder.log()) == bool(alarms)
    for bus in BUSES:
        encoder.cli("preset", 1000, "--bus", bus)
    encoder.cut_power()
    assert flags(encoder) == everywhere([], [])
