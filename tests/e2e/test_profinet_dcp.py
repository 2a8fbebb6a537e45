"""Names, addresses and resets, with pnio-dcp as the tool."""

import json
import socket
import struct
from contextlib import closing

import pytest
from bench import COUNT
from pnio_dcp import DCP, ResetFactoryModes
from support.cip import Open
from support.logbook import wait_until_stored
from support.network import NODE, NODE_PORT, SCANNER
from support.profinet import dcp
from support.profinet.controller import channel, exchanging
from support.profinet.dcp import DEVICE_ID, IP, MAC_ADDRESS, NAME, RESPONSE, Dcp
from support.profinet.link import FROM_NODE, NODE_MAC
from support.profinet.project import DEVICE
from support.profinet.relation import block
from support.session import Session
from support.waiting import PATIENCE_S, settles

pytest_plugins = ["support.profinet.fixtures"]

MAC = NODE_MAC.hex(":")
SUITE = ["192.0.2.77", "255.255.255.128", "192.0.2.126"]
NOT_SET, RESOURCE_ERROR, LOCAL_REASONS, IN_OPERATION = 3, 4, 5, 6


@pytest.fixture
def tool(wire):
    tool = DCP(SCANNER)
    tool.default_timeout = PATIENCE_S
    yield tool
    tool._DCP__socket.close()


@pytest.fixture
def raw(peers):
    return peers(Dcp())


def suite(*parts):
    return b"".join(map(socket.inet_aton, parts))


def in_kernel(network):
    """The port's addresses and default gateways."""
    (port,) = json.loads(network.node.ip(f"-json address show dev {NODE_PORT}"))
    addresses = [f"{a['local']}/{a['prefixlen']}" for a in port["addr_info"] if a["family"] == "inet"]
    return addresses + [route["gateway"] for route in json.loads(network.node.ip("-json route show default"))]


def identified(tool):
    return tool.get_name_of_station(MAC), tool.get_ip_address(MAC)


def test_identify_tells_what_is_configured_and_the_hosts_address(stopped_station, tool, wire):
    stopped_station.start(profinet={"station_name": "axis-1"})
    found = tool.identify(MAC)
    assert (found.name_of_station, found.family, found.MAC) == ("axis-1", "Shaft encoder", MAC)
    assert (found.IP, found.netmask, found.gateway) == (NODE, "255.255.255.0", "0.0.0.0")
    fields = ["vendor_id", "device_id", "device_role", "ip_block_info"]
    rows = wire.rows(f"{FROM_NODE} && pn_dcp", *(f"pn_dcp.suboption_{field}" for field in fields))
    assert rows == [["0x1234", "0x5678", "0x01", "1"]]


def test_identify_is_answered_only_if_every_filter_matches(station, raw):
    ids = struct.pack(">HH", 0x1234, 0x5678)
    assert raw.finds((NAME, b""))
    assert raw.set((NAME, b"axis-1")) == [0]
    assert (
        raw.finds((NAME, b"axis-1"))
        and raw.finds((DEVICE_ID, ids))
        and raw.finds((NAME, b"axis-1"), (DEVICE_ID, ids))
    )
    for name in (b"", b"axis", b"axis-10"):
        assert not raw.finds((NAME, name))
    assert not raw.finds((NAME, b"axis-1"), (DEVICE_ID, ids[::-1]))
    assert not raw.finds((dcp.ALIAS, b"port-001.switch"))


def test_a_delayed_answer_lets_later_ones_pass(station, raw):
    # The node's address ends in 0x5302, which leaves 250 of 1000: 2.5 s.
    delayed = raw.request(dcp.IDENTIFY, dcp.pack((dcp.ALL, b"")), delay=1000)
    assert not raw.is_answered(delayed)
    assert (NAME, bytes(2)) in dcp.unpack(raw.answer(delayed))


