"""A node that has managed two ports starts with other ports, or may no longer manage them."""

import json
import re
import signal
import subprocess
from contextlib import closing

import pytest
from bench import dint
from chained import FORWARDING, chained_adapters, chained_nodes, link_states, start_adapters
from support.cip import Open
from support.session import Session
from support.topology import PORTS, Line
from support.waiting import settles

BRIDGE = "br-port1"
ENDINGS = pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)


@pytest.fixture
def line():
    with closing(Line(1)) as line:
        yield line


@pytest.fixture
def station(line):
    return line.stations[0]


@pytest.fixture
def how():
    return signal.SIGTERM


@pytest.fixture
def unstarted(program, line, transport):
    with chained_adapters(program, line, transport) as (node,):
        yield node


@pytest.fixture
def node(unstarted, how):
    """It has run with two managed ports, and has ended."""
    run_once(unstarted, how)
    return unstarted


def run_once(node, how=signal.SIGTERM):
    start_adapters([node])
    settles(lambda: link_states(node), FORWARDING)
    node.stop(how)


def links(station):
    """Each interface's bridge and link mode."""
    found = json.loads(station.ip("-json link show"))
    return {
        link["ifname"]: (link.get("master"), link["linkmode"]) for link in found if link["ifname"] != "lo"
    }


def doctor(node, **ethernet):
    """The level and the text of what it finds about a bridge."""
    command = [*node.host.prefix, node.program, "doctor", "--config", node.configure(ethernet=ethernet)]
    report = subprocess.run(command, capture_output=True, text=True, env=node.environment).stdout
    assert " ok, " in report
    return re.findall(r"^(warn|FAIL) +port +(.*bridge.*\n.*)", report, re.MULTILINE)


def follow(station, advice):
    commands = re.findall(r"`ip ([^`]+)`", advice)
    assert commands, advice
    for command in commands:
        station.ip(command)


def assert_served(line, station):
    """Also after the cable has been out, which blocks a port that waits to be released."""
    line.cables[0].cut()
    settles(lambda: "DOWN mode" in station.ip("link show port1"), True)
    line.cables[0].heal()
    settles(lambda: "LOWER_UP" in station.ip("link show port1"), True)
    assert " 1 received" in line.scanner.run(
        "sh", "-c", f"for n in $(seq 30); do ping -n -c1 -w1 {station.address} && break; done"
    )
    with closing(Session(station.address)) as session:
        assert session.open(Open()).read() == dint(500)


@ENDINGS
def test_one_managed_port_is_taken_out_of_the_bridge(line, station, node):
    ((level, text),) = doctor(node, ports=["port1"])
    assert level == "warn" and BRIDGE in text and BRIDGE in links(station)
    start_adapters([node])
    assert links(station) == dict.fromkeys(PORTS, (None, "DEFAULT"))
    assert_served(line, station)
    assert doctor(node) == []


def test_a_bridge_without_a_mark_is_known_by_its_name_and_its_ports(line, station, node):
    station.run("ip", "link", "set", BRIDGE, "alias", "")
    node.start(ethernet={"ports": ["port1"]})
    assert_served(line, station)


def test_the_second_port_serves_alone_when_the_first_has_gone(station, node):
    station.ip("link set port1 down nomaster")
    node.start(ethernet={"ports": ["port2"]})
    assert BRIDGE not in links(station) and links(station)["port2"] == (None, "DEFAULT")


def test_the_bridge_goes_even_if_the_port_has_left_it(line, station, node):
    station.ip("link set port1 nomaster")
    node.start(ethernet={"ports": ["port1"]})
    assert BRIDGE not in links(station)
    assert_served(line, station)


@pytest.mark.parametrize("is_managed", [False, True], ids=["unmanaged", "managed"])
def test_a_dormant_port_serves_once_its_bridge_has_been_deleted(line, station, node, is_managed):
    station.ip(f"link delete {BRIDGE}")
    station.ip(f"address add {station.address}/24 dev port1")
    assert doctor(node, ports=["port1"], manage=is_managed) == []
    node.start()
    assert_served(line, station)


def test_the_address_and_the_router_come_back_from_the_bridge(program, line, station, transport):
    station.ip(f"address add {station.address}/24 dev port1")
    station.ip("route add default via 192.0.2.254")
    with chained_nodes(program, line, transport, profinet={"station_name": "axis"}) as (node,):
        node.start()
        node.stop()
        node.start(ethernet={"ports": ["port1"]})
        assert node.status()["channels"]["profinet"]["address"] == station.address
        assert [link["ifname"] for link in json.loads(station.ip("-4 -json address"))] == ["lo", "port1"]
        assert "default via 192.0.2.254 dev port1" in station.ip("route")


def test_a_port_that_is_no_longer_named_leaves_the_bridge(line, station, node):
    station.ip("link add port3 type veth peer name beyond")
    ((level, text),) = doctor(node, ports=["port1", "port3"])
    assert level == "warn" and "port2" in text
    start_adapters([node])
    assert (links(station)["port2"], links(station)["port3"]) == ((None, "DEFAULT"), (BRIDGE, "DORMANT"))
    assert_served(line, station)


@ENDINGS
@pytest.mark.parametrize("ports", [["port1"], PORTS, [BRIDGE]], ids=["one", "two", "bridge"])
def test_without_manage_the_node_names_what_is_in_the_way_and_its_advice_works(line, station, node, ports):
    before = links(station)
    ((level, text),) = doctor(node, ports=ports, manage=False)
    status, complaint = node.fail_to_start()
    assert (level, status, links(station)) == ("FAIL", 1, before)
    assert BRIDGE in complaint and all(part.strip() in complaint for part in text.split("fix:"))
    follow(station, complaint)
    station.ip(f"address replace {station.address}/24 dev {BRIDGE if BRIDGE in links(station) else 'port1'}")
    assert doctor(node) == []
    node.start()
    assert_served(line, station)


@pytest.mark.parametrize("is_managed", [False, True], ids=["unmanaged", "managed"])
def test_a_bridge_of_the_host_is_named_and_never_removed(station, unstarted, is_managed):
    node = unstarted
    station.build_bridge()
    station.ip("link set br0 up")
    run_once(node)
    before = links(station)
    assert [level for level, _ in doctor(node, ports=["port1"], manage=is_managed)] == ["FAIL"]
    status, complaint = node.fail_to_start()
    assert (status, links(station)) == (1, before) and "port1 is in the bridge br0" in complaint

    # The host may have a program of its own that releases the ports.
    assert [level for level, _ in doctor(node, ports=PORTS, manage=False)] == ["warn"]
    node.start()
    assert "stays blocked in the bridge br0" in node.log()
