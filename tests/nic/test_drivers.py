"""What must hold on every real driver, with the outside masters of both Ethernet buses."""

import pytest
from machines import FEC, IGB, VIRTIO
from plant import NEIGHBOUR, PORTS, answered_pings, stray_flood
from rig.can import IP
from support.network import NODE, SCANNER_PORT
from support.waiting import settles, wait_for


def on(*machines):
    """Each of them on the image's kernel, and in the long run on the newest one too."""
    newest = [pytest.param(machine.on_newest_kernel(), marks=pytest.mark.long) for machine in machines]
    return pytest.mark.parametrize("machine", [*machines, *newest])


def link_state(plant):
    return plant.node.status()["ethernet"]["links"][PORTS[0]]["state"]


@on(FEC, IGB, VIRTIO)
def test_both_buses_get_exact_positions_through_floods_a_pulled_cable_and_a_kill(plant):
    plant.wait_until_reachable()
    plant.start()
    plant.assert_mode()
    assert plant.locked_kb() < (32_000 if plant.guest.machine.has_zero_copy else 16_000)

    # Without a connection the cyclic thread hardly looks at its sockets.
    with stray_flood():
        plant.assert_kernel_traffic()
    assert plant.xdp()["dropped"] > 0

    plant.connect()
    plant.assert_exchange()
    with stray_flood():
        plant.assert_kernel_traffic()
        plant.assert_exchange()

    plant.guest.set_cable(SCANNER_PORT, False)
    settles(lambda: link_state(plant), "down")
    plant.guest.set_cable(SCANNER_PORT, True)
    settles(lambda: link_state(plant), "up")
    plant.assert_exchange()
    plant.assert_mode()
    status = plant.node.status()
    assert status["ethernet"]["frames_through_kernel"] == 0
    assert sum(status["timing"]["send_lateness"]["counts"]) > 0
    assert plant.xdp()["lateness_from"] == ("completion" if plant.guest.machine.has_zero_copy else "call")

    plant.disconnect()
    plant.node.process.stop("KILL")
    plant.start()
    plant.assert_mode()
    plant.connect()
    plant.assert_exchange()
    plant.disconnect()
    plant.node.stop()
    assert "xdp" not in plant.guest.run(f"{IP} link show {PORTS[0]}").stdout
    plant.wait_until_reachable()


@on(FEC, IGB, VIRTIO)
@pytest.mark.parametrize("missing", ["cable", pytest.param("port", marks=pytest.mark.long)])
def test_the_node_starts_without_a_link(plant, missing):
    def set_link(is_up):
        if missing == "cable":
            plant.guest.set_cable(SCANNER_PORT, is_up)
        else:
            plant.guest.run(f"{IP} link set {PORTS[0]} {'up' if is_up else 'down'}")

    set_link(False)
    wait_for(lambda: "LOWER_UP" not in plant.guest.run(f"{IP} link show {PORTS[0]}").stdout, "the link to go")
    plant.start()
    assert link_state(plant) == "down"
    set_link(True)
    plant.connect()
    plant.assert_exchange()
    plant.assert_mode()


@on(IGB, VIRTIO)
def test_with_two_ports_a_flood_does_not_cut_off_the_neighbour(plant):
    plant.start(ports=PORTS, manage=True)
    plant.connect()
    plant.assert_exchange()
    for port in PORTS:
        plant.assert_mode(port)
    assert plant.locked_kb() < 32_000
    wait_for(lambda: answered_pings(NEIGHBOUR, 1), "the neighbour")
    with stray_flood():
        assert answered_pings(NEIGHBOUR, 10) == 10
        plant.assert_exchange()
    plant.disconnect()
    settles(lambda: plant.node.status()["channels"]["profinet"]["connections"], [])
    with stray_flood():
        assert (answered_pings(NEIGHBOUR, 10), answered_pings(NODE, 10)) == (10, 10)
    plant.node.stop()
