"""The node in the guest with a sensor on SPI, as outside scanners see it over AF_XDP."""

import itertools
import struct
from typing import NamedTuple

from support.cip import APPLY, ASSEMBLY
from support.explicit import Plc
from support.scanners import PythonScanner
from support.waiting import wait_for

from . import network
from .simulated_node import Section, SimulatedNode
from .spi import Bus

# The section for a TDC7200 model that is left as it is made.
ROD = {"kind": "tdc7200", "length_mm": 1000, "velocity_m_per_s": 2850.0}
# The guest's samples are too slow for the default top speed of a single-turn sensor.
AS5047 = {"kind": "as5047", "max_rpm": 1000}
DATA = 3
GEAR_RANGE, GEAR_NUMERATOR, USE_GEAR, NUMBER_OF_MAGNETS = 0x65, 0x66, 0x69, 0x6E


class Input(NamedTuple):
    """An input assembly. A rod's position is a list, with one for each magnet."""

    position: int | list[int]
    alarm: bool = False
    warning: bool = False


def sections(sensor: Section) -> dict[str, Section]:
    return {
        # A busy machine must not look like a dead sensor.
        "sensor": {"device": Bus.path(), "stale_after_ms": 30_000, **sensor},
        "ethernet": {"ports": [network.GUEST_PORT], "transport": "af-xdp"},
        "ethernet_ip": {"object_map": "tr-linear" if sensor["kind"] == "tdc7200" else "tr-rotary"},
    }


class Encoder:
    """The `ethernetip` package takes every class 1 frame, and `plc` is pycomm3."""

    def __init__(self, node: SimulatedNode) -> None:
        self.node = node
        self.plc = Plc(network.GUEST_ADDRESS)
        self._scanner = PythonScanner(network.GUEST_ADDRESS)
        self._frames: list[bytes] = []
        self._assembly = self._magnets = self._seen = 0

    def start_rotary(self, sensor: Section, steps: int, revolutions: int) -> None:
        """Scales to `steps` in each of `revolutions`, and reads the 64-bit position with its flags."""
        self.node.start(sections(sensor))
        self.plc.set(GEAR_RANGE, "Q", steps * revolutions)
        self.plc.set(GEAR_NUMERATOR, "I", revolutions)
        self.plc.set(USE_GEAR, "B", 1)
        self.plc.do(APPLY)
        self._connect(102, 9)

    def start_linear(self, sensor: Section, magnets: int) -> None:
        """Reads the status, and that many positions in µm."""
        self.node.start(sections(sensor))
        self.plc.set(NUMBER_OF_MAGNETS, "B", magnets)
        self._magnets = magnets
        self._connect(100 + magnets, 4 + 4 * magnets)

    def _connect(self, assembly: int, size: int) -> None:
        self._assembly = assembly
        self._frames = self._scanner.record(self._scanner.open(assembly, size, configuration=1), assembly)

    def _parse(self, data: bytes) -> Input:
        if self._magnets:
            status, *positions = struct.unpack(f"<I{self._magnets}i", data)
            return Input(positions, alarm={0: False, 1: True}[status])
        position, flags = struct.unpack("<QB", data)
        return Input(position, alarm=bool(flags & 1), warning=bool(flags & 2))

    def expect(self, wanted: Input) -> None:
        """Waits until the class 1 data is `wanted`, and asserts that an explicit read agrees."""
        try:
            wait_for(lambda: self._frames and self._parse(self._frames[-1]) == wanted, str(wanted))
        except AssertionError as error:
            raise AssertionError(f"{error}, and saw {self.history()}") from None
        assert self._parse(self.plc.read(ASSEMBLY, self._assembly, DATA)) == wanted

    def wait_frames(self, count: int) -> None:
        goal = len(self._frames) + count
        wait_for(lambda: len(self._frames) >= goal, f"{count} frames")

    def history(self) -> list[Input]:
        """All that class 1 frames have carried, without repeats, from the last frame of the call before."""
        frames = self._frames[self._seen :]
        self._seen += max(len(frames) - 1, 0)
        return [self._parse(data) for data, _ in itertools.groupby(frames)]

    def sensor(self) -> Section:
        return self.node.status()["sensor"]

    def stop(self) -> None:
        assert self.node.status()["ethernet"]["transport"] == "af-xdp"
        self.node.stop()

    def close(self) -> None:
        self.plc.close()
        self._scanner.close()