def test_get_answers_each_topic_and_names_those_it_lacks(station, raw):
    assert raw.get(MAC_ADDRESS, IP, (2, 0x7F), (0x70, 1)) == [
        (MAC_ADDRESS, bytes(2) + NODE_MAC),
        (IP, b"\0\1" + suite(NODE, "255.255.255.0", "0.0.0.0")),
        (RESPONSE, bytes([2, 0x7F, 2])),
        (RESPONSE, bytes([0x70, 1, 1])),
    ]


def test_permanent_settings_outlast_a_power_cut_and_temporary_ones_erase_them(network, station, tool):
    assert tool.set_name_of_station(MAC, "axis-1.line-2") and tool.set_ip_address(MAC, SUITE)
    assert in_kernel(network) == ["192.0.2.77/25", "192.0.2.126"]
    network.node.ip(f"address flush dev {NODE_PORT}")
    station.cut_power()
    assert identified(tool) == ("axis-1.line-2", "192.0.2.77")
    assert in_kernel(network) == ["192.0.2.77/25", "192.0.2.126"]

    assert tool.set_name_of_station(MAC, "spare", store_permanent=False)
    assert tool.set_ip_address(MAC, ["192.0.2.78", "255.255.255.0", "192.0.2.78"], store_permanent=False)
    assert (identified(tool), in_kernel(network)) == (("spare", "192.0.2.78"), ["192.0.2.78/24"])
    assert " 1 received" in network.scanner.run("ping", "-n", "-c1", "-w30", "192.0.2.78")
    station.cut_power()
    assert (identified(tool), in_kernel(network)) == (("", "0.0.0.0"), [])


def test_bad_names_and_addresses_change_nothing(network, station, tool, raw):
    longest = b".".join([b"a" * 63] * 3 + [b"b" * 48])
    assert raw.set((NAME, longest)) == [0]
    names = [b"Axis", b"a_b", b"a b", b"-a", b"a-", b"a..b", b".a", b"a.", b"a" * 64, longest + b"b"]
    names += [b"port-001", b"port-001-00002.a", b"192.0.2.2", b"\xc3\xa4", b"\xff", b"a\0"]
    assert [raw.set((NAME, name)) for name in names] == [[NOT_SET]] * len(names)
    suites = [
        suite("192.0.2.0", "255.255.255.0", "0.0.0.0"),
        suite("192.0.2.255", "255.255.255.0", "0.0.0.0"),
        suite("127.0.0.2", "255.0.0.0", "0.0.0.0"),
        suite("233.252.0.1", "255.255.255.0", "0.0.0.0"),
        suite("192.0.2.9", "255.0.255.0", "0.0.0.0"),
        suite("192.0.2.9", "0.0.0.0", "0.0.0.0"),
        suite("192.0.2.9", "255.255.255.0", "198.51.100.1"),
        suite("192.0.2.9", "255.255.255.0"),
    ]
    assert raw.set(*((IP, value) for value in suites)) == [NOT_SET] * len(suites)
    assert raw.set((DEVICE_ID, bytes(4)), ((0x70, 1), b""), (dcp.RESET_TO_FACTORY, b""), qualifier=0) == [
        2,
        1,
        2,
    ]
    assert (identified(tool), in_kernel(network)) == ((longest.decode(), NODE), [f"{NODE}/24"])


def test_an_address_that_the_host_owns_can_only_be_confirmed(network, stopped_station, tool):
    stopped_station.start(ethernet={"manage": False})
    assert tool.set_ip_address(MAC, SUITE).code == LOCAL_REASONS
    assert tool.set_ip_address(MAC, [NODE, "255.255.255.0", NODE])
    assert tool.reset_to_factory(MAC, ResetFactoryModes.RESET_ALL_DATA)
    assert in_kernel(network) == [f"{NODE}/24"]
    network.node.ip(f"address flush dev {NODE_PORT}")
    network.node.ip(f"address add 192.0.2.9/24 dev {NODE_PORT}")
    settles(lambda: tool.get_ip_address(MAC), "192.0.2.9")


