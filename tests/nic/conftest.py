"""A machine boots once for all the tests that name it. Each of them finds its ports as the first did."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from emulator import Emulator
from machines import Machine
from plant import NEIGHBOUR, NEIGHBOUR_PORT, PORTS, Plant
from rig.can import IP
from support.network import NODE, SCANNER, SCANNER_PORT, Host, Namespace, is_isolated
from support.profinet.link import NODE_MAC, SCANNER_MAC


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """The rest of the matrix belongs to `make test-long`. Tests of one machine run in a row."""
    if not os.environ.get("ENCODER_LONG"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    items.sort(key=lambda item: (item.callspec.params["machine"].name, "changes_machine" in item.keywords))


class Lab:
    """Holds the one machine that runs, and the namespace behind its second port."""

    def __init__(self, folders: pytest.TempPathFactory) -> None:
        assert is_isolated(), "the NIC tests need an empty network namespace: unshare --net pytest tests/nic"
        self._folders, self._stack = folders, ExitStack()
        self._guest: Emulator | None = None

    def boot(self, machine: Machine) -> Emulator:
        if self._guest and self._guest.machine == machine:
            return self._guest
        self.close()
        # QEMU makes the tap devices, and they end with it.
        taps = [SCANNER_PORT, NEIGHBOUR_PORT][: machine.ports]
        guest = self._stack.enter_context(
            closing(Emulator(machine, taps, self._folders.mktemp(machine.name)))
        )
        host = Host()
        host.ip(f"link set {SCANNER_PORT} address {SCANNER_MAC.hex(':')}")
        Path(f"/proc/sys/net/ipv6/conf/{SCANNER_PORT}/disable_ipv6").write_text("1")
        host.bring_up(SCANNER_PORT, SCANNER)
        if NEIGHBOUR_PORT in taps:
            neighbour = self._stack.enter_context(closing(Namespace()))
            host.ip(f"link set {NEIGHBOUR_PORT} netns {neighbour.pid}")
            neighbour.bring_up(NEIGHBOUR_PORT, NEIGHBOUR)
        guest.run(f"{IP} link set {PORTS[0]} address {NODE_MAC.hex(':')}")
        self._guest = guest
        return guest

    def close(self) -> None:
        self._guest = None
        self._stack.close()


def pytest_make_parametrize_id(val: object) -> str | None:
    return val.name if isinstance(val, Machine) else None


@pytest.fixture(scope="session")
def _lab(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Lab]:
    with closing(Lab(tmp_path_factory)) as lab:
        yield lab


@pytest.fixture
def guest(_lab: Lab, machine: Machine, request: pytest.FixtureRequest) -> Iterator[Emulator]:
    """Its first port is up, with the node's address. A complaint of the kernel's fails the test."""
    guest = _lab.boot(machine)
    guest.set_cable(SCANNER_PORT, True)
    port = PORTS[0]
    guest.run(f"dmesg -c && {IP} address replace {NODE}/24 broadcast + dev {port} && {IP} link set {port} up")
    try:
        yield guest
        guest.kill_processes()
        print(messages := guest.run("dmesg").stdout)
        assert "Call trace" not in messages
        guest.run(f"{IP} link delete br-{port}; {IP} link set {port} down mode default", check=False)
    except BaseException:
        _lab.close()
        raise
    if request.node.get_closest_marker("changes_machine"):
        _lab.close()


@pytest.fixture
def plant(guest: Emulator, tmp_path: Path) -> Iterator[Plant]:
    plant = Plant(guest, tmp_path)
    yield plant
    plant.disconnect()
