"""The MRP client, under a test manager and against recorded frames."""

import signal
from uuid import UUID

import pytest
from chained import drain, link_states
from scapy.utils import RawPcapReader
from support import dlr
from support.capture import recording
from support.logbook import events
from support.markers import Markers
from support.profinet import mrp
from support.profinet.adjustments import CLIENT, DISABLED, MANAGER, ring, ring_domain_check
from support.profinet.controller import channel, exchanging, status_of
from support.profinet.project import INTERFACE, PORT, SECOND_PORT
from support.topology import Line, Ring, packet_socket
from support.waiting import PATIENCE_S, settles, wait_for

pytest_plugins = ["support.profinet.chain"]

DOMAIN = UUID("c3d687fe-789e-03a1-acdb-e5bfcbbc27b6")
# A client waits six seconds for its manager, which a busy machine may hold up.
PATIENT = (20, 1000, 5)
FORWARDING = ["forwarding"] * 2


def settled(chain):
    settles(lambda: [link_states(node) for node in chain.nodes], [FORWARDING] * len(chain.nodes))


def patient_clients(chain):
    chain.start()
    settled(chain)
    return [chain.control(n, ring(CLIENT, DOMAIN.bytes, b"hall-2", PATIENT)) for n in range(len(chain.nodes))]


def move_and_see(chain, controllers, count):
    for node, controller in zip(chain.nodes, controllers, strict=True):
        node.sim(count=count)
        settles(lambda controller=controller: controller.words(">I"), (count,))


def test_cutting_and_healing_each_link_brings_no_storm_and_every_relation_survives(chain):
    stations = chain(Ring(3))
    manager, markers = (
        stations.keep(mrp.Manager(stations.line, DOMAIN.bytes)),
        stations.keep(Markers(stations.line)),
    )
    controllers = patient_clients(stations)
    cables = range(len(stations.line.cables))
    for number in cables:
        ends = set(stations.macs[max(number - 1, 0) : number + 1])
        manager.reports.clear()
        stations.line.cables[number].cut()
        settles(lambda: manager.reports, {(False, mac) for mac in ends})
        markers.wait_until_they_reach(*(other for other in cables if other != number))
        move_and_see(stations, controllers, 10 + number)

        stations.line.cables[number].heal()
        wait_for(lambda: manager.is_closed, "the ring to close")
        settled(stations)
        markers.wait_until_they_reach(*cables)
        move_and_see(stations, controllers, 20 + number)
        assert markers.repeats() == 0
    assert [(exchanging(node), events(node, "disconnected")) for node in stations.nodes] == [([True], [])] * 3


def test_a_link_that_heals_while_the_node_is_dead_stays_out_until_it_has_been_reported(chain):
    stations = chain(Ring(1))
    manager, markers = (
        stations.keep(mrp.Manager(stations.line, DOMAIN.bytes)),
        stations.keep(Markers(stations.line)),
    )
    (node,), (station,), cable = stations.nodes, stations.line.stations, stations.line.cables[0]
    patient_clients(stations)
    cable.cut()
    wait_for(lambda: not manager.is_closed, "the ring to open")
    settles(station.port_states, ["disabled", "forwarding"])
    node.stop(signal.SIGKILL)
    cable.heal()
    markers.wait_until_they_reach(0, 1)
    assert (station.port_states(), manager.is_closed) == (["disabled", "forwarding"], False)

    # The stored domain lets the manager's answer count, with no controller there.
    node.start()
    settled(stations)
    markers.wait_until_they_reach(0, 1)
    assert (manager.is_closed, markers.repeats()) == (True, 0)


def test_in_a_dlr_ring_a_healed_link_does_not_wait_for_an_mrp_manager(chain):
    stations = chain(Ring(1))
    (node,), cable = stations.nodes, stations.line.cables[1]
    node.configure(ethernet={"address_owner": "profinet"}, ethernet_ip={})
    markers = stations.keep(Markers(stations.line))
    stations.keep(dlr.Supervisor(stations.line))
    patient_clients(stations)
    cable.cut()
    settles(lambda: link_states(node), ["forwarding", "down"])
    cable.heal()
    settled(stations)
    # The client is still reporting, which it does only while it would keep the port blocked.
    tap = stations.keep(packet_socket(stations.line.cables[0].name))
    wait_for(lambda: mrp.LINK_UP in map(mrp.kind_of, drain(tap)), "a further report")
    assert markers.repeats() == 0


def test_the_reports_and_records_read_in_wireshark_as_they_were_set(chain):
    line = chain(Line(1))
    line.start()
    settled(line)
    controller, heard = (
        line.control(0, ring(CLIENT, DOMAIN.bytes, b"hall-2", (30, 40, 2))),
        line.keep(packet_socket("scanner0")),
    )
    heard.settimeout(PATIENCE_S)
    for change, kind in [(line.line.cables[1].cut, mrp.LINK_DOWN), (line.line.cables[1].heal, mrp.LINK_UP)]:
        change()
        wait_for(
            lambda kind=kind: mrp.kind_of(frame := heard.recv(64)) == kind and frame[26:28] == bytes(2),
            "the last report",
        )
    fields = [f"pn_mrp.{name}" for name in ("sa", "blocked", "interval")]
    rows = line.wire.rows(f"pn_mrp.domain_uuid == {DOMAIN}", "_ws.col.Info", *fields)
    assert rows == [
        [f"{name}, MRP_Common, MRP_End", line.macs[0].hex(":"), "0x0001", str(left * interval)]
        for name, interval in [("MRP_LinkDown", 30), ("MRP_LinkUp", 40)]
        for left in (2, 1, 0)
    ]

    controller.read(INTERFACE, 0x8050), controller.read(SECOND_PORT, 0x8054)
    fields = [
        f"pn_io.mrp_{name}" for name in ("domain_uuid", "domain_name", "lnkdownt", "lnkupt", "lnknrmax")
    ]
    rows = line.wire.rows("pn_io.block_type in {0x0212, 0x0215}", *fields)
    assert rows == [[str(DOMAIN), "hall-2", "0x001e", "0x0028", "0x0002"], [str(DOMAIN), "", "", "", ""]]
    assert line.wire.rows("lldp", "lldp.profinet.mrp_domain_uuid")[-1] == [str(DOMAIN)]
    assert [item.get("SupportedRole") for item in line.gsdml.all("MediaRedundancy")] == ["Client"]