def test_ethernet_ip_follows_the_address_that_dcp_sets(network, stopped_station, tool):
    network.node.ip(f"address flush dev {NODE_PORT}")
    stopped_station.start(ethernet_ip={"object_map": "tr-rotary"})
    for address, preset in [("192.0.2.77", 77), ("192.0.2.78", 78)]:
        assert tool.set_ip_address(MAC, [address, "255.255.255.0", "0.0.0.0"])
        with closing(Session(address)) as session:
            io = session.open(Open(input=110, input_bytes=5, output=120, output_bytes=5))
            io.write(struct.pack("<IB", preset, 0))
            io.write(struct.pack("<IB", preset, 1))
            settles(io.read, struct.pack("<IB", preset, 1))
            session.forward_close(io)


def test_a_name_or_address_that_cannot_be_stored_is_not_taken(network, stopped_station, tool):
    folder = str(stopped_station.state_dir)
    stopped_station.state_dir.mkdir()
    network.node.run("mount", "-t", "tmpfs", "tmpfs", folder)
    stopped_station.start()
    wait_until_stored(stopped_station)
    network.node.run("mount", "-o", "remount,ro", folder)
    refused = [tool.set_name_of_station(MAC, "axis-1"), tool.set_ip_address(MAC, SUITE)]
    assert [answer.code for answer in refused] == [RESOURCE_ERROR] * 2
    assert (identified(tool), in_kernel(network)) == (("", NODE), [f"{NODE}/24"])
    network.node.run("mount", "-o", "remount,rw", folder)
    assert tool.set_name_of_station(MAC, "axis-1")


def test_during_data_exchange_only_the_signal_is_obeyed(station, gsdml, control, tool):
    controller = control(gsdml.telegram(87))
    refused = [
        tool.set_name_of_station(MAC, "other"),
        tool.set_ip_address(MAC, SUITE),
        tool.factory_reset(MAC),
    ]
    assert [answer.code for answer in refused] == [IN_OPERATION] * 3
    assert identified(tool) == ("", NODE)
    settles(lambda: tool.blink(MAC) and channel(station)["signalling"], True)
    settles(lambda: channel(station)["signalling"], False)
    assert (controller.words(">I"), exchanging(station)) == ((COUNT,), [True])


@pytest.mark.parametrize(
    ("mode", "cleared"),
    [
        (ResetFactoryModes.RESET_APPLICATION_DATA, {"tag", "preset"}),
        (ResetFactoryModes.RESET_COMMUNICATION, {"network"}),
        (ResetFactoryModes.RESET_ENGENEERING, {"preset"}),
        (ResetFactoryModes.RESET_ALL_DATA, {"tag", "preset", "network"}),
        (ResetFactoryModes.RESET_DEVICE, {"tag", "preset", "network"}),
        (ResetFactoryModes.RESET_AND_RESTORE, {"tag", "preset", "network"}),
        (None, {"tag", "preset", "network"}),
    ],
    ids=["application", "communication", "engineering", "all", "device", "restore", "legacy"],
)
def test_each_reset_clears_its_own_part_for_good(station, tool, supervise, mode, cleared):
    tag, blank = block(0x21, b"lift".ljust(54)), block(0x21, b" " * 54)
    assert tool.set_name_of_station(MAC, "axis-1") and tool.set_ip_address(MAC, SUITE)
    supervise().write(DEVICE, 0xAFF1, tag)
    station.cli("preset", 77)
    assert tool.reset_to_factory(MAC, mode) if mode else tool.factory_reset(MAC)
    expected = (
        ("", "0.0.0.0") if "network" in cleared else ("axis-1", SUITE[0]),
        COUNT if "preset" in cleared else 77,
    )
    assert (identified(tool), channel(station)["position"]) == expected
    station.cut_power()
    assert (identified(tool), channel(station)["position"]) == expected
    assert tool.set_ip_address(MAC, SUITE)
    assert supervise().read(DEVICE, 0xAFF1) == (blank if "tag" in cleared else tag)
