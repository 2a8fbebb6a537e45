"""From Linux 7.2 on, fec accepts zero-copy and then loses every frame that is the kernel's."""

import pytest
from machines import FEC
from plant import answered_pings
from support.network import NODE
from support.waiting import wait_for

pytestmark = pytest.mark.parametrize("machine", [FEC.on_newest_kernel()])


def test_the_node_keeps_clear_of_the_fault_and_says_why(plant):
    plant.start()
    plant.assert_mode()
    assert all(
        "loses the kernel's frames" in text for text in (plant.xdp()["shortfall"], plant.node.doctor())
    )
    plant.wait_until_reachable()


def test_a_port_that_turns_out_deaf_falls_back_to_copying(plant):
    plant.start(zero_copy="try")
    assert "(native, zero-copy" in plant.node.log()
    plant.connect()
    plant.assert_exchange()
    plant.assert_mode()
    assert "delivers none of the frames" in plant.xdp()["shortfall"]
    assert "zero-copy has been given up" in plant.node.log()
    plant.disconnect()
    plant.node.stop()


def test_a_node_that_must_have_zero_copy_stops_instead(plant):
    plant.start(zero_copy="on")
    wait_for(lambda: not plant.node.process.running() or answered_pings(NODE, 1), "the node to give up")
    assert plant.node.process.wait() == 1
    assert "zero-copy is not possible on eth0: its driver delivers none" in plant.node.log()
    plant.wait_until_reachable()
