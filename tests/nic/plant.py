"""The node on an emulated machine, with a master of each Ethernet bus on its first port."""

import re
import socket
import struct
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from threading import Event, Thread

from emulator import Emulator
from rig import network
from rig.can import IP
from rig.simulated_node import SimulatedNode
from support.network import NODE, SCANNER_PORT, Host
from support.node import Section
from support.profinet.controller import Controller
from support.profinet.link import ETHER_TYPE, NODE_MAC, SCANNER_MAC
from support.profinet.project import Gsdml
from support.scanners import PythonScanner
from support.waiting import PATIENCE_S, settles, wait_for

PORTS = [network.GUEST_PORT, "eth1"]
# The far end of the second port, and the host there.
NEIGHBOUR_PORT, NEIGHBOUR = "neighbour0", "192.0.2.3"
POSITION_ASSEMBLY = 1
CONTROL_BY_PLC, ABSOLUTE_VALUE = 1 << 10, 1 << 13
ECHO_PORT = 7007
STRAYS_PER_S = 3000


def _stray_frames() -> list[bytes]:
    """One for each bus. The filter claims them, and they belong to no connection."""
    addresses = socket.inet_aton(network.HOST_ADDRESS) + socket.inet_aton(NODE)
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 52, 0, 0, 64, socket.IPPROTO_UDP, 0) + addresses
    checksum = 0xFFFF - sum(struct.unpack(">10H", ip)) % 0xFFFF
    datagram = ip[:10] + struct.pack(">H", checksum) + addresses + struct.pack(">4H24x", 2222, 2222, 32, 0)
    cyclic = struct.pack(">HH44x", ETHER_TYPE, 0xBEEF)
    return [NODE_MAC + SCANNER_MAC + rest for rest in (b"\x08\x00" + datagram, cyclic)]


@contextmanager
def stray_flood() -> Iterator[None]:
    """It has sent more than any ring holds before the block begins, and goes on until the block ends."""
    has_filled, is_over = Event(), Event()

    def flood() -> None:
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as raw:
            raw.bind((SCANNER_PORT, 0))
            burst = _stray_frames() * 15
            for number in range(int(4 * PATIENCE_S * STRAYS_PER_S / len(burst))):
                for frame in burst:
                    raw.send(frame)
                if number * len(burst) > 4000:
                    has_filled.set()
                if is_over.wait(len(burst) / STRAYS_PER_S):
                    return

    thread = Thread(target=flood)
    thread.start()
    try:
        assert has_filled.wait(PATIENCE_S)
        yield
    finally:
        is_over.set()
        thread.join()


def answered_pings(address: str, count: int) -> int:
    """Of the longest that fit a frame. The address is resolved anew."""
    Host().ip(f"neighbour flush dev {SCANNER_PORT}")
    said = Host().run("sh", "-c", f"ping -n -q -s1472 -i0.05 -W10 -c{count} {address} || true")
    return int(re.search(r"(\d+) received", said)[1])


class Plant:
    def __init__(self, guest: Emulator, folder: Path) -> None:
        self.guest, self.node = guest, SimulatedNode(guest, "encoder-node")
        self.count = 1_000_000
        self._folder, self._masters = folder, ExitStack()
        self._gsdml: Gsdml | None = None

    def sections(self, **ethernet: object) -> dict[str, Section]:
        usual = {"ports": PORTS[:1], "transport": "af-xdp"}
        return {"ethernet": usual | ethernet, "profinet": {"snmp": False}}

    def start(self, **ethernet: object) -> None:
        """With both buses."""
        self.node.start(self.sections(**ethernet), self.count)

    def xdp(self, port: str = PORTS[0]) -> Section:
        return self.node.status()["ethernet"]["links"][port]["xdp"]

    def assert_mode(self, port: str = PORTS[0]) -> None:
        """That the port is in the best mode of its driver, with a socket on each queue."""
        xdp, has_zero_copy = self.xdp(port), self.guest.machine.has_zero_copy
        queues = list(range(self.guest.run(f"ls /sys/class/net/{port}/queues").stdout.count("rx-")))
        assert (xdp["mode"], xdp["zero_copy"], xdp["socket_queues"]) == ("native", has_zero_copy, queues), xdp
        assert xdp["zero_copy_queues"] == (queues if has_zero_copy else []), xdp
        # The kernel's word for it. Generic mode would be "xdpgeneric".
        assert " xdp " in self.guest.run(f"{IP} link show {port}").stdout

    def locked_kb(self) -> int:
        """All that is in memory, which must be locked."""
        assert self.node.process and self.node.status()["realtime"]["memory_locked"]
        return int(re.search(r"VmRSS:\s+(\d+)", self.guest.read(f"/proc/{self.node.process.pid}/status"))[1])

    def wait_until_reachable(self) -> None:
        def answers() -> bool:
            return " 1 received" in Host().run("sh", "-c", f"ping -n -c1 -W1 {NODE} || true")

        Host().ip(f"neighbour flush dev {SCANNER_PORT}")
        wait_for(answers, "an answer to ping")

    def connect(self, has_scanner: bool = True) -> None:
        self.wait_until_reachable()
        if not self._gsdml:
            (file := self._folder / "gsdml.xml").write_text(self.node.describe("profinet"))
            self._gsdml = Gsdml(file)
        self._scanner = self._masters.enter_context(closing(PythonScanner(NODE))) if has_scanner else None
        self._connection = self._scanner.open(POSITION_ASSEMBLY, 4) if self._scanner else 0
        self._controller = self._masters.enter_context(closing(Controller()))
        self._controller.connect(self._gsdml.telegram(81))
        self._controller.output(">HH", CONTROL_BY_PLC, ABSOLUTE_VALUE)

    def assert_exchange(self) -> None:
        """Moves the shaft. Each master must get the new position, and the node must hear them."""
        received = self.node.status()["ethernet"]["frames_received"]
        self.count += 4321
        self.node.cli(f"sim --count {self.count}")
        if scanner := self._scanner:
            settles(lambda: scanner.read(self._connection), struct.pack("<i", self.count))
        settles(lambda: self._controller.words(">2xHII"), (ABSOLUTE_VALUE, self.count, self.count))
        wait_for(lambda: self.node.status()["ethernet"]["frames_received"] > received + 20, "output frames")

    def assert_kernel_traffic(self) -> None:
        """ARP, ping and TCP, in frames of full length."""
        assert answered_pings(NODE, 10) == 10
        echo, sent = self.guest.start(f"nc -l -p {ECHO_PORT} -e cat"), bytes(range(256)) * 200
        deadline = time.monotonic() + PATIENCE_S
        while (stream := socket.socket()).connect_ex((NODE, ECHO_PORT)):
            stream.close()
            assert time.monotonic() < deadline, echo.output()
        with stream:
            stream.settimeout(PATIENCE_S)
            stream.sendall(sent)
            assert stream.makefile("rb").read(len(sent)) == sent

    def disconnect(self) -> None:
        self._masters.close()
