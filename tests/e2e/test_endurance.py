"""Memory and descriptors stay flat at ten times a usual load of requests, beside idle and slow clients."""

import socket
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest
from bench import COUNT, IS_LONG, POSITION, dint
from support.all_buses import SLCAN
from support.canopen.fixtures import connect_master
from support.canopen.master import START, dword
from support.cip import GET, POSITION_SENSOR, Open, request
from support.network import NODE
from support.profinet.controller import discover
from support.profinet.project import DEVICE
from support.session import EXPLICIT_PORT, Session, encapsulate
from support.waiting import settles
from support.web.client import PORT, Client

pytest_plugins = ["support.all_buses"]

# A PLC or the page asks ten times a second. Each of the node's services has a client of its own.
ROUNDS_PER_S = 100
ROUNDS = ROUNDS_PER_S * (1800 if IS_LONG else 10)
GROWTH_KB = 512


def resident_kb(node):
    return int(Path(f"/proc/{node.process.pid}/status").read_text().split("VmRSS:")[1].split()[0])


def descriptors(node):
    return len(list(Path(f"/proc/{node.process.pid}/fd").iterdir()))


def keep_asking(ask):
    """Returns the seconds that it took. More than planned means that the load was lower."""
    started = time.monotonic()
    for number in range(ROUNDS):
        time.sleep(max(0, started + number / ROUNDS_PER_S - time.monotonic()))
        ask(number)
    return round(time.monotonic() - started)


class Idlers:
    """Of each service's clients one says nothing, one never ends its request, and one never reads."""

    def __init__(self, node):
        self._services = [
            (socket.AF_INET, (NODE, EXPLICIT_PORT), encapsulate(0x63)),
            (socket.AF_INET, (NODE, PORT), b"GET / HTTP/1.1\r\nHost: node\r\n\r\n"),
            (socket.AF_INET, SLCAN, b"V\r"),
            (socket.AF_UNIX, str(node.socket), b'{"version": 1, "command": "status"}\n'),
        ]
        self._clients = deque()

    def renew(self):
        self.close()
        for family, address, message in self._services:
            for data in (b"", message[:-1], message * 1000):
                self._clients.append(client := socket.socket(family))
                client.connect(address)
                with suppress(BlockingIOError):
                    client.send(data, socket.MSG_DONTWAIT)

    def close(self):
        while self._clients:
            self._clients.pop().close()


@pytest.mark.long
def test_memory_and_descriptors_stay_flat(encoder, peer, take_telegram_87):
    encoder.start()
    session, master, page = peer(Session(NODE)), peer(connect_master(encoder)), Client()
    io, controller, idlers = session.open(Open(rpi_us=1000)), take_telegram_87(), peer(Idlers(encoder))
    master.expect_boot_up()
    master.command(START)

    readings = []

    def ask_ethernet_ip(number):
        assert session.ask(request(GET, POSITION_SENSOR, 1, 0x0A)).data == dint(POSITION)
        if number % 10 == 0:
            with closing(Session(NODE)) as visitor:
                visitor.forward_close(visitor.open(Open(input=2, input_bytes=5)))
            io.write()
            assert io.read() == dint(POSITION)

    def ask_profinet(number):
        assert controller.read(DEVICE, 0xAFF0)
        if number % 10 == 0:
            assert (controller.words(">I"), discover().ip) == ((COUNT,), NODE)

    def ask_canopen(_):
        assert (master.get(0x6004), master.sync()) == (POSITION, dword(POSITION))
        master.frames.clear()

    def ask_the_socket(number):
        assert encoder.ask("status")
        if number % 10 == 0:
            encoder.ask("set", bus="profinet", values={"preset_input_1": number})
        if number % 100 == 0:
            idlers.renew()
        if (number + 1) % (ROUNDS // 10) == 0:
            readings.append(resident_kb(encoder))

    def ask_the_page(number):
        page.get("/api/status" if number % 10 else "/metrics")

    clients = [ask_ethernet_ip, ask_profinet, ask_canopen, ask_the_socket, ask_the_page]
    for ask in reversed(clients):
        ask(1)
    # The page's two connections to the control socket stay. Its client's may not be closed yet.
    at_most = descriptors(encoder) + 1
    with ThreadPoolExecutor(len(clients)) as pool:
        seconds = list(pool.map(keep_asking, clients))
    print(f"{ROUNDS} rounds took each client {seconds} s; resident kB by tenth: {readings}")

    idlers.close()
    settles(lambda: max(descriptors(encoder), at_most), at_most)
    print(f"descriptors: {at_most - 1} at the start, {descriptors(encoder)} at the end")
    assert max(readings[3:]) - max(readings[:3]) <= GROWTH_KB
    assert encoder.status()["realtime"]["allocations"] == 0
