"""The tr-linear map on a simulated rod, by the numbers of the LA/LP/LMP manual."""

import signal
import struct

import pytest
from bench import TRANSPORTS
from support.cip import ASSEMBLY, POSITION_SENSOR
from support.explicit import ROUTES, cpppo
from support.network import NODE
from support.waiting import settles

DIRECTION, RESOLUTION, POSITION, PRESET, RELEASE = 0x0C, 0x10, 0x64, 0x67, 0x6A
FILTER, MAGNETS, STATUS, ACCEPT = 0x6D, 0x6E, 0x6F, 0x70


@pytest.fixture
def stopped_node(stopped_node):
    stopped_node.sections["ethernet_ip"] = {"object_map": "tr-linear"}
    stopped_node.sections["sensor"] = {
        "kind": "simulated-linear",
        "length_mm": 1000,
        "magnets_um": [250_000],
        "stale_after_ms": 10_000,
    }
    return stopped_node


def dints(*values):
    return struct.pack(f"<{len(values)}i", *values)


def place(node, *magnets_um):
    node.cli("sim", "--magnets-um", *([",".join(map(str, magnets_um))] if magnets_um else []))


def expect_magnets(node, plc, *magnets_um):
    place(node, *magnets_um)
    plc.set(MAGNETS, "B", len(magnets_um))
    settles(lambda: plc.get(STATUS, "I"), 0)


def inputs(plc):
    """The status and three positions."""
    return struct.unpack("<I3i", plc.read(ASSEMBLY, 103, 3))


def cut_power(node, plc):
    node.stop(signal.SIGKILL)
    plc.close()
    node.start()


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_every_assembly_carries_the_magnets(node, plc, scanner, transport):
    assert node.status()["ethernet"]["transport"] == transport
    sizes = {1: 4, 101: 8, 102: 12, 103: 16}
    numbers = [scanner.open(instance, size, configuration=1) for instance, size in sizes.items()]
    for magnets_um in ([123_456], [0, 1_000_000], [7, 500_001, 999_999]):
        expect_magnets(node, plc, *magnets_um)
        whole = dints(0, *magnets_um).ljust(16, b"\0")
        settles(lambda: [scanner.read(n) for n in numbers], [whole[4:8], whole[:8], whole[:12], whole])
    assert node.status()["realtime"]["allocations"] == 0


def test_the_manuals_generic_module_connects_and_sees_every_fault(node, scanner):
    number = scanner.open(101, 8, output=100, configuration=1)
    held = 250_000
    for fault in (
        lambda: place(node),
        lambda: place(node, 1_000_001),
        lambda: place(node, 100, 200),
        lambda: node.sim(fault="position"),
    ):
        settles(lambda: scanner.read(number), dints(0, held))
        fault()
        settles(lambda: scanner.read(number), dints(1, held))
        held += 1000
        node.cli("sim", "--fault=none", f"--magnets-um={held}")
    settles(lambda: scanner.read(number), dints(0, held))


@pytest.mark.parametrize("route", ROUTES)
def test_the_attributes_of_a_new_encoder(node, plc):
    assert list(plc.read(POSITION_SENSOR, 1, 0x02)) == [0x02, 0x03, 0x0B, 0x0C, 0x10, *range(0x64, 0x71)]
    assert (plc.get(0x0B, "H"), plc.get(0x03, "I"), plc.get(POSITION, "i")) == (0x0A, 250_000, 250_000)
    assert {plc.get(attribute, "B") for attribute in (DIRECTION, *range(RELEASE, STATUS), ACCEPT)} == {0}
    assert {plc.get(attribute, "I") for attribute in (RESOLUTION, *range(0x65, RELEASE), STATUS)} == {0}


def test_cpppo_sets_the_resolution(node):
    assert cpppo(NODE, "-S", "@0x23/1/0x10=(DINT)5000", "@0x23/1/0x64") == [True, list(dints(50_000))]


