"""Assembly 130: the status, the position and the speed together, on every map."""

import re
import struct

import pytest
from bench import ROOT
from support.cip import ASSEMBLY, GET, Open, request
from support.eds import Eds
from support.waiting import settles

POSITION_ALARM, MEMORY_ALARM, WARNING, REFERENCED = 1, 2, 4, 8
ROD = {"kind": "simulated-linear", "magnets_um": [250_000], "stale_after_ms": 10_000}
MAPS = ["tr-rotary", "baumer-rotary", "tr-linear"]


@pytest.fixture(params=MAPS)
def object_map(request, stopped_node):
    if request.param == "tr-linear":
        stopped_node.sections["sensor"] = dict(ROD)
    stopped_node.configure(ethernet_ip={"object_map": request.param})
    return request.param


def generic_module(object_map):
    """The connection that the tutorial's table gives for this map."""
    page = (ROOT / "docs/tutorials/ethernet-ip.md").read_text()
    column = re.search(r"^\| field \|(.*)\|$", page, re.MULTILINE)[1].split("|").index(f" `{object_map}` ")

    def numbers(row):
        cells = re.search(rf"^\| {row}: [^|]*\|(.*)\|$", page, re.MULTILINE)[1].split("|")
        return [int(number) for number in cells[column].split(",")]

    (instance, dints), (output,), (configuration, _) = map(numbers, ("Input", "Output", "Configuration"))
    return Open(
        input=instance, input_bytes=4 * dints, output=output, configuration=configuration, header=False
    )


def describe(node):
    return Eds(node.command("describe", "--bus", "ethernet-ip", "--config", node.configure()).stdout)


def test_the_recommended_generic_module_tells_a_fault_from_an_axis_at_rest(stopped_node, object_map, connect):
    node = stopped_node
    node.start(node={"require_reference": True})
    io = connect().open(generic_module(object_map))

    def values():
        return struct.unpack("<Iii", io.read())

    assert values()[0] == MEMORY_ALARM
    node.cli("preset", 1234)
    settles(values, (REFERENCED, 1234, 0))
    node.sim(fault="position")
    settles(values, (REFERENCED | POSITION_ALARM, 1234, 0))
    node.sim(fault="none")
    settles(values, (REFERENCED, 1234, 0))


def test_an_outside_scanner_reads_the_speed_and_a_warning(node, scanner):
    number = scanner.open(130, 12)
    node.sim(rpm=-600)
    settles(lambda: struct.unpack("<I4xi", scanner.read(number)), (0, -600))
    node.cli("set", "speed_low=-500")
    settles(lambda: struct.unpack("<I4xi", scanner.read(number)), (WARNING, -600))


def test_it_is_the_first_connection_of_the_eds(stopped_node, object_map):
    eds = describe(stopped_node)
    first = eds.connections()[0]
    assert (first.path[2], first.input, first.configuration) == (130, (12, "Assem130"), (0, ""))
    assert [param.kind for _, param in eds.members("Assem130")] == ["I", "i", "i"]


@pytest.mark.parametrize("key", ["input_only_points", "listen_only_points"])
def test_a_heartbeat_point_with_its_number_hides_it(stopped_node, connect, key):
    stopped_node.start(ethernet_ip={key: [130]})
    assert 130 not in {connection.path[2] for connection in describe(stopped_node).connections()}
    session = connect()
    assert session.ask(request(GET, ASSEMBLY, 130, 3)).status != 0
    owner = session.open(Open(output=100))
    assert session.open(Open(output=130)).read() == owner.read()
    assert session.ask(Open(input=130, input_bytes=12, output=100, header=False).request()).codes == (
        1,
        0x012B,
    )
