"""EtherNet/IP as the owner of the port's address, against dnsmasq and the kernel of a second host."""

import json
import socket
from contextlib import closing

import pytest
from bench import POSITION, dint
from support.addressing import BOOTP, DHCP, STORED, TCP_IP, Dnsmasq, addresses, interface, string, write
from support.cip import IDENTITY, RESET, Open
from support.explicit import Plc
from support.network import NODE, NODE_PORT, SCANNER, SCANNER_PORT
from support.scanners import PythonScanner
from support.session import EXPLICIT_PORT, LIST_IDENTITY, LIST_SERVICES, encapsulate
from support.waiting import PATIENCE_S, settles, wait_for

MOVED, UNUSED = "192.0.2.3", "192.0.2.77"


def mac_of(host, port):
    return json.loads(host.ip(f"-json link show {port}"))[0]["address"]


def expect(node, state, address="0.0.0.0", source="stored"):
    def shown():
        channel = node.channel()
        return channel["address_state"], channel["address"], channel["address_source"]

    settles(shown, (state, address, source))
    settles(lambda: addresses(node.host), {f"{address}/24": source == "dhcp"} if state == "in-use" else {})


@pytest.fixture
def dnsmasq(network, tmp_path):
    with closing(Dnsmasq(tmp_path, mac_of(network.node, NODE_PORT))) as server:
        yield server


@pytest.fixture
def renewal_s():
    return 1800


@pytest.fixture
def node(stopped_node, dnsmasq, renewal_s):
    """With its first lease."""
    options = (f"dns-server,{SCANNER}", "domain-name,example.org", f"T1,{renewal_s}")
    dnsmasq.start(NODE, *(f"--dhcp-option=option:{option}" for option in options))
    stopped_node.start(ethernet={"manage": True})
    expect(stopped_node, "in-use", NODE, "dhcp")
    return stopped_node


@pytest.fixture
def fixed(node, plc, dnsmasq):
    """After the Rockwell tool's "Disable BOOTP/DHCP"."""
    assert write(plc, TCP_IP, 3, STORED) == 0
    dnsmasq.close()
    expect(node, "in-use", NODE)
    return node


@pytest.mark.parametrize("renewal_s", [3])
def test_a_lease_is_probed_used_renewed_and_lost_to_a_refusal(node, plc, dnsmasq, capture):
    assert [plc.read(TCP_IP, 1, attribute) for attribute in (1, 2, 3)] == [dint(1), dint(0x95), DHCP]
    assert plc.read(TCP_IP, 1, 5) == interface(NODE, SCANNER, SCANNER, "example.org")
    assert f"default via {SCANNER} dev {NODE_PORT}" in node.host.ip("route")
    assert 3000 < node.channel()["lease_s"] <= 3600
    ours = f"eth.src == {dnsmasq.mac}"
    assert capture.rows(f"{ours} && arp", "arp.src.proto_ipv4", "arp.dst.proto_ipv4")[:5] == [
        *[["0.0.0.0", NODE]] * 4,
        [NODE, NODE],
    ]

    assert write(plc, TCP_IP, 6, string("axis1")) == 0
    wait_for(lambda: f"{NODE} axis1" in dnsmasq.leases(), "a renewal with the host name")
    assert [NODE, SCANNER] in capture.rows(f"{ours} && dhcp.option.hostname", "ip.src", "ip.dst")
    assert not capture.rows(f"{ours} && icmp", "frame.number")

    # The server changes its mind in place: a renewal that went unanswered would wait for minutes.
    dnsmasq.reserve(MOVED)
    expect(node, "in-use", MOVED, "dhcp")
    assert "DHCPNAK" in dnsmasq.log()


def test_a_broadcast_finds_the_node_only_once_it_has_an_address(stopped_node, dnsmasq):
    stopped_node.start(ethernet={"manage": True})
    expect(stopped_node, "waiting", source="dhcp")
    with socket.socket(type=socket.SOCK_DGRAM) as tool:
        tool.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        tool.settimeout(PATIENCE_S)
        tool.sendto(encapsulate(LIST_SERVICES), ("255.255.255.255", EXPLICIT_PORT))
        dnsmasq.start(NODE)
        expect(stopped_node, "in-use", NODE, "dhcp")
        for everyone in ("255.255.255.255", "192.0.2.255"):
            tool.sendto(encapsulate(LIST_IDENTITY), (everyone, EXPLICIT_PORT))
            reply, (sender, _) = tool.recvfrom(1500)
            assert (reply[0], sender) == (LIST_IDENTITY, NODE)


def test_bootp(node, plc, dnsmasq):
    dnsmasq.start(MOVED)
    assert write(plc, TCP_IP, 3, BOOTP) == 0
    expect(node, "in-use", MOVED, "bootp")
    assert f"BOOTP({SCANNER_PORT}) {MOVED}" in dnsmasq.log()
    with closing(Plc(MOVED)) as moved:
        assert write(moved, TCP_IP, 3, STORED) == 0
    expect(node, "in-use", MOVED)


def test_disabling_dhcp_keeps_the_address_and_its_connection_and_survives_a_power_cut(
    node, plc, connect, dnsmasq, cut_power
):
    connection = connect().open(Open())
    leased = plc.read(TCP_IP, 1, 5)
    assert write(plc, TCP_IP, 3, STORED) == 0
    dnsmasq.close()
    expect(node, "in-use", NODE)
    assert connection.read() == dint(POSITION)
    cut_power()
    expect(node, "in-use", NODE)
    assert (plc.read(TCP_IP, 1, 3), plc.read(TCP_IP, 1, 5)) == (STORED, leased)