def test_parameters_count_at_once_and_last_only_when_accepted(node, plc, python_scanner):
    number = python_scanner.open(101, 8, configuration=1)
    for accept, after_the_cut in ((0, 250_000), (1, 150_000)):
        plc.set(RESOLUTION, "I", 5000)
        plc.set(DIRECTION, "B", 1)
        assert plc.get(POSITION, "i") == 150_000
        settles(lambda: python_scanner.read(number), dints(0, 150_000))
        plc.set(ACCEPT, "B", accept)
        cut_power(node, plc)
        settles(lambda: inputs(plc), (0, after_the_cut, 0, 0))


def test_the_filter_spreads_a_step_over_its_readings(stopped_node, plc, python_scanner):
    stopped_node.start(realtime={"sample_period_us": 50_000})
    plc.set(FILTER, "B", 8)
    frames = python_scanner.record(python_scanner.open(101, 8, configuration=1), 101)
    # The filter is full at the latest when the second step has come through.
    for position in (50_000, 100_000, 108_000):
        frames.clear()
        place(stopped_node, position)
        settles(lambda: frames[-1:], [dints(0, position)])
    assert 2 < len(set(frames)) and set(frames) <= {dints(0, 100_000 + 1000 * n) for n in range(9)}


def test_each_magnet_has_a_preset_that_survives_a_power_cut(node, plc, scanner):
    magnets_um = [100_000, 200_000, 300_000]
    node.configure(sensor={"magnets_um": magnets_um})
    expect_magnets(node, plc, *magnets_um)
    plc.set(ACCEPT, "B", 1)
    number = scanner.open(103, 16, configuration=1)
    for magnet, value in enumerate((-5, 0, 2_000_000_000)):
        plc.set(PRESET + magnet, "i", value)
        plc.set(RELEASE + magnet, "B", 0x81)
    place(node, 100_001, 200_002, 300_003)
    settles(lambda: scanner.read(number), dints(0, -4, 2, 2_000_000_003))

    plc.set(RELEASE + 1, "B", 0x00)
    assert plc.try_set(RELEASE + 1, "B", 0x80) == 0x09
    cut_power(node, plc)
    settles(lambda: inputs(plc), (0, -5, 200_000, 2_000_000_000))
    plc.set(PRESET + 1, "i", 99)
    plc.set(RELEASE + 1, "B", 0x01)
    assert inputs(plc) == (0, -5, 0, 2_000_000_000)


def test_the_command_line_sets_what_the_bus_reads(node, plc):
    node.cli("set", "magnets=2", "resolution_nm=10000", "direction=falling", "averaging=2")
    place(node, 100_000, 400_000)
    node.cli("preset", "--magnet=2", "-30")
    assert (inputs(plc), plc.get(FILTER, "B")) == ((0, 90_000, -30, 0), 2)
    assert (node.channel()["position"], node.channel()["position_2"]) == (90_000, -30)


def test_the_map_follows_the_sensor_unless_it_is_named(stopped_node):
    stopped_node.sections["ethernet_ip"] = {}
    stopped_node.start()
    assert stopped_node.channel()["object_map"] == "tr-linear"


@pytest.mark.parametrize(
    "kind, wrong, right",
    [("simulated-linear", "tr-rotary", "tr-linear"), ("simulated", "tr-linear", "tr-rotary")],
)
def test_a_map_that_does_not_fit_the_sensor_is_refused(stopped_node, kind, wrong, right):
    stopped_node.sections["sensor"] = {"kind": kind}
    done = stopped_node.command(
        "check", "--config", stopped_node.configure(ethernet_ip={"object_map": wrong})
    )
    assert done.returncode == 2
    assert f'ethernet_ip.object_map does not fit this kind of sensor; use "{right}"' in done.stderr


def test_after_damage_each_magnet_in_use_needs_its_own_preset(stopped_node):
    node = stopped_node
    node.state_dir.mkdir()
    node.state_file.touch()
    node.start(sensor={"magnets_um": [250_000, 500_000]})
    node.cli("set", "magnets=2")
    for magnet, alarms in ((1, ["memory"]), (2, [])):
        settles(lambda: "position" in node.channel()["alarms"], False)
        node.cli("preset", 7, "--magnet", magnet)
        node.stop(signal.SIGKILL)
        node.start()
        settles(lambda: node.channel()["alarms"], alarms)
    assert (node.cli("get", "position"), node.cli("get", "position_2")) == ("7", "7")
