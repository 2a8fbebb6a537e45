"""stmmac, on the emulated MAC of an NPCM845. It has one queue, no clock and no launch times.

The driver makes its descriptor rings anew when it gets the filter. The emulator, unlike the MAC, then
goes on from its old place in them. So frames flow only if the port has carried none since it came up.
Otherwise it reads descriptors from memory that has been freed, and now and then that crashes QEMU.
"""

import pytest
from machines import STMMAC
from plant import PORTS, stray_flood
from rig.can import IP
from support.network import SCANNER, SCANNER_PORT
from support.waiting import settles, wait_for

PORT = PORTS[0]
pytestmark = pytest.mark.parametrize(
    "machine", [STMMAC, pytest.param(STMMAC.on_newest_kernel(), marks=pytest.mark.long)]
)


def has_carrier(guest):
    return "LOWER_UP" in guest.run(f"{IP} link show {PORT}").stdout


def set_cable(guest, is_plugged):
    guest.set_cable(SCANNER_PORT, is_plugged)
    settles(lambda: "Speed: Unknown" not in guest.run(f"ethtool {PORT}").stdout, is_plugged)


@pytest.mark.changes_machine
def test_both_buses_are_served_in_native_zero_copy(plant):
    wait_for(lambda: has_carrier(plant.guest), "the link")
    plant.start()
    plant.assert_mode()
    plant.connect()
    plant.assert_exchange()
    with stray_flood():
        plant.assert_kernel_traffic()
    plant.assert_exchange()
    assert plant.node.status()["ethernet"]["frames_through_kernel"] == 0
    plant.disconnect()
    # The driver also makes new rings when the filter goes, unless the port is down.
    plant.guest.run(f"{IP} link set {PORT} down")
    plant.node.stop()


# It needs new rings on a port that has carried frames, so a crash of QEMU can fail it.
@pytest.mark.long
@pytest.mark.changes_machine
def test_the_filter_waits_for_a_real_link_and_leaves_no_false_carrier(plant):
    guest = plant.guest
    set_cable(guest, False)
    guest.run(f"{IP} route add 198.51.100.0/24 via {SCANNER}")
    plant.start(manage=True)
    assert plant.xdp()["mode"] == "detached" and "once the port has a link" in plant.node.log()
    assert not has_carrier(guest)
    set_cable(guest, True)
    settles(lambda: plant.xdp()["mode"], "native")
    plant.assert_mode()

    # Without a link the driver would poll a socket for ever.
    set_cable(guest, False)
    settles(lambda: plant.xdp()["mode"], "detached")
    assert not has_carrier(guest)
    set_cable(guest, True)
    settles(lambda: plant.xdp()["mode"], "native")
    plant.assert_mode()

    # The driver reports a carrier when a killed node's filter goes.
    set_cable(guest, False)
    plant.node.process.stop("KILL")
    settles(lambda: has_carrier(guest), True)
    plant.start(manage=True)
    assert not has_carrier(guest) and "198.51.100.0/24" in guest.run(f"{IP} route").stdout

    # The sockets must be gone before the port comes up again.
    set_cable(guest, True)
    settles(lambda: plant.xdp()["mode"], "native")
    guest.run(f"{IP} link set {PORT} down")
    settles(lambda: plant.xdp()["mode"], "detached")
    guest.run(f"{IP} link set {PORT} up")
    settles(lambda: plant.xdp()["mode"], "native")

    set_cable(guest, False)
    plant.node.stop()
    assert not has_carrier(guest)
