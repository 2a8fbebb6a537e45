"""No frame that has waited out a break in the link is sent afterwards with its old position."""

import socket
import time
from contextlib import suppress

import pytest
from bench import COUNT, POSITION, TRANSPORTS, dint
from simulated import simulated_node
from support.canopen.fixtures import connect_master
from support.canopen.master import NODE_ID, START, TPDO1, dword
from support.cip import MULTICAST, POINT_TO_POINT, Open
from support.network import NODE, NODE_PORT, SCANNER, SCANNER_PORT
from support.session import Session
from support.waiting import PATIENCE_S, settles, wait_for

pytest_plugins = ["support.all_buses"]

# Longer than the node takes to notice that the kernel has lost a neighbour.
BREAK_S = 1.5


@pytest.fixture
def adapter(program, network, transport):
    """With no capture, which would end with its link."""
    with simulated_node(program, network, transport, ethernet_ip={}) as node:
        node.start()
        yield node


def let_slots_pass(node, count):
    def slots():
        ethernet = node.ask("status")["ethernet"]
        return ethernet["frames_sent"] + ethernet["frames_not_sent"]

    first = slots()
    wait_for(lambda: slots() >= first + count, "some frames to be due")


def drain(udp):
    udp.setblocking(False)
    with suppress(BlockingIOError):
        while udp.recv(1500):
            pass
    udp.settimeout(PATIENCE_S)


def positions_after_break(node, io, cut, heal):
    """The shaft moves on at the end of the break, so whatever has waited shows the position before."""
    cut()
    time.sleep(BREAK_S)
    let_slots_pass(node, 5)
    node.sim(count=COUNT + 200)
    let_slots_pass(node, 3)
    drain(io.socket)
    heal()
    return {io.frame().data for _ in range(5)}


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(
    ("routed", "delivery"),
    [(False, POINT_TO_POINT), (True, POINT_TO_POINT), (False, MULTICAST)],
    ids=["direct", "routed", "multicast"],
)
def test_only_fresh_frames_follow_a_break_in_the_link(network, adapter, stack, routed, delivery):
    io = stack(Session(NODE)).open(Open(rpi_us=20_000, delivery=delivery))
    io.write()
    # The far end goes down, so the node's port loses its carrier and keeps its routes.
    host, port = (network._router, "inner") if routed else (network.scanner, SCANNER_PORT)
    cut, heal = (lambda state=state: host.ip(f"link set {port} {state}") for state in ("down", "up"))
    assert positions_after_break(adapter, io, cut, heal) == {dint(POSITION + 100)}
    assert adapter.status()["realtime"]["allocations"] == 0


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_only_fresh_frames_follow_when_arp_is_answered_again(network, node, session):
    io = session.open(Open(rpi_us=20_000))
    io.write()

    def fall_silent():
        network.scanner.ip(f"link set {SCANNER_PORT} arp off")
        network.node.ip(f"neighbour delete {SCANNER} dev {NODE_PORT}")

    def answer():
        network.scanner.ip(f"link set {SCANNER_PORT} arp on")

    # A raw transport may go on with the address that it knows, and then its frames are fresh too.
    assert positions_after_break(node, io, fall_silent, answer) == {dint(POSITION + 100)}


@pytest.mark.parametrize("transport", ["af-xdp", "af-packet"])
def test_only_fresh_profinet_frames_follow_a_break_in_the_link(network, encoder, take_telegram_87):
    encoder.start()
    controller = take_telegram_87()
    settles(lambda: controller.words(">I"), (COUNT,))
    old, new = COUNT.to_bytes(4), (COUNT + 200).to_bytes(4)
    network.node.ip(f"link set {NODE_PORT} down")
    let_slots_pass(encoder, 10)
    encoder.sim(count=COUNT + 200)
    let_slots_pass(encoder, 3)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as tap:
        tap.bind((SCANNER_PORT, 3))
        tap.settimeout(PATIENCE_S)
        network.node.ip(f"link set {NODE_PORT} up")
        fresh = 0
        while fresh < 5:
            frame = tap.recv(2000)
            is_profinet = frame[12:14] == b"\x88\x92"
            assert not (is_profinet and old in frame)
            fresh += is_profinet and new in frame


def test_positions_do_not_pile_up_for_an_slcan_client_that_is_cut_off(network, encoder, peer):
    encoder.start()
    master = peer(connect_master(encoder))
    master.set(0x6200, 10)
    master.command(START)
    assert master.next(TPDO1 + NODE_ID) == dword(POSITION)
    network.scanner.ip(f"link set {SCANNER_PORT} down")
    # What TCP has taken until it notices cannot be recalled.
    wait_for(lambda: "backoff" in network.node.run("ss", "--tcp", "--info"), "TCP to notice")
    encoder.sim(count=COUNT + 100)
    time.sleep(0.2)
    encoder.sim(count=COUNT + 200)
    network.scanner.ip(f"link set {SCANNER_PORT} up")
    while (data := master.next(TPDO1 + NODE_ID)) != dword(POSITION + 100):
        assert data == dword(POSITION)
