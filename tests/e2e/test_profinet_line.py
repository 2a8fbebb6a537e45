"""PROFINET with two ports: a line of stations, and each port's own neighbour, records and alarms."""

import struct

import pytest
from chained import link_states
from support.network import NODE
from support.profinet.controller import Controller, Supervisor, channel, exchanging
from support.profinet.dcp import ALIAS, Dcp
from support.profinet.lldpd import SWITCH, SWITCH_PORT, Lldpd
from support.profinet.project import INTERFACE, PORT, SECOND_PORT
from support.profinet.relation import block
from support.profinet.snmp import objects, snmp_tool
from support.topology import Line
from support.waiting import settles

pytest_plugins = ["support.profinet.chain"]

INTERFACES, LLDP = ".1.3.6.1.2.1.2", ".1.0.8802.1.1.2.1"
PORT_DATA_CHANGE = 0x0E


def running(chain):
    chain.start()
    for node in chain.nodes:
        settles(lambda node=node: link_states(node), ["forwarding"] * 2)
    return chain


@pytest.mark.parametrize("transport", ["af-xdp", "af-packet"])
def test_three_stations_exchange_cyclic_data_and_each_knows_its_neighbours(chain, transport):
    line = running(chain(Line(3)))
    controllers = [line.control(number) for number in range(3)]
    for number, controller in enumerate(controllers, 1):
        settles(lambda controller=controller: controller.words(">I"), (1000 * number,))
        controller.output(">I", 0x8000_0000 + number)
        settles(lambda controller=controller: controller.words(">I"), (number,))
    for node in line.nodes:
        status = node.status()
        assert (status["ethernet"]["transport"], status["ethernet"]["frames_ignored"]) == (transport, 0)
        assert status["realtime"]["allocations"] == 0
    expected = [[None, "port-001.axis-2"], ["port-002.axis-1", "port-001.axis-3"], ["port-002.axis-2", None]]
    settles(lambda: [channel(node)["neighbours"] for node in line.nodes], expected)
    # LLDP goes no further than the next station.
    assert {name for (name,) in line.wire.rows("lldp", "lldp.port.id")} == {"port-001.axis-1"}


def test_each_port_has_its_own_neighbour_in_lldp_dcp_the_records_and_snmp(chain, tmp_path):
    line = chain(Line(1))
    (node,), (station,) = line.nodes, line.line.stations
    switches = [line.keep(Lldpd()), line.keep(Lldpd("tail", "switch-2"))]
    running(line)
    aliases = [f"{SWITCH_PORT}.{SWITCH}", f"{SWITCH_PORT}.switch-2"]
    settles(lambda: channel(node)["neighbours"], aliases)
    settles(
        lambda: [switch.neighbour().get("port.local") for switch in switches],
        ["port-001.axis-1", "port-002.axis-1"],
    )
    assert all(line.keep(Dcp()).finds((ALIAS, alias.encode())) for alias in aliases)
    assert {source for (source,) in line.wire.rows('lldp.port.id == "port-001.axis-1"', "eth.src")} == {
        station.macs[0]
    }

    supervisor = line.keep(Supervisor())
    supervisor.connect()
    supervisor.read(INTERFACE, 0xF841)
    fields = ["pn_io.own_port_id", "pn_io.peer_chassis_id", "pn_io.mrp_role", "pn_io.mrp_domain_name"]
    assert line.wire.rows(fields[0], *fields) == [
        ["port-001,port-002", f"{SWITCH},switch-2", "0x0001", "default-mrpdomain"]
    ]

    walk = objects(snmp_tool(tmp_path, NODE)("snmpwalk", ".1"))
    expected = {
        f"{INTERFACES}.1.0": "3",
        f"{INTERFACES}.2.1.6.3": station.macs[1].replace(":", " "),
        f"{LLDP}.3.7.1.3.2": "port-002.axis-1",
        f"{LLDP}.4.1.1.5.0.1.1": SWITCH,
        f"{LLDP}.4.1.1.5.0.2.1": "switch-2",
    }
    assert {name: walk.get(name) for name in expected} == expected


def test_the_second_ports_link_is_watched_by_itself(chain):
    line = running(chain(Line(1)))
    assert [item.get("SubslotNumber") for item in line.gsdml.all("PortSubmoduleItem")] == ["32769", "32770"]
    link_is_up = block(0x0200, struct.pack(">2xHH", 0, 0x8002) + block(0x021C, b"\0\1"))
    controller = line.control(0, (SECOND_PORT, 0x802B, link_is_up))
    line.line.cables[1].cut()
    settles(
        lambda: [(alarm.alarm_type, alarm.subslot_number) for alarm in controller.alarms],
        [(PORT_DATA_CHANGE, 0x8002)],
    )
    # Wireshark: "Data transmission impossible", "Link down".
    assert (controller.read(PORT, 0x800C), controller.read(SECOND_PORT, 0x800C)[-8:-4].hex()) == (
        b"",
        "80008000",
    )
    line.line.cables[1].heal()
    settles(lambda: controller.read(SECOND_PORT, 0x800C), b"")
    assert controller.words(">I") == (1000,)


def test_the_gear_module_runs_with_both_ports_in_the_project(chain):
    line = running(chain(Line(1)))
    controller = line.keep(Controller())
    controller.connect(line.gsdml.gear())
    settles(lambda: exchanging(line.nodes[0]), [True])
    assert controller.words(">I", subslot=1) == (channel(line.nodes[0])["position"],)
