"""A node with every bus and the web page, and no capture. Tests take these through `pytest_plugins`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from simulated import simulated_node

from support.network import NODE, Network
from support.node import Node
from support.profinet.controller import Controller
from support.profinet.link import set_macs
from support.profinet.product import PROFINET, describe
from support.web.client import WEB

BUSES = ["ethernet-ip", "profinet", "canopen"]
SLCAN = (NODE, 29535)


@pytest.fixture
def encoder(program: Path, network: Network, transport: str) -> Iterator[Node]:
    """Not yet started."""
    set_macs(network)
    canopen = {"bus": "slcan-tcp://{}:{}".format(*SLCAN), "sdo_timeout_ms": 60_000}
    sections = {"ethernet_ip": {}, "profinet": PROFINET, "canopen": canopen, "web": WEB}
    with simulated_node(program, network, transport, **sections) as node:
        yield node


@pytest.fixture
def peer(encoder: Node) -> Iterator[Callable]:
    """Takes a peer, and closes it before the node stops."""
    with ExitStack() as stack:
        yield lambda resource: stack.enter_context(closing(resource))


@pytest.fixture
def take_telegram_87(encoder: Node, peer: Callable, tmp_path: Path) -> Callable[..., Controller]:
    gsdml = describe(encoder, tmp_path)

    def connect(settings: dict[str, float] | None = None) -> Controller:
        controller = peer(Controller())
        controller.connect(gsdml.telegram(87, settings))
        controller.output(">I", 0)
        return controller

    return connect


def stored(node: Node) -> dict[str, bytes]:
    """All but the operating time and the logbook."""
    files = [file for file in node.state_dir.iterdir() if not file.name.startswith(("node.", "logbook."))]
    return {file.name: file.read_bytes() for file in files}