def test_a_disabled_client_stays_so_and_a_manager_is_refused(chain):
    line = chain(Line(1))
    (node,), cable = line.nodes, line.line.cables[1]
    line.start()
    settled(line)
    controller = line.control(0, ring(DISABLED, DOMAIN.bytes, b"none"))
    # Wireshark: "feature not supported", "invalid parameter".
    assert status_of(controller.write, *ring(MANAGER, DOMAIN.bytes, b"r")) == 0xDF80A900
    assert status_of(controller.write, *ring(CLIENT, DOMAIN.bytes, b"r", (0, 20, 4))) == 0xDF80B800
    reports = len(line.wire.rows("pn_mrp", "frame.number"))
    node.cut_power()
    cable.cut()
    settles(lambda: link_states(node), ["forwarding", "down"])
    cable.heal()
    settled(line)
    assert (channel(node)["mrp_client"], len(line.wire.rows("pn_mrp", "frame.number"))) == (False, reports)


def test_a_neighbour_in_another_domain_is_a_diagnosis_if_that_is_asked_for(chain):
    line = chain(Line(2))
    line.start()
    settled(line)
    in_hall = ring(CLIENT, DOMAIN.bytes, b"hall-2")
    controller = line.control(0, in_hall)
    settles(lambda: channel(line.nodes[0])["neighbours"], [None, "port-001.axis-2"])
    assert controller.read(SECOND_PORT, 0x800C) == b""
    controller.write(*ring_domain_check(DOMAIN.bytes))
    # Wireshark: "Remote mismatch", "Peer MRP domain mismatch".
    assert (controller.read(PORT, 0x800C), controller.read(SECOND_PORT, 0x800C)[-8:-4].hex()) == (
        b"",
        "80018004",
    )
    line.control(1, in_hall)
    settles(lambda: controller.read(SECOND_PORT, 0x800C), b"")


@pytest.mark.captures
def test_recorded_frames_pass_a_blocked_port_once_and_a_topology_change_opens_it(chain):
    with RawPcapReader(str(recording("umrp-ring.pcap"))) as reader:
        frames = [frame for frame, _ in reader]
    changes = [frame for frame in frames if mrp.kind_of(frame) == mrp.TOPOLOGY_CHANGE]
    others = [frame for frame in frames if frame not in changes]
    assert {mrp.kind_of(frame) for frame in others} == {mrp.TEST, mrp.LINK_DOWN, mrp.LINK_UP}

    line = chain(Line(1))
    (node,), cable = line.nodes, line.line.cables[1]
    line.start()
    settled(line)
    line.control(0, ring(CLIENT, mrp.DEFAULT_DOMAIN, b"default-mrpdomain", PATIENT))
    near, beyond = line.keep(packet_socket("scanner0")), line.keep(packet_socket("tail"))
    beyond.settimeout(PATIENCE_S)

    def passes(frame):
        near.send(frame)
        while mrp.kind_of(passed := beyond.recv(2000)) is None:
            pass
        return passed == frame

    cable.cut()
    settles(lambda: link_states(node), ["forwarding", "down"])
    cable.heal()
    settles(lambda: link_states(node), ["forwarding", "blocked"])
    assert all(map(passes, others)) and passes(changes[0])
    settled(line)
    assert all(map(passes, frames))
    # Left alone, it would have counted its reports down to zero.
    intervals = line.wire.rows(
        f"pn_mrp.type == {mrp.LINK_UP} && pn_mrp.sa == {line.macs[0].hex(':')}", "pn_mrp.interval"
    )
    assert int(intervals[-1][0]) in range(1000, 5001)


def test_the_debug_log_says_why_an_mrp_frame_was_dropped(chain):
    line = chain(Line(1))
    (node,), near = line.nodes, line.keep(packet_socket("scanner0"))
    node.environment |= {"ENCODER_LOG": "debug"}
    line.start()
    settled(line)
    line.control(0, ring(DISABLED, DOMAIN.bytes, b"hall-2"))
    with RawPcapReader(str(recording("umrp-ring.pcap"))) as reader:
        frames = {mrp.kind_of(frame): frame for frame, _ in reader}
    change = frames[mrp.TOPOLOGY_CHANGE]
    for frame in [frames[mrp.TEST], frames[mrp.LINK_UP], change[:20], change]:
        near.send(frame)
    wait_for(lambda: "has switched MRP off" in node.log(), "the last frame's line")
    # The first two are for the manager, and only pass through.
    assert (node.log().count("ring: dropped"), node.log().count("on port 1: it is malformed")) == (2, 1)
