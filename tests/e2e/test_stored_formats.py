"""What a release has stored opens in every later one.

Each folder in `stored` is the state that `commission` left with one format, and two files that take hours to
fill. Never change one: a new format gets a new folder.
"""

import json
import shutil
import struct
import zlib

import pytest
from bench import COUNT, ROOT, SENSOR_RANGE
from support.addressing import QOS, TCP_IP, write
from support.all_buses import stored
from support.canopen.fixtures import connect_master
from support.canopen.master import SAVE
from support.cip import POSITION_SENSOR
from support.explicit import Plc
from support.network import NODE
from support.profinet import dcp
from support.profinet.adjustments import no_lldp
from support.profinet.controller import Supervisor, discover
from support.profinet.project import DEVICE
from support.profinet.relation import block
from support.web.client import Client, set_password

pytest_plugins = ["support.all_buses"]

SAMPLES = sorted((ROOT / "tests/e2e/stored").iterdir())
EVERY_SAMPLE = pytest.mark.parametrize("sample", SAMPLES, ids=lambda folder: folder.name)
# Three revolutions do not divide the sensor's 4096, so the turns are stored too.
SCALING = {"scaling": "on", "steps_per_revolution": 1000, "total_range": 3000}
TAGS = (DEVICE, 0xAFF1, block(0x21, b"Lift".ljust(32) + b"Hall 2".ljust(22)))


@pytest.fixture
def transport():
    return "af-packet"


@pytest.fixture
def device(encoder):
    encoder.configure(ethernet={"manage": True}, ethernet_ip={"object_map": "baumer-rotary"})
    return encoder


def commission(node, peer):
    node.ask("set", bus="ethernet-ip", values=SCALING)
    for third in (1, 2, 0):
        node.sim(count=(COUNT + third * (SENSOR_RANGE // 3)) % SENSOR_RANGE)
    node.ask("preset", bus="ethernet-ip", value=77)
    plc = peer(Plc(NODE))
    assert [write(plc, TCP_IP, 13, b"\x2a\0"), write(plc, QOS, 4, b"\x07")] == [0, 0]

    address = bytes([192, 0, 2, 2, 255, 255, 255, 0, 192, 0, 2, 1])
    assert peer(dcp.Dcp()).set((dcp.NAME, b"lift-1"), (dcp.IP, address)) == [0, 0]
    supervisor = peer(Supervisor())
    supervisor.connect()
    supervisor.write(*TAGS)
    supervisor.write(*no_lldp())
    supervisor.close()
    node.ask("set", bus="profinet", values={"direction": "counter-clockwise"})
    node.ask("preset", bus="profinet", value=88)

    master = peer(connect_master(node))
    master.set_all({0x100D: 3, 0x6001: 1000, (0x1010, 1): SAVE, 0x6003: 99, 0x2110: 12})
    master.close()
    assert set_password(node).returncode == 0


def assert_commissioned(node, peer):
    channels = node.status()["channels"]
    shown = {bus: (channel["position"], channel["alarms"]) for bus, channel in channels.items()}
    assert shown == {"ethernet_ip": (77, []), "profinet": (88, []), "canopen": (99, [])}
    assert node.ask("get", bus="ethernet-ip").items() >= SCALING.items()
    assert node.ask("get", bus="profinet", name="direction") == "counter-clockwise"

    assert all(channel["referenced"] for channel in channels.values())

    plc = peer(Plc(NODE))
    assert (plc.read(TCP_IP, 1, 13), plc.read(QOS, 1, 4)) == (b"\x2a\0", b"\x07")
    assert (discover().name, discover().gateway) == ("lift-1", "192.0.2.1")
    tool = peer(Supervisor())
    assert [tool.read_implicit(*record[:2]) for record in (TAGS, no_lldp())] == [TAGS[2], no_lldp()[2]]
    master = peer(connect_master(node, 12))
    assert [master.get(index) for index in (0x100D, 0x6001, 0x6003)] == [3, 1000, 99]
    assert Client().log_in() == 200


def test_all_that_is_stored_outlasts_a_power_cut(device, peer):
    device.start()
    commission(device, peer)
    device.cut_power()
    assert_commissioned(device, peer)


@EVERY_SAMPLE
def test_the_state_of_each_format_opens_whole(device, peer, sample):
    shutil.copytree(sample / "state", device.state_dir)
    device.start()
    assert_commissioned(device, peer)
    assert device.status()["operating_hours"] == 1234.5
    assert peer(Plc(NODE)).read(POSITION_SENSOR, 1, 105).endswith(struct.pack("<IHH", 12_000, 0x4001, 0))


@EVERY_SAMPLE
def test_the_exported_parameters_of_each_format_can_be_imported(device, sample):
    device.start()
    device.cli("import", sample / "export.json")
    exported = json.loads((sample / "export.json").read_text())["parameters"]
    assert device.ask("get", bus="ethernet-ip").items() >= exported.items() >= SCALING.items()


def test_a_newer_format_of_any_file_stops_the_start_and_is_left_alone(device):
    shutil.copytree(SAMPLES[-1] / "state", device.state_dir)
    for file in sorted(device.state_dir.iterdir()):
        original, newer = file.read_bytes(), b"format 999\nanything\n"
        file.write_bytes(b"crc32 %08x\n%s" % (zlib.crc32(newer), newer))
        before = stored(device), file.read_bytes()
        status, message = device.fail_to_start()
        assert status == 1 and f"{file} has format 999" in message, message
        assert (stored(device), file.read_bytes()) == before
        file.write_bytes(original)
