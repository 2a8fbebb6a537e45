"""What every guest offers, however its shell is reached."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from support.waiting import PATIENCE_S, wait_for


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str


class Shell(ABC):
    def __init__(self) -> None:
        self.processes: list[Process] = []

    def run(self, command: str, *, check: bool = True, timeout_s: float = PATIENCE_S) -> Result:
        """Runs a shell command to its end. Unless `check` is false, it must succeed."""
        result = self._execute(command, timeout_s)
        if check and result.status != 0:
            raise RuntimeError(f"`{command}` failed in the guest: {result}")
        return result

    def read(self, path: str) -> str:
        return self.run(f"cat {shlex.quote(path)}").stdout

    def kill_processes(self) -> None:
        """pytest shows their output if the test has failed."""
        while self.processes:
            process = self.processes.pop()
            process.stop("KILL")
            print(f"output of process {process.pid} in the guest:\n{process.output()}")

    @abstractmethod
    def start(self, command: str) -> "Process":
        """Starts one program, with its arguments, in the background."""

    @abstractmethod
    def write(self, path: str, content: str | bytes) -> None:
        """Writes a file in the guest, and makes its folder."""

    @abstractmethod
    def _execute(self, command: str, timeout_s: float) -> Result: ...

    @abstractmethod
    def _ask(self, line: str, timeout_s: float = PATIENCE_S) -> int:
        """Gives the guest's shell a line that prints one number."""


class Process:
    """A program that runs in the guest's background."""

    def __init__(self, guest: Shell, pid: int, read_log: Callable[[], str]) -> None:
        self.pid = pid
        self._guest = guest
        self._read_log = read_log
        self._status: int | None = None

    def output(self) -> str:
        """All that it has written to either stream so far."""
        return self._read_log()

    def running(self) -> bool:
        if self._status is None and self._guest._ask(f"kill -0 {self.pid} 2>/dev/null; echo $?") != 0:
            self._status = self._guest._ask(f"wait {self.pid} 2>/dev/null; echo $?")
        return self._status is None

    def wait(self) -> int:
        """Its exit status, or 128 plus the signal that ended it."""
        wait_for(lambda: not self.running(), f"process {self.pid} to end")
        assert self._status is not None
        return self._status

    def stop(self, signal: str = "TERM") -> int:
        if self.running():
            self._guest.run(f"kill -{signal} {self.pid}", check=False)
        return self.wait()
