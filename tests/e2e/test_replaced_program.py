"""The node starts again by itself after its program has been replaced or removed, as by an upgrade."""

import shutil
import signal
from pathlib import Path

import pytest
from bench import POSITION, dint
from support.cip import Open
from support.network import SCANNER_PORT
from support.waiting import wait_for


def upgrade(program):
    Path(shutil.copy(program, program.with_name("next"))).replace(program)


def spoil(program):
    program.unlink()
    program.write_bytes(b"\x7fELF, and the rest is still being copied")
    program.chmod(0o755)


@pytest.mark.parametrize("change", [upgrade, spoil, Path.unlink], ids=["replaced", "half-written", "removed"])
def test_an_interface_that_comes_back_is_served_by_the_same_program(
    program, network, stopped_node, connect, change
):
    node = stopped_node
    node.program = installed = Path(shutil.copy(program, node.folder / "axis-node"))
    node.start()
    node.program, process = program, Path(f"/proc/{node.process.pid}")

    def identity():
        return (
            (process / "comm").read_text(),
            (process / "cmdline").read_text(),
            (process / "exe").stat().st_ino,
        )

    before = identity()
    change(installed)
    for starts in (1, 2):
        network.scanner.ip(f"link delete {SCANNER_PORT}")
        wait_for(lambda starts=starts: node.log().count("has gone") == starts, "the node to notice")
        node.process.send_signal(signal.SIGSTOP)
        network.plug_in()
        node.process.send_signal(signal.SIGCONT)
        wait_for(
            lambda starts=starts: node.log().count("ready;") > starts or node.process.poll() is not None,
            "the node to start again",
        )
        assert node.process.poll() is None, node.log()
        assert connect().open(Open()).read() == dint(POSITION)
        assert identity() == before


@pytest.fixture
def capture():
    """None, because the interface that it would listen on is removed."""
