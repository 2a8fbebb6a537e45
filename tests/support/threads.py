"""The threads of a running node."""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support.node import Node
from support.waiting import wait_for

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT, WAIT_FOR_THREADS = 17, 0x4206, 0x4207, 0x40000000
# The numbers of read and clock_nanosleep, from the kernel's tables of system calls.
SLEEPING_CALLS = {"x86_64": {"0", "230"}, "aarch64": {"63", "115"}}


def threads(node: Node) -> dict[str, int]:
    assert node.process
    tasks = Path(f"/proc/{node.process.pid}/task").iterdir()
    return {(task / "comm").read_text().strip(): int(task.name) for task in tasks}


@contextmanager
def frozen(thread: int) -> Iterator[None]:
    """Stops one thread of a child, as a debugger does."""

    def ptrace(request: int) -> None:
        arguments = map(ctypes.c_long, (request, thread, 0, 0))
        assert ctypes.CDLL(None, use_errno=True).ptrace(*arguments) == 0, os.strerror(ctypes.get_errno())

    ptrace(PTRACE_SEIZE)
    ptrace(PTRACE_INTERRUPT)
    os.waitpid(thread, WAIT_FOR_THREADS)
    try:
        yield
    finally:
        if Path(f"/proc/{thread}").exists():
            ptrace(PTRACE_DETACH)


@contextmanager
def stuck_sampler(node: Node) -> Iterator[None]:
    """Stops the sampler between two slots' frames, which is where a sensor that hangs would stop it."""
    thread = threads(node)["sampler"]
    with ExitStack() as stack:

        def is_caught_asleep() -> bool:
            stack.close()
            stack.enter_context(frozen(thread))
            return (
                Path(f"/proc/{thread}/syscall").read_text().split()[0] in SLEEPING_CALLS[platform.machine()]
            )

        wait_for(is_caught_asleep, "the sampler to sleep")
        yield
