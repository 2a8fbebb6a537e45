"""One guest boots for the whole run. Each test gets it without the last one's processes or chips."""

from collections.abc import Iterator
from contextlib import closing

import pytest
from rig import network, paths
from rig.can import CanBench
from rig.encoder import Encoder
from rig.gpio import GpioChip
from rig.guest import Guest
from rig.simulated_node import SimulatedNode
from rig.spi import Bus, Target

GPIO_LINES = 32


@pytest.fixture(scope="session")
def _booted(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Guest]:
    network.add_tap()
    guest = Guest(tmp_path_factory.mktemp("guest"))
    yield guest
    guest.close()


@pytest.fixture(scope="session")
def _bus(_booted: Guest) -> Bus:
    return Bus(_booted.ports["spi"])


@pytest.fixture
def guest(_booted: Guest, _bus: Bus) -> Iterator[Guest]:
    """Afterwards its processes are killed, and a chip model that objected to its driver fails the test."""
    yield _booted
    _booted.kill_processes()
    complaints = _bus.clear()
    assert not complaints, "\n".join(complaints)


@pytest.fixture
def spi(guest: Guest, _bus: Bus) -> Bus:
    return _bus


@pytest.fixture(scope="session")
def spi_target(_booted: Guest) -> Target:
    return Target(_booted.ports["spi-target"])


@pytest.fixture
def gpio(guest: Guest) -> Iterator[GpioChip]:
    chip = GpioChip(guest, GPIO_LINES)
    yield chip
    guest.kill_processes()
    chip.remove()


@pytest.fixture(scope="session")
def node_program(_booted: Guest) -> str:
    """The name of the cross-compiled node, installed in the guest."""
    return _booted.install(paths.prepared(paths.NODE))


@pytest.fixture
def simulated(guest: Guest, node_program: str) -> SimulatedNode:
    return SimulatedNode(guest, node_program)


@pytest.fixture
def encoder(simulated: SimulatedNode) -> Iterator[Encoder]:
    with closing(Encoder(simulated)) as encoder:
        yield encoder


@pytest.fixture
def can(guest: Guest, simulated: SimulatedNode, gpio: GpioChip) -> Iterator[CanBench]:
    """It asks for `gpio` so as to end first: that one's end kills the masters' wires."""
    with closing(CanBench(guest, simulated)) as bench:
        yield bench
