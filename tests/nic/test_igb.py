"""What igb has beyond the other emulated NICs: busy polling, receive-side scaling and a clock."""

import re
import socket

import pytest
from machines import IGB
from plant import PORTS
from support.network import SCANNER_PORT
from support.profinet.link import SCANNER_MAC
from support.waiting import PATIENCE_S, settles, wait_for

PORT = PORTS[0]
IEEE_1588 = 0x88F7
TRACING = "/sys/kernel/tracing"
pytestmark = pytest.mark.parametrize(
    "machine", [IGB, pytest.param(IGB.on_newest_kernel(), marks=pytest.mark.long)]
)


def frames_by_queue(guest):
    return [
        int(count)
        for count in re.findall(r"rx_queue_\d_packets: (\d+)", guest.run(f"ethtool -S {PORT}").stdout)
    ]


def hashed_queues(guest):
    """Those that receive-side scaling spreads IP traffic over."""
    rows = re.findall(
        r"^ *\d+:(.*)", guest.run(f"ethtool --show-rxfh {PORT}").stdout.split("hash key")[0], re.M
    )
    return set(map(int, " ".join(rows).split()))


def busy_polls(guest):
    """How often the kernel has traced a round of NAPI in the node's real-time threads."""
    return len(
        re.findall(r"^ *(?:sampler|cyclic)-\d+ .* napi_poll:", guest.run(f"cat {TRACING}/trace").stdout, re.M)
    )


def test_a_managed_port_gives_profinet_a_queue_of_its_own_until_the_node_stops(plant):
    guest, sections = plant.guest, plant.sections(manage=True) | {"ethernet_ip": None}
    plant.node.start(sections, plant.count)
    plant.node.process.stop("KILL")
    plant.node.start(sections, plant.count)
    xdp = plant.xdp()
    assert (xdp["steered"], xdp["queues"], xdp["socket_queues"], xdp["zero_copy"]) == (True, 2, [0], True)
    assert hashed_queues(guest) == {1}

    plant.connect(has_scanner=False)
    plant.assert_exchange()
    before = frames_by_queue(guest)[1]
    plant.assert_kernel_traffic()
    assert frames_by_queue(guest)[1] >= before + 30
    assert plant.node.status()["ethernet"]["frames_through_kernel"] == 0

    plant.disconnect()
    plant.node.stop()
    assert hashed_queues(guest) == {0, 1}


def test_frames_beside_the_named_queue_are_served_counted_and_reported(plant):
    # The NIC puts what is not IP on queue 0.
    plant.start(queue=1)
    assert (plant.xdp()["socket_queues"], plant.xdp()["zero_copy_queues"]) == ([1], [1])
    plant.connect(has_scanner=False)
    plant.assert_exchange()
    assert plant.node.status()["ethernet"]["frames_through_kernel"] > 20
    assert re.search(r"warn +xdp +\d+ cyclic frames have come through the kernel", plant.node.doctor())


def test_zero_copy_can_be_forbidden(plant):
    plant.start(zero_copy="off")
    xdp = plant.xdp()
    assert (xdp["mode"], xdp["zero_copy"], xdp["socket_queues"]) == ("native", False, [0, 1])
    assert plant.locked_kb() < 16_000
    plant.connect()
    plant.assert_exchange()


def test_the_macs_timestamps_are_carried_over_to_the_monotonic_clock(plant):
    # The 82576 stamps only IEEE 1588's frames, which is not enough for IRT.
    plant.start(manage=True)
    assert f"IRT is not offered: {PORT} has no hardware timestamps for PTCP" in plant.node.log()
    plant.wait_until_reachable()
    clock = re.search(r"PTP Hardware Clock: (\d+)", plant.guest.run(f"ethtool -T {PORT}").stdout)[1]
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as peer:
        peer.bind((SCANNER_PORT, IEEE_1588))
        peer.settimeout(PATIENCE_S)
        stamps = plant.guest.start(f"encoder-stamps {PORT} {clock}")
        *_, frame = (peer.recv(2048) for _ in range(4))
        peer.send(frame[:6] + SCANNER_MAC + frame[12:])
    assert stamps.wait() == 0, stamps.output()

    rows = [line.split() for line in stamps.output().splitlines()]
    assert [way for way, *_ in rows] == ["sent"] * 4 + ["received"]
    on_mac, before, stamped, after = zip(*(map(int, times) for _, *times in rows), strict=True)
    assert list(on_mac) == sorted(set(on_mac))
    # An event lies between its cause and its effect, however slow the machine is. The margin is for the
    # comparison of the two clocks, and is far less than the 300 ms that each stamp was left waiting.
    margin = 50_000_000
    assert all(a - margin <= b <= c + margin for a, b, c in zip(before, stamped, after, strict=True)), rows


@pytest.mark.changes_machine
def test_the_tuned_node_serves_both_buses_in_zero_copy_with_busy_polling(plant):
    guest = plant.guest
    plant.start(zero_copy="on")
    plant.connect()
    assert not plant.xdp()["busy_polling"] and f"`encoder-tune {PORT}`" in plant.xdp()["shortfall"]
    assert f"`encoder-tune {PORT}`" in plant.node.doctor()

    # As on a board, the tuning comes after the node's start. The connections outlast it.
    print(guest.run(f"encoder-tune {PORT}", timeout_s=120).stdout)
    settles(lambda: plant.xdp()["busy_polling"], True)
    plant.assert_mode()
    assert plant.xdp()["shortfall"] is None and plant.locked_kb() < 24_000
    report = plant.node.doctor()
    assert re.search(
        rf"ok +xdp +{PORT} is tuned for busy polling\n(.*\n)*ok +xdp .* with busy polling", report
    )
    ids = f"grep -ls '^irq/.*-{PORT}' /proc/[0-9]*/comm | cut -d/ -f3"
    threads = guest.run(f"for id in $({ids}); do chrt -p $id; done").stdout
    assert set(re.findall(r"priority: (\d+)", threads)) == {"60"}

    plant.assert_exchange()
    plant.assert_kernel_traffic()
    plant.assert_exchange()

    # QEMU's igb never masks an interrupt by itself, so it cannot show that interrupts are deferred.
    guest.run(f"echo 64 >{TRACING}/buffer_size_kb && echo 1 >{TRACING}/events/napi/napi_poll/enable")
    plant.assert_exchange()
    wait_for(lambda: busy_polls(guest) > 50, "the node's own threads to run the NAPI")
    plant.disconnect()
    plant.node.stop()
