"""The node in the guest with a simulated shaft, driven through its command line."""

import itertools
import json
import tempfile
from pathlib import Path

from support.network import Host
from support.node import Node, Section
from support.waiting import wait_for

from . import network, paths
from .shell import Process, Result, Shell

STEPS, REVOLUTIONS = 4096, 4096

_numbers = itertools.count()


class SimulatedNode:
    def __init__(self, guest: Shell, program: str) -> None:
        self._guest, self.program = guest, program
        self._folder = f"/tmp/simulated{next(_numbers)}"
        self.process: Process | None = None
        self.may_administer_network = True

    def spawn(self, sections: dict[str, Section], count: int = 0) -> Process:
        """A section that is `None` is left out."""
        sensor = {"steps_per_revolution": STEPS, "revolutions": REVOLUTIONS, "count": count}
        usual = {
            "node": {"state_dir": self._folder, "socket": f"{self._folder}/socket"},
            # A busy machine must not look like a dead sensor.
            "sensor": {"kind": "simulated", "stale_after_ms": 30_000, **sensor},
            "realtime": {"sample_period_us": 20_000},
            "ethernet": {"ports": [network.GUEST_PORT], "transport": "socket"},
            "ethernet_ip": {"object_map": "tr-rotary"},
        }
        chosen = {name: keys for name, keys in (usual | sections).items() if keys is not None}
        with tempfile.TemporaryDirectory() as folder:
            file = Node(paths.NODE, Host(), Path(folder), **chosen).configure()
            self._guest.write(f"{self._folder}.toml", file.read_text())
        command = f"{self.program} run --config {self._folder}.toml"
        if not self.may_administer_network:
            command = f"capsh --drop=cap_net_admin --shell=/busybox/sh -- -c 'exec {command}'"
        self.process = self._guest.start(command)
        return self.process

    def start(self, sections: dict[str, Section], count: int = 0) -> None:
        process = self.spawn(sections, count)
        wait_for(lambda: "ready;" in process.output() or not process.running(), "the node to start")
        assert process.running(), process.output()

    def stop(self) -> None:
        """Asserts that no real-time thread has allocated, and that all of them end."""
        assert self.process and self.status()["realtime"]["allocations"] == 0
        assert self.process.stop() == 0
        assert "did not end" not in self.log()

    def log(self) -> str:
        return self.process.output() if self.process else ""

    def attempt(self, arguments: str) -> Result:
        return self._guest.run(f"{self.program} {arguments} --socket {self._folder}/socket", check=False)

    def cli(self, arguments: str) -> str:
        result = self.attempt(arguments)
        assert result.status == 0, result
        return result.stdout.strip()

    def describe(self, bus: str) -> str:
        return self._guest.run(f"{self.program} describe --bus {bus} --config {self._folder}.toml").stdout

    def doctor(self) -> str:
        return self._guest.run(f"{self.program} doctor --config {self._folder}.toml", check=False).stdout

    def status(self) -> Section:
        return json.loads(self.cli("status --json"))

    def channel(self) -> Section:
        return self.status()["channels"]["ethernet_ip"]