def test_a_new_address_serves_class_1_over_af_xdp_and_survives_a_power_cut(fixed, plc, network):
    def exchange():
        expect(fixed, "in-use", MOVED)
        assert "default" not in fixed.host.ip("route")
        with closing(PythonScanner(MOVED)) as scanner:
            number = scanner.open(1, 4)
            settles(lambda: scanner.read(number), dint(POSITION))

            def bypasses_the_kernel():
                before, frames = network.node.udp_counters(), scanner.record(number, 1)
                received = fixed.status()["ethernet"]["frames_received"]
                wait_for(
                    lambda: fixed.status()["ethernet"]["frames_received"] > received + 3, "output frames"
                )
                wait_for(lambda: len(frames) > 3, "input frames")
                return network.node.udp_counters() == before

            wait_for(bypasses_the_kernel, "both directions to go over AF_XDP")

    assert write(plc, TCP_IP, 5, interface(MOVED)) == 0
    exchange()
    fixed.cut_power()
    exchange()


def test_a_reset_of_type_1_returns_to_dhcp_and_type_0_does_not(fixed, plc, dnsmasq):
    assert plc.ask(RESET, IDENTITY, data=b"\0").status == 0
    plc.close()
    assert plc.read(TCP_IP, 1, 3) == STORED
    dnsmasq.start(MOVED)
    assert plc.ask(RESET, IDENTITY, data=b"\1").status == 0
    expect(fixed, "in-use", MOVED, "dhcp")


def test_a_second_host_with_the_address_is_found_at_start(fixed, plc, network, cut_power):
    rival = f"{NODE}/24 dev {SCANNER_PORT}"
    plc.close()
    fixed.stop()
    network.scanner.ip(f"address add {rival}")
    fixed.start()
    expect(fixed, "duplicate")
    mac = mac_of(network.scanner, SCANNER_PORT)
    assert fixed.channel()["last_conflict"] == {"address": NODE, "mac": mac}
    assert f"{mac} claims the address {NODE} too" in fixed.log()

    network.scanner.ip(f"address del {rival}")
    network.node.ip(f"link set {NODE_PORT} down")
    network.node.ip(f"link set {NODE_PORT} up")
    expect(fixed, "in-use", NODE)
    assert plc.read(TCP_IP, 1, 1) == dint(0x41)
    # An answered write comes after the conflict's own.
    assert write(plc, TCP_IP, 8, b"\2") == 0
    cut_power()
    expect(fixed, "in-use", NODE)
    assert plc.read(TCP_IP, 1, 11)[:7] == b"\1" + bytes.fromhex(mac.replace(":", ""))


def test_a_second_host_that_comes_later_ends_the_connections(fixed, network, connect, capture):
    connect().open(Open())
    announcements = f"arp.isannouncement && eth.src == {mac_of(network.node, NODE_PORT)}"
    settles(lambda: len(capture.rows(announcements, "frame.number")), 2)
    network.scanner.ip(f"address add {NODE}/24 dev {SCANNER_PORT}")
    with socket.socket(type=socket.SOCK_DGRAM) as rival:
        rival.bind((NODE, 0))

        def has_given_up():
            # Its kernel looks for that host once a second, in the name of the node's address.
            rival.sendto(b"", (UNUSED, 9))
            return fixed.channel()["address_state"] == "duplicate"

        wait_for(has_given_up, "the node to give up")
    expect(fixed, "duplicate")
    assert fixed.channel()["connections"] == []
    assert len(capture.rows(announcements, "frame.number")) > 2


def test_a_leased_address_that_is_taken_is_declined(stopped_node, dnsmasq, network):
    network.scanner.ip(f"link add link {SCANNER_PORT} name rival up type macvlan")
    network.scanner.ip(f"address add {MOVED}/32 dev rival")
    dnsmasq.start(MOVED)
    stopped_node.start(ethernet={"manage": True})
    wait_for(lambda: f"DHCPDECLINE({SCANNER_PORT}) {MOVED}" in dnsmasq.log(), "the refusal")
    assert addresses(network.node) == {}


def test_a_damaged_file_raises_the_storage_warning_until_a_setting_is_written(fixed, plc):
    assert write(plc, TCP_IP, 8, b"\2") == 0
    plc.close()
    fixed.stop()
    (fixed.state_dir / "ethernet_ip_network.state").write_text("damaged")
    fixed.start()
    expect(fixed, "in-use", NODE)
    assert (fixed.channel()["alarms"], fixed.channel()["warnings"]) == ([], ["storage"])
    assert plc.read(TCP_IP, 1, 8) == b"\1"
    assert write(plc, TCP_IP, 8, b"\1") == 0
    settles(lambda: fixed.channel()["warnings"], [])


def test_with_both_buses_a_key_names_the_owner(stopped_node, plc, dnsmasq):
    status, message = stopped_node.fail_to_start(ethernet={"manage": True, "address_owner": "profinet"})
    assert status == 2 and "ethernet.address_owner" in message and "[profinet]" in message
    del stopped_node.sections["ethernet"]["address_owner"]
    stopped_node.start(profinet={})
    assert (stopped_node.channel()["address_source"], write(plc, TCP_IP, 3, DHCP)) == ("profinet", 0x0E)
    plc.close()
    stopped_node.stop()
    dnsmasq.start(MOVED)
    stopped_node.start(ethernet={"address_owner": "ethernet-ip"})
    settles(lambda: stopped_node.status()["channels"]["profinet"]["address"], MOVED)
