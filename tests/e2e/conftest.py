"""Each test gets its own namespace, node and state folder, and tshark judges its traffic afterwards."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from bench import PROGRAM
from simulated import simulated_node
from support.capture import Capture
from support.explicit import Plc
from support.network import NODE, SCANNER_PORT, Host, Network, is_isolated
from support.node import Node
from support.scanners import NodeJsScanner, PythonScanner, Scanner
from support.session import Session

LEFT_OUT = pytest.StashKey[int]()


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    # Under CI they stay, and fail for want of the folder.
    if not os.environ.get("ENCODER_CAPTURES") and not os.environ.get("CI"):
        replays = [item for item in items if item.get_closest_marker("captures")]
        items[:] = [item for item in items if item not in replays]
        config.hook.pytest_deselected(items=replays)
        config.stash[LEFT_OUT] = len(replays)


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter, config: pytest.Config) -> None:
    if count := config.stash.get(LEFT_OUT, 0):
        terminalreporter.write_line(
            f"{count} replay tests deselected: ENCODER_CAPTURES is not set", yellow=True
        )


@pytest.fixture(scope="session", autouse=True)
def _isolation() -> None:
    if os.geteuid() != 0 or not is_isolated():
        pytest.exit(
            "run these tests as root in an empty network namespace: unshare --net pytest tests/e2e", 2
        )
    Host().reserve_dissected_ports()


@pytest.fixture(scope="session")
def program() -> Iterator[Path]:
    """A copy, which any user can run and no rebuild can replace."""
    assert PROGRAM.is_file(), f"{PROGRAM} is missing: run `make test-e2e`, or set ENCODER_NODE"
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        copy = Path(shutil.copy(PROGRAM, Path(folder, "encoder-node")))
        copy.chmod(0o755)
        yield copy


@pytest.fixture
def stack() -> Iterator[Callable]:
    """Returns what it is given, and closes that when the test ends."""
    with ExitStack() as stack:
        yield lambda resource: stack.enter_context(closing(resource))


@pytest.fixture
def routed() -> bool:
    return False


@pytest.fixture
def transport() -> str:
    return "af-xdp"


@pytest.fixture
def network(routed: bool) -> Iterator[Network]:
    with closing(Network(routed)) as network:
        yield network


@pytest.fixture
def capture(network: Network, tmp_path: Path, request: pytest.FixtureRequest) -> Iterator[Capture]:
    with closing(Capture(SCANNER_PORT, tmp_path / "scanner.pcap")) as capture:
        yield capture
        faults = capture.faults(NODE if request.node.get_closest_marker("broken_requests") else None)
        assert not faults, f"tshark objects to {capture.file}:\n" + "\n".join(faults[:20])


@pytest.fixture
def stopped_node(program: Path, network: Network, capture: Capture, transport: str) -> Iterator[Node]:
    with simulated_node(program, network, transport, ethernet_ip={"object_map": "tr-rotary"}) as node:
        yield node


@pytest.fixture
def node(stopped_node: Node) -> Node:
    stopped_node.start()
    return stopped_node


@pytest.fixture
def route() -> str:
    return "ucmm"


@pytest.fixture
def plc(stopped_node: Node, route: str) -> Iterator[Plc]:
    """It connects on its first request."""
    with closing(Plc(NODE, route)) as plc:
        yield plc


@pytest.fixture
def cut_power(stopped_node: Node, plc: Plc) -> Callable[..., None]:
    def cut(count: int | None = None) -> None:
        stopped_node.cut_power(count)
        plc.close()

    return cut


@pytest.fixture
def connect(stopped_node: Node) -> Iterator[Callable[..., Session]]:
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(closing(Session(NODE, **options)))


@pytest.fixture
def session(node: Node, connect: Callable[..., Session]) -> Session:
    return connect()


@pytest.fixture(params=[PythonScanner, NodeJsScanner], ids=["ethernetip", "st-ethernet-ip"])
def scanner(stopped_node: Node, request: pytest.FixtureRequest) -> Iterator[Scanner]:
    with closing(request.param(NODE)) as scanner:
        yield scanner


@pytest.fixture
def python_scanner(stopped_node: Node) -> Iterator[PythonScanner]:
    with closing(PythonScanner(NODE)) as scanner:
        yield scanner
