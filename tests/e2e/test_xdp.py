"""The keys and the status of AF_XDP, on veth. tests/nic has the real drivers."""

import socket

import pytest
from bench import POSITION, dint
from support.cip import Open
from support.network import NODE, NODE_PORT, SCANNER_PORT
from support.waiting import settles, wait_for


def xdp(node):
    return node.status()["ethernet"]["links"][NODE_PORT]["xdp"]


def set_queues(network, count):
    network.node.run("ethtool", "--set-channels", NODE_PORT, "rx", str(count), "tx", str(count))
    network.scanner.run("ethtool", "--set-channels", SCANNER_PORT, "tx", str(count))


def test_the_status_has_the_mode_and_the_frames_that_a_socket_had_no_room_for(node):
    assert xdp(node) == {
        "mode": "native",
        "zero_copy": False,
        "busy_polling": False,
        "queues": 1,
        "socket_queues": [0],
        "zero_copy_queues": [],
        "steered": False,
        "launch_times": False,
        "lateness_from": "call",
        "dropped": 0,
        "wakeups": 0,
        "shortfall": None,
    }
    assert "xdp: mode native, zero copy no, busy polling no, queues 1" in node.cli("status")
    with socket.socket(type=socket.SOCK_DGRAM) as stray:
        wait_for(
            lambda: all(stray.sendto(bytes(24), (NODE, 2222)) for _ in range(500)) and xdp(node)["dropped"],
            "a drop",
        )


@pytest.mark.parametrize("transport", ["af-packet"])
def test_another_transport_has_no_such_status(node):
    assert xdp(node) is None and node.status()["ethernet"]["frames_through_kernel"] is None


def test_queues_that_are_added_get_sockets_and_the_connection_lasts(network, node, session):
    io = session.open(Open())
    assert io.read() == dint(POSITION)
    set_queues(network, 2)
    settles(lambda: xdp(node)["socket_queues"], [0, 1])
    node.sim(count=154)
    settles(io.read, dint(77))
    before = node.status()["ethernet"]
    wait_for(
        lambda: io.write() or node.status()["ethernet"]["frames_received"] > before["frames_received"],
        "a frame",
    )
    status = node.status()
    assert status["ethernet"]["frames_through_kernel"] == before["frames_through_kernel"]
    assert status["realtime"]["allocations"] == 0 and "is now native, copy, 2 queues" in node.log()


def test_a_frame_beside_the_named_queue_is_served_and_counted(network, stopped_node, connect):
    set_queues(network, 2)
    network.scanner.run("ethtool", "--set-channels", SCANNER_PORT, "tx", "1")
    stopped_node.start(ethernet={"queue": 1})
    io = connect().open(Open())
    for _ in range(5):
        io.write()
        assert io.read() == dint(POSITION)
    counters = ("frames_received", "frames_through_kernel")
    settles(lambda: [stopped_node.status()["ethernet"][name] for name in counters], [5, 5])


@pytest.mark.parametrize("transport", ["auto"])
@pytest.mark.parametrize(
    ("keys", "status", "words"),
    [
        ({"zero_copy": "on"}, 1, "zero-copy is not possible on node0: its driver does not offer it"),
        ({"queue": 1}, 1, "node0 has no receive queue 1; set ethernet.queue below 1"),
        ({"zero_copy": "on", "transport": "af-packet"}, 2, "ethernet.zero_copy has no effect unless"),
        ({"queue": 0, "transport": "socket"}, 2, "ethernet.queue has no effect unless"),
        ({"zero_copy": "yes"}, 2, '"auto", "try", "on", "off"'),
    ],
)
def test_what_is_demanded_and_cannot_be_had_stops_the_node(network, stopped_node, keys, status, words):
    ended, message = stopped_node.fail_to_start(ethernet=keys)
    assert ended == status and words in message, message
    assert not network.has_xdp_program()
