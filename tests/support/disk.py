"""A state folder that hangs, on a small disk image of the test's own, or one that is full."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from support.logbook import wait_until_stored
from support.node import Node
from support.waiting import PATIENCE_S

IMAGE_BYTES = 16 << 20


class Disk:
    """It is mounted in the node's namespace, and goes with that."""

    def __init__(self, node: Node) -> None:
        self._node, self._folder = node, str(node.state_dir)
        image = node.folder / "disk.img"
        with image.open("wb") as file:
            file.truncate(IMAGE_BYTES)
        subprocess.run(["mkfs.ext4", "-q", image], check=True, timeout=PATIENCE_S)
        node.state_dir.mkdir()
        node.host.run("mount", "-o", "loop", str(image), self._folder)

    @contextmanager
    def hung(self) -> Iterator[None]:
        self._node.host.run("fsfreeze", "--freeze", self._folder)
        try:
            yield
        finally:
            self._node.host.run("fsfreeze", "--unfreeze", self._folder)


def fill(node: Node) -> None:
    """Fills the state folder, which must be a file system of under 128 KiB, with the file `filler`."""
    # A write of the logbook that is under way would free some space again.
    wait_until_stored(node)
    command = ["dd", "if=/dev/zero", f"of={node.state_dir}/filler", "bs=4k", "count=32"]
    assert subprocess.run([*node.host.prefix, *command], capture_output=True).returncode == 1
